"""Lines at several frequencies: Kittel's relation for their fields, and a straight line for their widths."""

from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt

from ....forward_models import fmr_sweep as physics
from ....forward_models.ferrite import Ferrite, resonance_field
from ....forward_models.graph import Tensor
from ...model import Readings, Scope, Section
from ...reductions.field.reduction import reduce_sweep
from ...reductions.field.sweep import has_sweep, read_sweep
from ..shared import ferrite

_WIDTH_KEYS = ("linewidth", "linewidth_peak_to_peak")
_PARAMETERS = {"g_factor", "effective_magnetisation", "anisotropy_field", "damping", "linewidth_zero"}
_ASTRAY = 0.003  # of the span of the fields; a gaussmeter alone may miss a very narrow line by this much


@dataclass(frozen=True)
class _Curve:
    """A prediction for each reading, and the names of the unknowns in it."""

    key: str
    values: Tensor
    unknowns: tuple[str, ...]


def applies(scope: Scope) -> bool:
    """A lone sweep gives only its line, unless [unknowns] asks for more."""
    lone = len(scope.readings) == 1 and has_sweep(scope.readings[0])
    return not lone or not _PARAMETERS.isdisjoint(scope.measurement.unknowns)


def bind(scope: Scope, readings: Readings) -> None:
    for reading in readings:
        _check(reading)
    swept = readings.where(has_sweep)
    sweeps = [read_sweep(reading) for reading in swept]
    written = (ferrite.written_unit(readings.having(key), key) for key in ("resonance_field", *_WIDTH_KEYS))
    unit = sweeps[0].unit if sweeps else next((unit for unit in written if unit != "A/m"), "A/m")
    frequency, scale = readings.input("frequency"), readings.input("field_scale", 1.0)
    scope.record("reading_frequency", readings.nominal("frequency"), "Hz")
    g_factor = scope.unknown("g_factor", ferrite.G_RANGE, positive=True, start=2.0)
    scope.report("g_factor", g_factor)
    curves = []
    if swept or readings.having("resonance_field"):
        curves.append(_fields(scope, frequency, g_factor, unit))
    if swept or any(readings.having(key) for key in _WIDTH_KEYS):
        curves.append(_widths(scope, frequency, g_factor, unit))
        scope.observe(readings, "linewidth_peak_to_peak", curves[-1].values / scale * physics.PEAK_TO_PEAK)
    lines = [reduce_sweep(scope, reading, sweep) for reading, sweep in zip(swept, sweeps, strict=True)]
    for curve in curves:
        scope.report(curve.key, curve.values, "A/m", display_unit=unit, detail=len(readings) > 1)
        scope.observe(readings, curve.key, curve.values / scale)
        if swept:
            _observe_lines(scope, swept, curve, scale, [line[curve.key] for line in lines], unit)
    if len(swept) > 2:
        _warn_if_astray(scope, (curves[0].values / scale)[np.array(swept.positions)], lines)
    scope.advise("Measure over a wider range of frequencies, or fix what you know, such as g_factor, in [unknowns].")


def _fields(scope: Scope, frequency: Tensor, g_factor: Tensor, unit: str) -> _Curve:
    geometry = scope.choice("geometry")
    factors, magnetisation = physics.GEOMETRIES[geometry], 0.0
    if geometry != "sphere":
        magnetisation = scope.unknown("effective_magnetisation", (-2e6, 3e6), "A/m", start=1e5)
        scope.report("effective_magnetisation", magnetisation, "A/m", display_unit=ferrite.magnetisation_unit(unit))
    anisotropy = ferrite.anisotropy_field(scope, unit, unknown=geometry == "sphere")
    fields = resonance_field(Ferrite(magnetisation, g_factor, anisotropy_field=anisotropy), frequency, factors)
    return _Curve("resonance_field", fields, ("g_factor", "effective_magnetisation", "anisotropy_field"))


def _widths(scope: Scope, frequency: Tensor, g_factor: Tensor, unit: str) -> _Curve:
    damping = scope.unknown("damping", (0.0, 1.0), loss=True, start=0.0)
    at_zero = scope.unknown("linewidth_zero", (0.0, 1e6), "A/m", loss=True, start=0.0)
    scope.report("damping", damping, loss="damping")
    scope.report("linewidth_zero", at_zero, "A/m", display_unit=unit, loss="linewidth_zero")
    widths = Ferrite(0.0, g_factor, damping, at_zero).linewidth(frequency)
    return _Curve("linewidth", widths, ("damping", "linewidth_zero"))


def _observe_lines(
    scope: Scope, swept: Readings, curve: _Curve, scale: Tensor, fitted: list[tuple[float, float]], unit: str
) -> None:
    """Real lines stray from the curve by more than their fits' errors, so a further scatter is inferred."""
    observed, sd = np.array(fitted).T
    variance: Tensor = sd**2
    spare = len(observed) - sum(name in scope.assembly.unknowns for name in curve.unknowns)
    if spare > 0:
        # Log-uniform in the total sd, which leaves the interval of a Student t when the scatter dominates.
        inflation = scope.noise(f"{curve.key}_inflation", 2.0, between=(1.0, 1e3))
        excess = np.mean(variance) * (inflation**2 - 1)
        scope.report(f"{curve.key}_scatter", pt.sqrt(excess), "A/m", display_unit=unit, detail=True, local=True)
        variance = excess + variance
    else:
        scope.warn("Too few sweeps show how lines scatter about the curve, so the intervals may be too narrow.")
    name, rows = f"line_{curve.key}", np.array(swept.positions)
    scope.observe_series(name, (curve.values / scale)[rows], observed, variance**0.5, "A/m")
    scope.record(f"{name}_frequency", swept.nominal("frequency"), "Hz", dim=f"{name}_point")


def _warn_if_astray(scope: Scope, predicted: Tensor, lines: list[dict[str, tuple[float, float]]]) -> None:
    """The inferred scatter would hide a wrong relation, so hold the misfit against the lines' own widths."""
    fields, widths = (np.array([line[key][0] for line in lines]) for key in ("resonance_field", "linewidth"))
    scope.warn_if(
        pt.mean((predicted - fields) ** 2) > max(np.median(widths), _ASTRAY * np.ptp(fields)) ** 2,
        "The lines may stray from Kittel's curve by more than their width, and g and the magnetisation are then "
        "unreliable. Check the geometry and each sweep's frequency, and that every sweep shows the same mode.",
    )


def _check(reading: Section) -> None:
    if not has_sweep(reading) and not any(map(reading.owns, ("resonance_field", *_WIDTH_KEYS))):
        raise reading.error("sweep", "this key is missing. Give a sweep, or its resonance_field and linewidth.")
    if all(map(reading.owns, _WIDTH_KEYS)):
        raise reading.error("linewidth_peak_to_peak", "linewidth gives the same fact. Keep one.")
