"""Synthetic sweeps, on the fields of the stated ones."""

from collections.abc import Mapping
from math import cos, sin, sqrt
from typing import Any

import numpy as np

from ....datasets.errors import InputError, suggest
from ....datasets.measurement import Measurement
from ....datasets.notation import read
from ....datasets.units import conversion
from ....forward_models import evaluate
from ....forward_models import fmr_sweep as physics
from ....forward_models.ferrite import Ferrite, resonance_field
from ....forward_models.graph import Array
from ...model import Scope, Section
from ...reductions.field.keys import FILE_KEYS
from ...reductions.field.reduction import numbered
from ...reductions.field.sweep import MOST_LINES, Sweep
from . import kittel
from .lines import Row, rows_of

_TRUTH_UNITS = {
    **dict.fromkeys(["resonance_field", "linewidth", "effective_magnetisation"], "A/m"),
    **dict.fromkeys(["anisotropy_field", "linewidth_zero", "linewidth_gaussian"], "A/m"),
    **dict.fromkeys(["g_factor", "damping", "noise", "noise_correlation"], ""),
    "mixing_angle": "rad",
    **{
        numbered(name, line): unit
        for name, unit in [("resonance_field", "A/m"), ("linewidth", "A/m"), ("height", "")]
        for line in range(1, MOST_LINES)
    },
}
_DEFAULTS = {"anisotropy_field": 0.0, "mixing_angle": 0.0, "noise": 0.02, "noise_correlation": 0.0}


def with_synthetic_sweeps(
    scope: Scope, truth: Mapping[str, Any], rng: np.random.Generator, spread: float
) -> Measurement:
    """`noise` in `truth` is the sd over the absorption's peak, and `noise_correlation` is between neighbours."""
    measurement = scope.measurement
    true, rows = _Truth(scope, truth, rng, spread), rows_of(scope)
    readings = [_synthetic_reading(scope, row, kittel.applies(scope, rows), true) for row in rows]
    setup, inputs = (_without_files(table) for table in (measurement.setup, measurement.inputs))
    return measurement.replace(setup=setup, inputs=inputs, readings=readings)


class _Truth:
    """The true value of each unknown and input."""

    def __init__(self, scope: Scope, truth: Mapping[str, Any], rng: np.random.Generator, spread: float) -> None:
        self.place, self.rng, self.spread = f"{scope.source.place}truth", rng, spread
        fixed = {name: raw for name, raw in scope.measurement.unknowns.items() if isinstance(raw, str | int | float)}
        self.stated = {**_DEFAULTS, **fixed, **truth}
        self.errors: dict[str, float] = {}
        for name in truth.keys() - _TRUTH_UNITS.keys():
            raise InputError(f"{self.place}.{name}: not part of a sweep's truth. {suggest(name, _TRUTH_UNITS)}")

    def __getitem__(self, name: str) -> float:
        if name not in self.stated:
            raise InputError(f"{self.place}: no true value of {name}. Give it in a [truth] table.")
        try:
            return read(self.stated[name], _TRUTH_UNITS[name]).value
        except InputError as error:
            raise error.at(f"{self.place}.{name}") from None

    def input(self, section: Section, key: str, default: Any = ...) -> Any:
        if default is not ... and not section.has(key):
            return default
        stated = section.quantity(key)
        score = self.errors.setdefault(stated.id or section.name_of(key), self.rng.standard_normal())
        return stated.value + self.spread * stated.u * score

    def noise(self, count: int) -> Array:
        correlation, values = self["noise_correlation"], self.rng.standard_normal(count)
        if not abs(correlation) < 1:
            raise InputError(f"{self.place}.noise_correlation: it must lie between −1 and 1.")
        for index in range(1, count):
            values[index] = correlation * values[index - 1] + sqrt(1 - correlation**2) * values[index]
        return self.spread * self["noise"] * values


def _synthetic_reading(scope: Scope, row: Row, is_kittel: bool, true: _Truth) -> dict[str, Any]:
    """Repeats follow one another in the lists. What a file said of its sweep becomes a key."""
    reading = row.reading
    if not row.sweeps:
        raise reading.error("sweep", "to simulate sweeps, give one in every reading.")
    first, field = row.sweeps[0], np.concatenate([sweep.field for sweep in row.sweeps])
    lines = [_kittel_line(scope, row, true) if is_kittel else (true["resonance_field"], true["linewidth"], 1.0)]
    names = ("resonance_field", "linewidth", "height")
    lines += [(*(true[numbered(name, line)] for name in names),) for line in range(1, first.lines or 1)]
    share = _gaussian_share(first, lines[0][1], is_kittel, true)
    modulation = true.input(reading, "modulation", first.modulation) if first.is_derivative else None
    scale, signal = true.input(reading, "field_scale", 1.0), true.noise(len(field))
    for centre, width, height in lines:
        if not width > 0:
            raise InputError(f"{true.place}: these values give no positive linewidth. Check them.")
        whole = width / (1 - share) if is_kittel and first.line_shape == "voigt" else width
        line = physics.line(field, centre / scale, whole / scale, first.is_derivative, modulation, share or None)
        signal = signal + height * (sin(true["mixing_angle"]) * line.re - cos(true["mixing_angle"]) * line.im)
    from_file = {
        "frequency": row.file_frequency and f"{row.file_frequency!r} Hz",
        "modulation": first.modulation and f"{first.modulation!r} A/m",
        "detection": "derivative",
    }
    return _without_files(reading.table) | {
        **{key: value for key, value in from_file.items() if value and not reading.has(key)},
        "field_unit": first.unit,
        "fields": [float(f"{value:.10g}") for value in field / conversion(first.unit, "A/m")[0]],
        "signal": signal.round(9).tolist(),
    }


def _gaussian_share(sweep: Sweep, width: float, is_kittel: bool, true: _Truth) -> float:
    """Kittel's width is that of the Lorentzian part, and a lone line's is the whole."""
    if sweep.line_shape != "voigt":
        return float(sweep.line_shape == "gaussian")
    spread, shares = true["linewidth_gaussian"], np.linspace(0, 1 - 1e-6, 10_001)
    own, spreads = physics.voigt_widths(1.0, shares)
    if spread < 0 or (spread > width and not is_kittel):
        raise InputError(f"{true.place}.linewidth_gaussian: it must lie between zero and `linewidth`.")
    return float(np.interp(spread, width * spreads / (own if is_kittel else 1), shares))


def _kittel_line(scope: Scope, row: Row, true: _Truth) -> tuple[float, ...]:
    geometry, frequency = scope.choice("geometry"), row.file_frequency or true.input(row.reading, "frequency")
    magnetisation = 0.0 if geometry == "sphere" else true["effective_magnetisation"]
    anisotropy = true.input(scope, "anisotropy_field", true["anisotropy_field"])
    sample = Ferrite(magnetisation, true["g_factor"], true["damping"], true["linewidth_zero"], anisotropy)
    centre = float(evaluate(resonance_field(sample, frequency, physics.GEOMETRIES[geometry])))
    return centre, sample.linewidth(frequency), 1.0


def _without_files(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key != "sweep" and key not in FILE_KEYS}
