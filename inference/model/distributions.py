"""Each stated distribution as a function of one standard normal score, so that any two can be correlated."""

import math

import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from ...datasets.quantity import HALF_WIDTH_OVER_U, Quantity
from ...forward_models.graph import Tensor, as_float


class Standardised(Transform):  # type: ignore[misc]
    """Lets PyMC's samplers move a normal input by its score. They start with a jitter of one, a metre in SI."""

    name = "standardised"

    def __init__(self, mean: float, sd: float) -> None:
        self.mean, self.sd = as_float(mean), as_float(sd)

    def forward(self, value: Tensor, *_: Tensor) -> Tensor:
        return (value - self.mean) / self.sd

    def backward(self, value: Tensor, *_: Tensor) -> Tensor:
        return self.mean + self.sd * value

    def log_jac_det(self, value: Tensor, *_: Tensor) -> Tensor:
        return pt.log(self.sd) + pt.zeros_like(value)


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
