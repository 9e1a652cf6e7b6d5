"""The probability that a result lies within stated limits."""

import numpy as np

from ....datasets.errors import InputError
from ....datasets.notation import read
from ....forward_models.graph import Array


def limits_of(below: object, above: object, unit: str) -> dict[str, float]:
    """The limits that are given, in `unit`, under the names "above" and "below"."""
    limits = {side: read(raw, unit) for side, raw in (("above", above), ("below", below)) if raw is not None}
    if any(limit.u for limit in limits.values()):
        raise InputError("a limit is a bare value. Remove its uncertainty")
    if len(limits) == 2 and limits["above"].value >= limits["below"].value:
        raise InputError("nothing is both 'above' and 'below' these limits. Give the lower one as 'above'")
    return {side: limit.value for side, limit in limits.items()}


def probability_within(draws: Array, limits: dict[str, float]) -> float:
    return float(np.mean((draws > limits.get("above", -np.inf)) & (draws < limits.get("below", np.inf))))
