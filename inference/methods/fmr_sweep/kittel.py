"""Lines at several frequencies: Kittel's relation for their fields, and a straight line for their widths."""

from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt

from ....forward_models import fmr_sweep as physics
from ....forward_models.ferrite import Ferrite, resonance_field
from ....forward_models.graph import Array, Tensor
from ...model import Scope, Section
from ...model.section import stack
from ...reductions.field.keys import has_sweep
from ..shared import ferrite
from . import assumptions
from .lines import Lines, Row, name_rows, observe_fitted, readings_of

_WIDTH_KEYS = ("linewidth", "linewidth_peak_to_peak")
_PARAMETERS = {"g_factor", "effective_magnetisation", "anisotropy_field", "damping", "linewidth_zero"}
_ASTRAY = 0.003  # of the span of the fields; a gaussmeter alone may miss a very narrow line by this much


@dataclass(frozen=True)
class _Curve:
    """A prediction for each row, and the names of the unknowns in it."""

    key: str
    values: Tensor
    unknowns: tuple[str, ...]


def applies(scope: Scope, rows: list[Row]) -> bool:
    """Sweeps give only their lines, unless there are several and a geometry, or [unknowns] asks for more."""
    is_asked = not _PARAMETERS.isdisjoint(scope.measurement.unknowns) or (len(rows) > 1 and scope.has("geometry"))
    return is_asked or not all(row.sweeps for row in rows)


def bind(scope: Scope, rows: list[Row], lines: Lines | None) -> None:
    readings, dim = readings_of(rows), "reading" if len(rows) == len(scope.readings) else "line"
    for reading in readings:
        _check(reading)
    written = (ferrite.written_unit(readings.having(key), key) for key in ("resonance_field", *_WIDTH_KEYS))
    unit = lines.rows[0].sweeps[0].unit if lines else next((unit for unit in written if unit != "A/m"), "A/m")
    frequency = stack([row.reading.input("frequency", row.file_frequency) for row in rows])
    nominal = np.array([row.reading.nominal("frequency", row.file_frequency) for row in rows])
    scope.record(f"{dim}_frequency", nominal, "Hz", dim=dim)
    g_factor, scale = (
        scope.unknown("g_factor", ferrite.G_RANGE, positive=True, start=2.0),
        readings.input("field_scale", 1.0),
    )
    scope.report("g_factor", g_factor)
    curves = []
    if lines or readings.having("resonance_field"):
        curves.append(_fields(scope, frequency, g_factor, unit))
    if lines or any(readings.having(key) for key in _WIDTH_KEYS):
        curves.append(_widths(scope, frequency, g_factor, unit))
        scope.observe(readings, "linewidth_peak_to_peak", curves[-1].values / scale * physics.PEAK_TO_PEAK)
    # A Gaussian spread does not add to the damping's width, but lies round it.
    is_voigt = lines is not None and all("linewidth_lorentzian" in line.estimates for line in lines.reduced)
    names = {"resonance_field": "resonance_field", "linewidth": "linewidth_lorentzian" if is_voigt else "linewidth"}
    swept = np.flatnonzero([bool(row.sweeps) for row in rows])
    for curve in curves:
        scope.report(names[curve.key], curve.values, "A/m", display_unit=unit, dim=dim, detail=len(rows) > 1)
        scope.observe(readings, curve.key, curve.values / scale)
        if lines:
            predicted = (curve.values / scale)[swept] * (lines.widening() if curve.key == "linewidth" else 1.0)
            fitted = np.array([line.estimates[names[curve.key]][:2] for line in lines.reduced])
            _observe_lines(scope, curve, predicted, fitted, unit)
            scope.record(f"line_{curve.key}_frequency", nominal[swept], "Hz", dim=f"line_{curve.key}_point")
    if dim == "line":
        name_rows(scope, rows, names.values())
    if is_voigt:
        scope.note("α and ΔH₀ come from the Lorentzian parts of the Voigt lines.", "lorentzian-part")
    if lines and len(swept) > 2:
        _warn_if_astray(scope, (curves[0].values / scale)[swept], lines)
    scope.advise(
        "Measure over a wider range of frequencies, or fix what you know, such as `g_factor`, in `[unknowns]`."
    )


def _fields(scope: Scope, frequency: Tensor, g_factor: Tensor, unit: str) -> _Curve:
    geometry = scope.choice("geometry")
    factors, magnetisation = physics.GEOMETRIES[geometry], 0.0
    if geometry != "sphere":
        magnetisation = scope.unknown("effective_magnetisation", (-2e6, 3e6), "A/m", start=1e5)
        scope.report("effective_magnetisation", magnetisation, "A/m", display_unit=ferrite.magnetisation_unit(unit))
    anisotropy = ferrite.anisotropy_field(scope, unit, unknown=geometry == "sphere")
    fields = resonance_field(Ferrite(magnetisation, g_factor, anisotropy_field=anisotropy), frequency, factors)
    assumptions.of_fields(scope, geometry)
    return _Curve("resonance_field", fields, ("g_factor", "effective_magnetisation", "anisotropy_field"))


def _widths(scope: Scope, frequency: Tensor, g_factor: Tensor, unit: str) -> _Curve:
    damping = scope.unknown("damping", (0.0, 1.0), loss=True, start=0.0)
    at_zero = scope.unknown("linewidth_zero", (0.0, 1e6), "A/m", loss=True, start=0.0)
    scope.report("damping", damping, loss="damping")
    scope.report("linewidth_zero", at_zero, "A/m", display_unit=unit, loss="linewidth_zero")
    widths = Ferrite(0.0, g_factor, damping, at_zero).linewidth(frequency)
    assumptions.of_widths(scope)
    return _Curve("linewidth", widths, ("damping", "linewidth_zero"))


def _observe_lines(scope: Scope, curve: _Curve, predicted: Tensor, fitted: Array, unit: str) -> None:
    """Real lines stray from the curve by more than their fits' errors, so a further scatter is inferred."""
    observed, sd = fitted.T
    variance: Tensor = sd**2
    spare = len(observed) - sum(name in scope.assembly.unknowns for name in curve.unknowns)
    if spare > 0:
        # Log-uniform in the total sd, which leaves the interval of a Student t when the scatter dominates.
        inflation = scope.noise(f"{curve.key}_inflation", 2.0, between=(1.0, 1e3))
        excess = np.mean(variance) * (inflation**2 - 1)
        scope.report(f"{curve.key}_scatter", pt.sqrt(excess), "A/m", display_unit=unit, detail=True, local=True)
        variance = excess + variance
    else:
        scope.assume(
            "The lines follow their curves to within their noise; too few were swept to check that.",
            "no-scatter",
            "Sweep at six frequencies or more.",
        )
    observe_fitted(scope, curve.key, predicted, observed, variance**0.5)


def _warn_if_astray(scope: Scope, predicted: Tensor, lines: Lines) -> None:
    """The inferred scatter would hide a wrong relation, so hold the misfit against the lines' own widths."""
    fields, widths = (
        np.array([line.estimates[key].value for line in lines.reduced]) for key in ("resonance_field", "linewidth")
    )
    scope.warn_if(
        pt.mean((predicted - fields) ** 2) > max(np.median(widths), _ASTRAY * np.ptp(fields)) ** 2,
        "The lines may stray from Kittel's curve by more than their width, which makes g and the magnetisation "
        "unreliable.",
        "off-kittel",
        "Check `geometry` and each sweep's frequency, and that every sweep shows the same mode.",
    )


def _check(reading: Section) -> None:
    if not has_sweep(reading) and not any(map(reading.owns, ("resonance_field", *_WIDTH_KEYS))):
        raise reading.error("sweep", "this key is missing. Give a sweep, or its `resonance_field` and `linewidth`.")
    if all(map(reading.owns, _WIDTH_KEYS)):
        raise reading.error("linewidth_peak_to_peak", "`linewidth` gives the same fact. Keep one.")
