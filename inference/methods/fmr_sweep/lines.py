"""The fitted sweeps of a measurement, a row for each reading and frequency, and the errors that their shapes allow."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
import pytensor.tensor as pt

from ....datasets.symbols import plain_symbol
from ....forward_models.graph import Array, Tensor, as_float
from ...model import Readings, Scope, Section
from ...model.findings import Finding
from ...model.section import stack
from ...reductions.field import remarks
from ...reductions.field.broadening import hidden_broadening
from ...reductions.field.keys import has_sweep
from ...reductions.field.misfit import Misfit
from ...reductions.field.reduction import Reduced, reduce_sweeps
from ...reductions.field.shape import fit_alike
from ...reductions.field.sources import read_sweeps
from ...reductions.field.sweep import Sweep
from ..shared.fixture import model_error

_BUDGET_LINES = {
    "modulation": ("unstated_modulation", "unstated modulation"),
    "spread": ("unstated_shape", "unstated shape of the line"),
}


@dataclass(frozen=True)
class Row:
    """The repeats at one frequency of the reading at `position`. One that states its line by numbers has none."""

    reading: Section
    position: int
    sweeps: list[Sweep]

    @property
    def file_frequency(self) -> float | None:
        """The frequency that the file gives, if the reading states none."""
        return self.sweeps[0].frequency if self.sweeps and not self.reading.has("frequency") else None

    @property
    def called(self) -> str:
        frequency = f"{self.file_frequency / 1e9:g} GHz" if self.file_frequency else ""
        return ", ".join(filter(None, [self.reading.called, frequency]))


def rows_of(scope: Scope) -> list[Row]:
    return [
        Row(reading, position, sweeps)
        for position, reading in enumerate(scope.require_readings())
        for sweeps in (read_sweeps(reading) if has_sweep(reading) else [[]])
    ]


def readings_of(rows: Iterable[Row]) -> Readings:
    """A reading stands once for each of its rows."""
    rows = list(rows)
    return Readings([row.reading for row in rows], [row.position for row in rows])


def name_rows(scope: Scope, rows: list[Row], results: Iterable[str]) -> None:
    """Name the elements of results that have a value for each row, where those are not the readings."""
    names, path = scope.assembly.names, f"{scope.source.prefix}lines"
    names.readings.update({f"{path}[{number}]": row.called for number, row in enumerate(rows, 1)})
    names.elements.update({scope.source.prefix + name: path for name in results})


def observe_fitted(scope: Scope, name: str, predicted: Tensor, observed: Array, sd: Tensor) -> None:
    """Compare a prediction for each row with what the fits of its sweeps gave for the result `name`."""
    scope.observe_series(f"line_{name}", predicted, observed, sd, "A/m")
    scope.assembly.names.keys[f"{scope.source.prefix}line_{name}"] = f"scatter of the fitted {plain_symbol(name)}"


class Lines:
    """Fits the rows' sweeps, and tells what that finds."""

    def __init__(self, scope: Scope, rows: list[Row]) -> None:
        self.scope, self.rows = scope, rows
        sweeps = [sweep for row in rows for sweep in row.sweeps]
        every = fit_alike(sweeps)
        self.broadening, remaining = hidden_broadening(every), iter(every)
        self.fits: list[list[Misfit]] = [list(islice(remaining, len(row.sweeps))) for row in rows]
        for fit in every:
            scope.fit_check(fit.probability)
        for finding in [*remarks.about_broadening(self.broadening, sweeps), *self._findings()]:
            scope.tell(finding)

    @cached_property
    def reduced(self) -> list[Reduced]:
        return [reduce_sweeps(fits) for fits in self.fits]

    def hidden(self) -> Tensor:
        """By how much each row's fitted log width is too large, for a broadening that is not ruled out."""
        mean, sd = self._by_row(self.broadening.mean), self._by_row(self.broadening.sd)
        if not sd.any():
            return as_float(mean)
        name, label = _BUDGET_LINES[self.broadening.causes[0]]
        return mean + model_error(self.scope, name, float(sd.max()), label) * (sd / sd.max())

    def widening(self) -> Tensor:
        """Each row's reduced width over its true one. Sweeps that share a modulation share its error."""
        excess = [
            row.reading.input("modulation") ** 2 - stated**2
            if (stated := row.sweeps[0].modulation) and row.reading.has("modulation")
            else 0.0
            for row in self.rows
        ]
        return pt.exp(self.hidden() + stack(excess) * np.array([line.modulation_slope for line in self.reduced]))

    def _by_row(self, values: Array) -> Array:
        return np.array(
            [part.mean() for part in np.split(values, np.cumsum([len(fits) for fits in self.fits[:-1]], dtype=int))]
        )

    def _findings(self) -> list[Finding]:
        """Each kind once, said of the first row that has it."""
        kinds: dict[tuple[str, str], dict[str, Finding]] = defaultdict(dict)
        for row, fits, reduced in zip(self.rows, self.fits, self.reduced, strict=True):
            found = [finding for fit in fits for finding in remarks.about_fit(fit, self.broadening)]
            for finding in [*found, *remarks.about_repeats(reduced, row.sweeps[0])]:
                kinds[finding.level, finding.code].setdefault(row.called if len(self.rows) > 1 else "", finding)
        told = []
        for (first, finding), *others in (kind.items() for kind in kinds.values()):
            also = ", ".join(name for name, _ in others) if len(others) < 3 else f"{len(others)} more"
            told.append(finding.about(first + f" (and likewise {also})" * bool(others)))
        return told
