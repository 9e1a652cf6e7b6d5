"""One pass of the field through a line, with what is known of how it was taken."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ....datasets.rounding import as_stated
from ....datasets.units import conversion
from ....forward_models.graph import Array

FEWEST_POINTS, MOST_POINTS = 20, 20_000
MOST_LINES = 5
_SPIKE = 12.0  # in median departures, which is 8 sd
_CURVED = 4  # the degree of a curved baseline


@dataclass(frozen=True)
class Sweep:
    """Points in the order in which they were taken. `field` and `modulation` are in A/m, and `unit` is the file's.

    What the measurement does not state is None. `frequency` is the one that the sweep's file gives.
    """

    field: Array
    signal: Array
    unit: str
    is_derivative: bool
    modulation: float | None
    place: str
    line_shape: str | None = None
    lines: int | None = None
    frequency: float | None = None
    averaged: int = 1  # points of the file in each point here
    spikes: int = 0  # points left out
    is_curved: bool = False  # whether the baseline is

    def without_spikes(self) -> Self:
        """A spike is one point far from its neighbours, which lie on a smooth curve without it."""
        y = self.signal
        height = y[2:-2] - (4 * (y[1:-3] + y[3:-1]) - y[:-4] - y[4:]) / 6
        rough = np.maximum(abs(y[1:-3] - (3 * y[:-4] + y[4:]) / 4), abs(y[3:-1] - (y[:-4] + 3 * y[4:]) / 4))
        rows = 2 + np.flatnonzero(abs(height) > np.maximum(_SPIKE * np.median(abs(height)), 3 * rough))
        if not np.median(abs(height)) or not 0 < len(rows) <= len(y) // 50:
            return self
        return replace(self, field=np.delete(self.field, rows), signal=np.delete(y, rows), spikes=len(rows))

    def thinned(self) -> Self:
        """With neighbours averaged, if there are too many points."""
        size = -(-len(self.field) // MOST_POINTS)
        if size <= 1:
            return self
        field, signal = (x[: len(x) // size * size].reshape(-1, size).mean(axis=1) for x in (self.field, self.signal))
        return replace(self, field=field, signal=signal, averaged=size)

    def leaves_open(self, cause: str) -> bool:
        """Whether nothing is stated about this cause of broadening."""
        if cause == "modulation":
            return self.is_derivative and self.modulation is None
        return cause == "spread" and self.line_shape is None

    def written(self, field: float, figures: int = 3) -> str:
        """A field as the user would write it."""
        return f"{as_stated(field / conversion(self.unit, 'A/m')[0], figures=figures)} {self.unit}"

    @cached_property
    def scaled(self) -> Array:
        """The signal about its mean, over its span. Its unit is arbitrary."""
        return np.asarray((self.signal - self.signal.mean()) / np.ptp(self.signal))

    @cached_property
    def baseline(self) -> Array:
        """Its terms: a constant, a ramp from −1 to 1, and further Legendre polynomials if it is curved."""
        ramp = 2 * (self.field - self.field.min()) / self.span - 1
        return np.polynomial.legendre.legvander(ramp, _CURVED if self.is_curved else 1).T

    @property
    def span(self) -> float:
        return float(np.ptp(self.field))

    @property
    def step(self) -> float:
        return self.span / (len(self.field) - 1)

    @property
    def is_falling(self) -> bool:
        return bool(self.field[0] > self.field[-1])
