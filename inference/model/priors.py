"""Entries of `[unknowns]`: a range, a fixed value, or a value with an uncertainty."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...datasets.errors import InputError, suggest
from ...datasets.notation import read
from ...datasets.quantity import Quantity, parse_quantity

_SHAPES = ("uniform", "log-uniform")


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    log: bool = False

    def describe(self, unit: str) -> str:
        return f"{_SHAPES[self.log]} from {self.low:g} to {self.high:g} {unit}".strip()


def parse_prior(raw: object, unit: str, basis: str | None) -> Range | Quantity:
    table = {"between": raw} if isinstance(raw, list | tuple) else raw
    if not isinstance(table, Mapping) or "value" in table or "repeats" in table:
        return parse_quantity(raw, unit, basis)
    for key in table:
        if key not in ("between", "distribution", "note"):
            raise InputError(f"'{key}' is not part of a range. {suggest(key, ('between', 'distribution', 'note'))}")
    shape, ends = table.get("distribution", "uniform"), table.get("between")
    if shape not in _SHAPES:
        raise InputError(f"{shape!r} is not a distribution for a range. {suggest(shape, _SHAPES)}")
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError("a range needs two ends, as in { between = [1, 10] }")
    low, high = (read(end, unit).value for end in ends)
    if not low < high:
        raise InputError("the range's first end must be below its second")
    if shape == "log-uniform" and low <= 0:
        raise InputError("a log-uniform range must lie above zero")
    return Range(low, high, shape == "log-uniform")


def describe(quantity: Quantity, unit: str) -> str:
    if not quantity.u:
        return f"fixed at {quantity.value:g} {unit}".strip()
    assumed = " (assumed)" if quantity.basis == "assumed" else ""
    return f"{quantity.distribution}, {quantity.value:g} ± {quantity.u:g} {unit}".strip() + assumed
