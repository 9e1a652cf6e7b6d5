"""What the result of a series knows beyond its quantities."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Stated:
    """What the rows state for one key, in `unit`, which is SI. A row that does not state it has None."""

    values: list[Any]
    unit: str
    display_unit: str


@dataclass(frozen=True)
class Series:
    """The rows, in the order of every list in the result. `values` are those of the key `by`, in `unit`.

    `labels` name the rows for people, and `stated` holds their own sizes, frequencies and modes. A law that is a
    curve runs along the key `axis`, and its results hold at `reference`, in SI. `left_out` gives the reason for each
    row that has no result.
    """

    by: str
    values: list[Any]
    unit: str
    labels: list[str]
    stated: dict[str, Stated] = field(default_factory=dict)
    law: str | None = None
    axis: str | None = None
    reference: float | None = None
    left_out: dict[str, str] = field(default_factory=dict)


def frequency_unit(hertz: float) -> str:
    """The unit that suits a frequency's size."""
    return next((unit for unit, size in {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3}.items() if hertz >= size), "Hz")
