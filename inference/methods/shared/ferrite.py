"""A ferrite sample's shape, bias and material, as the magnetic methods infer and report them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ....datasets.errors import InputError
from ....forward_models import ferrite as physics
from ....forward_models.complex_pair import Complex
from ....forward_models.ferrite import Ferrite
from ....forward_models.graph import Tensor, as_float
from ...model.findings import Finding
from ...model.keys import Key
from ...model.scope import Scope
from ...model.section import Readings, Section
from .checked import CHECKED_KEYS, assume

_FIXED_FACTORS = {"sphere": physics.SPHERE, "film": physics.FILM, "needle": physics.LONG_ROD}
FIELD_KEYS = {
    "field_scale": Key("the true bias field over the stated one", label="field's calibration"),
    "anisotropy_field": Key("the anisotropy field along the bias", "A/m", "any", label="anisotropy field"),
}
FERRITE_KEYS = {
    **FIELD_KEYS,
    **CHECKED_KEYS,
    "material": Key("the model of the ferrite", choices=("gilbert", "relaxation", "pointwise")),
    "shape": Key("the sample's shape", choices=(*_FIXED_FACTORS, "disc", "rod", "spheroid")),
    "sample_diameter": Key("the sample's size across the bias", "m", label="sample's diameter"),
    "sample_length": Key("the sample's size along the bias, which is a disc's thickness", "m", label="sample's length"),
    "demagnetising_factor": Key(
        "the demagnetising factor along the bias", sign="nonnegative", label="demagnetising factor"
    ),
    "saturation": Key("Ms, or 4πMs in gauss, if it is known", "A/m", label="saturation magnetisation"),
    "g_factor": Key("the g factor, if it is known"),
    "linewidth": Key("ΔH, the full width at half maximum, if it is known", "A/m", label="linewidth"),
    "damping": Key("Gilbert's damping, if it is known", label="damping"),
    "reference_frequency": Key(
        "the frequency at which ΔH and the damping are quoted", "Hz", label="reference frequency"
    ),
}
G_RANGE = (1.0, 4.0)
# Both span six decades, so that neither law of damping gains evidence from its prior.
_DAMPING_RANGE, _LINEWIDTH_RANGE = (1e-5, 10.0), (1.0, 1e6)
_GAUSSMETER = 0.005
_ANISOTROPY = 3e3  # A/m; about YIG's K₁/μ₀Ms, and what pores or a wall nearby can add
_NARROW_LINE = 400.0  # A/m; below about 5 Oe, a few milliwatts in a cavity can excite spin waves


def is_pointwise(scope: Scope) -> bool:
    return scope.choice("material", "gilbert") == "pointwise"


def axial_factor(scope: Scope, default_shape: str | None = None) -> Tensor:
    """The demagnetising factor along the bias, which is the sample's axis."""
    if scope.has("demagnetising_factor"):
        if scope.nominal("demagnetising_factor") > 1:
            raise scope.error("demagnetising_factor", "it is at most 1. Divide a Gaussian factor by 4π.")
        return scope.input("demagnetising_factor")
    shape = scope.choice("shape", default_shape or ...)
    if shape in _FIXED_FACTORS:
        return as_float(_FIXED_FACTORS[shape])
    aspect = scope.input("sample_length") / scope.input("sample_diameter")
    if shape == "spheroid":
        return physics.spheroid_factor(aspect)
    scope.assume(
        f"The field inside the {shape} is uniform. Its real spread widens ΔH, and may bias Ms.",
        "uniform-field",
        "Give `demagnetising_factor` with an uncertainty that covers the spread, or use a sphere.",
    )
    return physics.cylinder_factor(aspect)


def applied_field(scope: Scope, readings: Readings) -> Tensor:
    record_field(scope, readings)
    return readings.input("field") * readings.input("field_scale", 1.0)


def record_field(scope: Scope, readings: Readings) -> None:
    scope.record("field", readings.nominal("field"), "A/m", display_unit=written_unit(readings))


def written_unit(sections: Iterable[Section], key: str = "field") -> str:
    """The unit in which the user writes fields."""
    return next((unit for s in sections if s.has(key) and (unit := s.quantity(key, use=False).stated_unit)), "A/m")


def magnetisation_unit(field_unit: str) -> str:
    """Those who write fields in oersteds write 4πMs in gauss."""
    return re.sub("Oe|[Oo]ersteds?", "G", field_unit)


def anisotropy_field(scope: Scope, unit: str, unknown: bool = False) -> Tensor:
    """Inferred if `unknown` or named in [unknowns], unless it is among the inputs."""
    if scope.has("anisotropy_field") or not (unknown or "anisotropy_field" in scope.measurement.unknowns):
        return scope.input("anisotropy_field", 0.0)
    field = scope.unknown("anisotropy_field", (-2e6, 2e6), "A/m", start=0.0)
    scope.report("anisotropy_field", field, "A/m", display_unit=unit)
    return field


def saturated_ferrite(
    scope: Scope, frequencies: Iterable[float], unit: str, starts: Mapping[str, Any] | None = None
) -> Ferrite:
    """Ms, g and one measure of the loss, with both ΔH and the damping reported. `starts` are by name."""
    frequency = scope.nominal("reference_frequency", float(np.median(list(frequencies))))

    def parameter(key: str, between: tuple[float, float], log: bool = True, local: bool = False) -> Tensor:
        if scope.has(key):
            return scope.input(key)
        start = (starts or {}).get(key)
        return scope.unknown(key, between, FERRITE_KEYS[key].unit, log=log, start=start, local=local, positive=True)

    saturation, g_factor = parameter("saturation", (1e2, 2e6)), parameter("g_factor", G_RANGE, log=False)
    width_per_damping = 2 * physics.larmor_field(frequency, g_factor)
    is_gilbert = scope.choice("material", "gilbert") == "gilbert"
    stated = [key for key in ("damping", "linewidth") if scope.has(key) or key in scope.measurement.unknowns]
    if len(stated) > 1:
        place = f"{scope.source.place}{'inputs' if scope.has('linewidth') else 'unknowns'}.linewidth"
        raise InputError(f"{place}: damping states the same loss. Keep one of the two.")
    # Only the measure that does not depend on the frequency belongs to the material.
    if "damping" in stated or (is_gilbert and "linewidth" not in stated):
        damping = parameter("damping", _DAMPING_RANGE, local=not is_gilbert)
        linewidth = damping * width_per_damping
    else:
        linewidth = parameter("linewidth", _LINEWIDTH_RANGE, local=is_gilbert)
        damping = linewidth / width_per_damping
    scope.report("saturation", saturation, "A/m", display_unit=magnetisation_unit(unit))
    scope.report("linewidth", linewidth, "A/m", display_unit=unit, local=is_gilbert)
    scope.report("damping", damping, local=not is_gilbert)
    scope.report("g_factor", g_factor)
    gilbert, fixed = (damping, 0.0) if is_gilbert else (0.0, linewidth)
    return Ferrite(saturation, g_factor, gilbert, fixed, anisotropy_field(scope, unit))


def assume_exact_field(scope: Scope, results: Iterable[Tensor]) -> None:
    """`results` are those that scale with the field."""
    if not any(reading.has("field_scale") for reading in scope.readings):
        remedy = 'Give the gaussmeter\'s calibration, as in `field_scale = "1 ± 0.5 %"`.'
        finding = Finding("assumption", "exact-field", "The gaussmeter is exact.", remedy)
        for result in results:
            assume(scope, finding, _GAUSSMETER * result, result)


def state_assumptions(scope: Scope, ferrite: Ferrite, frequency: float) -> None:
    """What a line shape that is fitted to the readings takes for granted."""
    field = physics.larmor_field(frequency, ferrite.g_factor)
    moved = [(ferrite.g_factor, ferrite.g_factor / field), (ferrite.saturation, 1.0)]  # and how much, by one A/m
    assume_exact_field(scope, [result for result, _ in moved])
    if not scope.has("anisotropy_field") and "anisotropy_field" not in scope.measurement.unknowns:
        message, remedy = "The sample has no anisotropy field.", "Give `anisotropy_field`, which may be 0."
        for result, slope in moved:
            assume(scope, Finding("assumption", "no-anisotropy", message, remedy), _ANISOTROPY * slope, result)
    width = as_float(ferrite.linewidth(frequency))
    message = "The power is too low to widen this narrow line."
    remedy = 'Repeat at a tenth of the power; if nothing changes, write `checked = ["low-power"]`.'
    assume(scope, Finding("assumption", "low-power", message, remedy), width * (width < _NARROW_LINE), width)


def warn_if_unsaturated(scope: Scope, ferrite: Ferrite, applied: Tensor, axial: Tensor) -> None:
    scope.warn_if(
        ferrite.internal_field(abs(applied), axial) < 0,
        "A bias field is too weak to saturate the sample, and the line shape does not hold there.",
        "unsaturated",
        "Drop the lowest fields: the bias must exceed the demagnetising factor times Ms.",
    )


def report_complex(scope: Scope, symbol: str, value: Complex, *, detail: bool, is_loss: bool = True) -> None:
    """Report x′ and x″ of x = x′ − jx″."""
    scope.report(f"{symbol}_real", value.re, detail=detail)
    scope.report(f"{symbol}_imag", -value.im, loss="" if is_loss else None, detail=detail)
