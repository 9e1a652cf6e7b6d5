"""Readings that are predicted by their reciprocal, compared so that their errors average away.

A normal error in 1/reading keeps a model linear, but weights each reading by its own error. With a relative uncertainty
r that biases the mean by up to 3r², however many readings there are. A power of reading/prediction removes it.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pytensor.tensor as pt

from ...datasets.quantity import Quantity
from ...forward_models.graph import Tensor

_HARMLESS_BIAS = 0.15  # standard deviations, which cost a 95 % interval 0.3 % of its coverage
# The first is a normal error in the reading itself. The second is Wilson and Hilferty's form of a gamma error, whose
# best fit is the plain mean even if the stated size is wrong.
_ABSOLUTE_POWER, _RELATIVE_POWER = -1.0, 1 / 3
_RATIOS = (0.25, 2.5)  # beyond these the comparison is linear again, so that it has no pole and no plateau


def would_bias(quantities: Sequence[Quantity]) -> bool:
    """Whether these readings are too many, or too rough, for the linear form. Bare ones may be as rough as any."""
    if not all(quantity.u for quantity in quantities):
        return True
    precision = math.hypot(*(quantity.value / quantity.u for quantity in quantities))
    return 3 * (len(quantities) - 1) > _HARMLESS_BIAS * precision


def unbiased(predicted: Tensor, quantities: Sequence[Quantity], others: Sequence[Quantity]) -> Tensor:
    """What to compare with each 1/reading. It equals `predicted` to first order in their difference."""
    values = np.array([quantity.value for quantity in quantities])
    power = np.where(_is_absolute([*quantities, *others])[: len(values)], _ABSOLUTE_POWER, _RELATIVE_POWER)
    ratio = predicted * values
    near = pt.clip(ratio, *_RATIOS)
    return ((near**power - 1) / power + (ratio - near) + 1) / values


def _is_absolute(quantities: Sequence[Quantity]) -> list[bool]:
    """An uncertainty is absolute if more readings share its size than its percentage, however it was written."""
    spellings = [(f"{quantity.u:.3g}", f"{quantity.u / quantity.value:.3g}") for quantity in quantities]
    sizes, shares = (Counter(column) for column in zip(*spellings, strict=True))
    return [sizes[size] > shares[share] for size, share in spellings]
