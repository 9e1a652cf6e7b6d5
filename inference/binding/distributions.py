"""Each stated distribution as a function of one standard normal score, so that any two can be correlated."""

import math

import pytensor.tensor as pt

from ...datasets.quantity import HALF_WIDTH_OVER_U, Quantity
from ...forward_models.graph import Tensor


def from_score(quantity: Quantity, score: Tensor) -> Tensor:
    """The quantity at this score. For a Student t, divide the score by the root of a gamma precision first."""
    value, u, distribution = quantity.value, quantity.u, quantity.distribution
    if distribution == "lognormal":
        variance = math.log1p((u / value) ** 2)
        return value * pt.exp(math.sqrt(variance) * score - variance / 2)
    if distribution not in HALF_WIDTH_OVER_U:
        return value + u * score
    shape = pt.erf(score / math.sqrt(2))
    if distribution == "arcsine":
        shape = pt.sin(math.pi / 2 * shape)
    elif distribution == "triangular":
        shape = shape / (1 + pt.sqrt(pt.erfc(abs(score) / math.sqrt(2))))
    return value + u * HALF_WIDTH_OVER_U[distribution] * shape
