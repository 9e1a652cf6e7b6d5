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
from ...reductions.field.sweep import has_sweep, read_sweep
from . import kittel

_TRUTH_UNITS = {
    **dict.fromkeys(["resonance_field", "linewidth", "effective_magnetisation"], "A/m"),
    **dict.fromkeys(["anisotropy_field", "linewidth_zero"], "A/m"),
    **dict.fromkeys(["g_factor", "damping", "noise", "noise_correlation"], ""),
    "mixing_angle": "rad",
}
_DEFAULTS = {"anisotropy_field": 0.0, "mixing_angle": 0.0, "noise": 0.02, "noise_correlation": 0.0}
_FILE_KEYS = ("sweep", "field_column", "signal_column", "field_unit")


def with_synthetic_sweeps(
    scope: Scope, truth: Mapping[str, Any], rng: np.random.Generator, spread: float
) -> Measurement:
    """`noise` in `truth` is the sd over the absorption's peak, and `noise_correlation` is between neighbours."""
    measurement = scope.measurement
    true = _Truth(scope, truth, rng, spread)
    readings = [_synthetic_reading(scope, reading, true) for reading in scope.readings]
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


def _synthetic_reading(scope: Scope, reading: Section, true: _Truth) -> dict[str, Any]:
    if not has_sweep(reading):
        raise reading.error("sweep", "to simulate sweeps, give one in every reading.")
    sweep, scale = read_sweep(reading), true.input(reading, "field_scale", 1.0)
    centre, width = (value / scale for value in _true_line(scope, reading, true))
    if not width > 0:
        raise InputError(f"{true.place}: these values give no positive linewidth. Check them.")
    if sweep.is_derivative:
        line = physics.lock_in(sweep.field, centre, width, true.input(reading, "modulation", None))
    else:
        line = physics.lorentzian(sweep.field, centre, width)
    signal = evaluate(sin(true["mixing_angle"]) * line.re - cos(true["mixing_angle"]) * line.im)
    return _without_files(reading.table) | {
        "field_unit": sweep.unit,
        "fields": [float(f"{field:.10g}") for field in sweep.field / conversion(sweep.unit, "A/m")[0]],
        "signal": (signal + true.noise(len(signal))).round(9).tolist(),
    }


def _true_line(scope: Scope, reading: Section, true: _Truth) -> tuple[float, float]:
    if not kittel.applies(scope):
        return true["resonance_field"], true["linewidth"]
    geometry, frequency = scope.choice("geometry"), true.input(reading, "frequency")
    magnetisation = 0.0 if geometry == "sphere" else true["effective_magnetisation"]
    anisotropy = true.input(scope, "anisotropy_field", true["anisotropy_field"])
    sample = Ferrite(magnetisation, true["g_factor"], true["damping"], true["linewidth_zero"], anisotropy)
    return float(evaluate(resonance_field(sample, frequency, physics.GEOMETRIES[geometry]))), sample.linewidth(
        frequency
    )


def _without_files(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in _FILE_KEYS}
