"""What printed resonators have in common: boards, the laminate, the foil, and the scatter of harmonics."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import log, sqrt
from typing import Any

import numpy as np
from scipy import linalg, optimize, special

from ....datasets.errors import InputError
from ....datasets.measurement import Measurement
from ....datasets.quantity import Quantity
from ....datasets.rounding import percentage
from ....forward_models import planar as physics
from ....forward_models.graph import Array, Tensor
from ....forward_models.guides import skin_depth
from ...model import Key, Readings, Scope, Section
from ...model.findings import Finding
from ...model.section import stack
from . import ambient, fixture, material
from .q_readings import has_q, observe_q

PLANAR_KEYS = {
    "width": Key("the strip's width", "m"),
    "strip_thickness": Key("the strip's thickness", "m"),
    "conductivity": Key("the foil's conductivity", "S/m"),
    "roughness": Key("the foil's rms roughness", "m", "nonnegative", label="foil's roughness"),
    "board": Key("a name that the readings of one board share", label="board"),
    "board_scatter": Key("the relative sd of ε′ between boards", sign="nonnegative", label="scatter between boards"),
    "frequency_scatter": Key("the relative sd of a harmonic's frequency", sign="nonnegative"),
    "q_scatter": Key("the relative sd of a harmonic's Q", sign="nonnegative"),
    "reference_frequency": Key("the frequency at which the results are wanted", "Hz", label="reference frequency"),
    **{key: spec for key, spec in fixture.FIXTURE_KEYS.items() if key not in ("eps_air", "expansion")},
}
COPPER = 5.8e7
EPS_RANGE = (1.0, 100.0)

_EXTENSION_RANGE = (-5e-3, 15e-3)
_DISTINCT = 1.1  # the ratio of two sizes that can show the extension
_RANGE_SLACK = 1.1  # in ε′, for what the numbering of peaks neglects
_BOARD_SCATTER, _BOARD_LOSS_SCATTER = 0.005, 0.05
_BOARD_DOUBT = 4.0  # the factor by which the first may well be wrong
_EPS_EXPONENT, _LOSS_EXPONENT = 0.003, 0.15
_USUAL_LOSS = 0.01
_ROUGHEST, _DEEPEST_LAG = 2e-6, 3.0
_LOW_LOSS_LIMIT = 0.08
_Q_SCATTER = 0.01
# What scatters, in the singular and the plural, and how much is too much for a sound resonator.
_SCATTERS = {"frequency_scatter": ("frequency", "frequencies", 5e-3), "q_scatter": ("Q", "Qs", 0.15)}


@dataclass(frozen=True)
class Layout:
    """What sets a kind of resonator apart: the keys of its size and its harmonic, and a frequency's usual scatter.

    Two functions work on the stated numbers. `order` gives a reading's harmonic, not whole, for a frequency and an
    ε′. `roughly` gives the readings' modes up to a factor, with no dielectric loss, to show their scatter.
    """

    size: str
    number: str
    scatter: float
    order: Callable[[Section], Callable[[Array, Array], Array]]
    roughly: Callable[["Boards"], physics.Harmonic]


class Boards:
    """The readings, and for each the position of the first on its board, its resonator and its harmonic."""

    def __init__(self, scope: Scope, layout: Layout) -> None:
        self.scope, self.layout, self.readings = scope, layout, fixture.resonances(scope)
        self.sizes, self.frequencies = self.readings.nominal(layout.size), self.readings.nominal("frequency")
        self.numbers = np.array([reading.integer(layout.number) for reading in self.readings], dtype=float)
        names = [str(reading.raw("board", size)) for reading, size in zip(self.readings, self.sizes, strict=True)]
        self.board, self.resonator = _firsts(names), _firsts(list(zip(names, self.sizes, strict=True)))
        self.harmonic = _firsts(list(zip(self.resonator, self.numbers, strict=True)))
        self.is_lossy = any(map(has_q, self.readings))
        self._check_numbers()

    @cached_property
    def rough(self) -> physics.Harmonic:
        return self.layout.roughly(self)

    def has(self, key: str) -> bool:
        return any(reading.has(key) for reading in self.readings)

    def input(self, key: str) -> Tensor:
        """For each reading. A value that is written alike in the readings of one resonator has one error."""
        stated = [(first, reading.quantity(key)) for first, reading in zip(self.resonator, self.readings, strict=True)]
        values = [self.readings[first].input(key) for first in _firsts(stated)]
        return values[0] if all(value is values[0] for value in values) else stack(values)

    def size(self) -> Tensor:
        return self.input(self.layout.size) * ambient.growth(self.readings, "sample_expansion")

    def factors(self, firsts: list[int], name: str, u: float, label: str, basis: str = "assumed") -> Tensor:
        """1 ± u for each of `firsts`. The error belongs to that reading, and so to one row of a series."""
        prefix, assembly, key = self.scope.source.prefix, self.scope.assembly, f"own_{name}"
        assembly.names.keys[prefix + key] = label
        error = Quantity(0.0, u, basis=basis, stated_unit="%")
        return 1 + stack([assembly.input(f"{prefix}{self.readings[row].path}.{key}", key, error, "") for row in firsts])

    def _check_numbers(self) -> None:
        for first in set(self.resonator):
            rows = sorted(
                np.flatnonzero(np.equal(self.resonator, first)).tolist(), key=lambda row: self.frequencies[row]
            )
            for low, high in pairwise(rows):
                rise = log(self.frequencies[high] / self.frequencies[low])
                if abs(rise - log(self.numbers[high] / self.numbers[low])) > 0.04 + 0.08 * rise:
                    a, b = (f"{self.numbers[row]:.0f} at {self.frequencies[row] / 1e9:.4g} GHz" for row in (low, high))
                    problem = f"one resonator cannot have harmonics {a} and {b}. Check the numbers and the sizes."
                    raise self.readings[high].error(self.layout.number, problem)


def with_harmonics(measurement: Measurement, keys: dict[str, Key], layout: Layout) -> Measurement:
    """The measurement with a reading for each harmonic of its sweeps."""
    by = measurement.series.by if measurement.series else None
    if by in (layout.number, "frequency") and "reference_frequency" in measurement.inputs | measurement.setup:
        problem = "each row of this series holds at its own frequency. Remove it; a law takes `reference` in [series]."
        raise InputError(f"{measurement.place}reference_frequency: {problem}")
    if not any("sweep" in reading for reading in measurement.readings):
        return measurement
    from ...reductions.harmonics import Line, find_harmonics

    def eps_range(scope: Scope) -> tuple[float, float]:
        low, high = fixture.eps_range(scope, EPS_RANGE)
        return max(low / _RANGE_SLACK, 1.0), max(high * _RANGE_SLACK, _RANGE_SLACK)

    return find_harmonics(measurement, Line(keys, layout.number, layout.order, eps_range))


def laminate(boards: Boards) -> tuple[material.Response, physics.Laminate]:
    """The unknown material, which is the mean of the boards, and what each reading sees of it."""
    scope = boards.scope
    eps = fixture.permittivity(scope, boards.is_lossy, EPS_RANGE)
    material.warn_if_lossy(scope, eps.tan_delta, _LOW_LOSS_LIMIT, "Measure a lossy sheet by cavity-impedance.")
    return eps, _between_boards(boards, _with_dispersion(boards, eps))


def extension(boards: Boards) -> Tensor | None:
    """As stated, or else inferred from several sizes. None if there is only one."""
    scope = boards.scope
    if boards.has("extension"):
        return boards.input("extension")
    if boards.sizes.max() < _DISTINCT * boards.sizes.min() and "extension" not in scope.measurement.unknowns:
        return None
    inferred = scope.unknown("extension", _EXTENSION_RANGE, "m", start=0.0, local=True)
    scope.report("extension", inferred, "m", display_unit="mm", local=True)
    scope.advise(f"Add a resonator of a very different {boards.layout.size}, or give `extension`.")
    return inferred


def foil(boards: Boards) -> physics.Foil:
    """As stated, or else copper of any usual roughness."""
    scope = boards.scope
    if boards.has("conductivity"):
        conductivity = boards.input("conductivity")
    else:
        conductivity = fixture.assumed(scope, "conductivity", 0.95 * COPPER, 0.03 * COPPER, "S/m")
        scope.assembly.names.keys[f"{scope.source.prefix}conductivity"] = PLANAR_KEYS["conductivity"].noun
    scope.warn_if(
        3 * skin_depth(boards.frequencies, conductivity) > boards.readings.nominal("strip_thickness"),
        "The strip is under three skin depths thick, so it loses more than the model allows.",
        "thin-metal",
        "Use higher harmonics, or check the unit of `strip_thickness`.",
    )
    if not boards.has("roughness"):
        roughness = up_to(scope, "roughness", _ROUGHEST, "m", PLANAR_KEYS["roughness"].noun)
    elif (largest := boards.readings.nominal("roughness").max()) > 10 * _ROUGHEST:
        raise boards.readings[0].error("roughness", "no foil is so rough. Give the rms value, and check its unit.")
    elif largest or any(reading.quantity("roughness").u for reading in boards.readings):
        roughness = boards.input("roughness")
    else:
        return physics.Foil(conductivity)
    excess = fixture.assumed(scope, "rough_loss", 1.0, 0.5, "", "lognormal", "loss of a rough foil")
    return physics.Foil(conductivity, roughness, excess, lag(scope, _DEEPEST_LAG))


def lag(scope: Scope, most: float) -> Tensor:
    return up_to(scope, "rough_inductance", most, "", "inductance of a rough foil")


def up_to(scope: Scope, name: str, most: float, unit: str, label: str) -> Tensor:
    """Something that the file does not state, and that may be anything from zero to `most`."""
    return fixture.assumed(scope, name, most / 2, most / sqrt(12), unit, "rectangular", label)


def observe(boards: Boards, mode: physics.Harmonic) -> None:
    """Each harmonic strays from the model by itself, since it weighs the weave and the fixture in its own way."""
    scope, readings, rough = boards.scope, boards.readings, boards.rough
    stated = [reading.quantity("frequency") for reading in readings]
    shown = _shown_scatter(boards, np.arange(len(readings)), stated, rough.frequency)
    strays = _strays(boards, readings, "frequency_scatter", boards.layout.scatter, shown)
    scope.observe(readings, "frequency", mode.frequency * strays)
    if boards.is_lossy:
        rows = np.array((with_q := readings.where(has_q)).positions)
        stated = [reading.quantity("q_unloaded" if reading.owns("q_unloaded") else "q_loaded") for reading in with_q]
        other, filling = rough.inverse_q[rows], rough.filling[rows]
        tangent = max(np.mean(([1 / q.value for q in stated] - other) / filling), 0)
        shown = _shown_scatter(boards, rows, stated, 1 / (other + tangent * filling))
        observe_q(scope, with_q, mode.inverse_q[rows] * _strays(boards, with_q, "q_scatter", _Q_SCATTER, shown))
        scope.report("q_wall", 1 / mode.conductor_loss, detail=True)


def _with_dispersion(boards: Boards, eps: material.Response) -> physics.Laminate:
    """The readings settle the two exponents as far as they can."""
    scope, is_stated = boards.scope, boards.scope.has("reference_frequency")
    reference = scope.nominal("reference_frequency", float(np.exp(np.log(boards.frequencies).mean())))
    if (reach := abs(np.log(boards.frequencies / reference)).max()) < 0.01:
        return physics.Laminate(eps.real, eps.tan_delta, reference)
    if not boards.frequencies.min() / 10 < reference < 10 * boards.frequencies.max():
        raise scope.error("reference_frequency", "it is over ten times from every harmonic. Check its unit.")
    label, loss_exponent = "dispersion of ε′", 0.0
    if boards.is_lossy:
        departure = fixture.assumed(scope, "eps_dispersion", 0.0, _EPS_EXPONENT, label=label)
        exponent = physics.causal_exponent(eps.tan_delta) + departure
        loss_exponent = fixture.assumed(scope, "loss_dispersion", 0.0, _LOSS_EXPONENT, label="dispersion of tanδ")
        scope.report("loss_exponent", loss_exponent, detail=True, local=True)
    else:
        usual = physics.causal_exponent(_USUAL_LOSS)
        exponent = usual + fixture.assumed(scope, "eps_dispersion", 0.0, -usual, label=label)
    scope.report("eps_exponent", exponent, detail=True, local=True)
    if is_stated:
        scope.note(f"The results hold at {reference / 1e9:.4g} GHz.", "reference-frequency")
    else:
        message = f"The results are wanted at {reference / 1e9:.3g} GHz, the middle of the harmonics."
        finding = Finding("assumption", "reference-frequency", message, "Give `reference_frequency` for another.")
        scope.tell(finding if reach > 0.1 else replace(finding, level="note"))
    return physics.Laminate(eps.real, eps.tan_delta, reference, exponent, loss_exponent)


def _between_boards(boards: Boards, mean: physics.Laminate) -> physics.Laminate:
    scope, count = boards.scope, len(set(boards.board))
    if count == 1:
        return mean
    scatter = _fraction(scope, "board_scatter") if scope.has("board_scatter") else _board_scatter(boards)
    if not scatter:
        return mean
    message = f"The results are the mean of the laminate, whose {count} boards scatter by {percentage(scatter)} in ε′."
    scope.note(message, "mean-of-boards")
    eps = mean.eps * boards.factors(boards.board, "board_eps", scatter, "board's own ε′")
    if not boards.is_lossy:
        return replace(mean, eps=eps)
    loss = boards.factors(boards.board, "board_loss", _BOARD_LOSS_SCATTER, "board's own tanδ")
    return replace(mean, eps=eps, tan_delta=mean.tan_delta * loss)


def _board_scatter(boards: Boards) -> float:
    """Its rms value, given how the boards' frequencies stray from one material with any dispersion and extension."""
    if len(set(boards.board)) < 3:
        return _BOARD_SCATTER
    rough, frequencies = boards.rough, boards.frequencies
    design = np.column_stack([np.ones(len(frequencies)), boards.sizes.min() / boards.sizes, np.log(frequencies / 1e9)])
    contrasts = linalg.null_space(design.T, rcond=1e-3)
    if not contrasts.size:
        return _BOARD_SCATTER
    same_board, same_resonator = (np.equal.outer(firsts, firsts) for firsts in (boards.board, boards.resonator))
    sizes, own = (
        np.array([reading.quantity(key).u for reading in boards.readings]) / boards.readings.nominal(key)
        for key in (boards.layout.size, "frequency")
    )
    known = same_resonator * np.outer(sizes, sizes) + np.diag(own**2 + boards.layout.scatter**2)
    between = contrasts.T @ (same_board * np.outer(rough.filling, rough.filling) / 4) @ contrasts
    scores = np.linspace(-4, 4, 81)
    trials = _BOARD_SCATTER * _BOARD_DOUBT**scores
    covariance = contrasts.T @ known @ contrasts + trials[:, None, None] ** 2 * between
    left = contrasts.T @ np.log(frequencies / rough.frequency)
    misfit = np.linalg.solve(covariance, left[:, None])[..., 0] @ left + np.linalg.slogdet(covariance)[1] + scores**2
    return float(np.sqrt(special.softmax(-misfit / 2) @ trials**2))


def _strays(boards: Boards, readings: Readings, key: str, least: float, shown: float) -> Tensor:
    """A factor near 1 for each of `readings`. Its sd is as stated, or else `least` unless they have `shown` more."""
    scope, (one, many, most) = boards.scope, _SCATTERS[key]
    scatter = _fraction(scope, key) if scope.has(key) else max(least, shown)
    if not scatter:
        return 1.0
    if scatter > least and not scope.has(key):
        message = f"The harmonics' {many} scatter by {percentage(scatter)}, and the intervals allow for that."
        remedy = "Check their numbers, and leave out any that lies near a mode of the board or the box."
        scope.tell(Finding("warning" if scatter > most else "note", "harmonics-scatter", message, remedy))
    return boards.factors([boards.harmonic[row] for row in readings.positions], key, scatter, f"harmonic's own {one}")


def _shown_scatter(boards: Boards, rows: Array, stated: list[Quantity], expected: Array) -> float:
    """The relative sd, beyond the stated errors, of the readings about `expected` times a power of the frequency."""
    values = np.log([q.value for q in stated] / expected)
    u, resonator = np.array([q.u / q.value for q in stated]) + 1e-9, np.array(boards.resonator)[rows]
    # Repeats of one harmonic show no slope.
    slope = np.log(boards.frequencies[np.array(boards.harmonic)[rows]] / boards.frequencies[0])
    design = np.column_stack([resonator[:, None] == np.unique(resonator), slope])
    dof = len(rows) - np.linalg.matrix_rank(design)

    def excess(scatter: float) -> float:
        sd = np.hypot(u, scatter)
        left = values - design @ np.linalg.lstsq(design / sd[:, None], values / sd, rcond=None)[0]
        return float(np.sum((left / sd) ** 2) - dof)

    return float(optimize.brentq(excess, 0, np.ptp(values) * len(rows))) if dof > 0 and excess(0) > 0 else 0.0


def _fraction(scope: Scope, key: str) -> float:
    if (value := scope.nominal(key)) > 0.3:
        raise scope.error(key, "it is a fraction of the value. Write 0.5 % as 0.005.")
    return value


def _firsts(items: list[Any]) -> list[int]:
    return [items.index(item) for item in items]
