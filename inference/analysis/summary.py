"""A quantity's posterior in a few numbers."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...forward_models.graph import Array


@dataclass(frozen=True)
class Summary:
    """Numbers in `unit`, which is SI. For a quantity with many elements, each is a list.

    `upper_limit` is the one-sided bound of a loss that is consistent with zero, and otherwise None.
    `determined` is false where the interval comes more from the prior than from the readings.
    """

    mean: Any
    median: Any
    sd: Any
    lower: Any
    upper: Any
    unit: str = ""
    display_unit: str = ""
    upper_limit: Any = None
    determined: Any = True
    detail: bool = False

    def elements(self) -> list["Summary"]:
        """One scalar summary for each element."""
        if not isinstance(self.median, list):
            return [self]
        lists = {name: value for name, value in vars(self).items() if isinstance(value, list)}
        return [replace(self, **{name: value[i] for name, value in lists.items()}) for i in range(len(self.median))]


def summarise(draws: Array, prob: float, unit: str = "", display_unit: str = "", detail: bool = False) -> Summary:
    """From draws along the last axis, with an equal-tailed interval."""
    lower, median, upper = np.quantile(draws, [(1 - prob) / 2, 0.5, (1 + prob) / 2], axis=-1).tolist()
    mean, sd = draws.mean(axis=-1).tolist(), draws.std(axis=-1, ddof=1).tolist()
    return Summary(mean, median, sd, lower, upper, unit, display_unit or unit, detail=detail)


def with_upper_limit(physical: Summary, signed: Summary, draws: Array, prob: float) -> Summary:
    limits = np.where(np.array(signed.lower) <= 0, np.quantile(draws, prob, axis=-1), np.array(None))
    return replace(physical, upper_limit=limits.tolist())


def element_names(name: str, shape: tuple[int, ...]) -> list[str]:
    return [f"{name}[{number}]" for number in range(1, shape[0] + 1)] if shape else [name]
