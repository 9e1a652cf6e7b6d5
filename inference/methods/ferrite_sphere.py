"""A ferrite sphere in a transmission cavity, read by attenuation or by frequency and Q against the bias."""

from dataclasses import replace
from math import pi

import numpy as np
import pytensor.tensor as pt

from ...datasets.errors import InputError
from ...datasets.measurement import Measurement
from ...forward_models import cavity_perturbation, guides, three_phase_coax
from ...forward_models import ferrite_sphere as physics
from ...forward_models.ferrite import SPHERE, Ferrite, larmor_field
from ...forward_models.graph import Tensor
from ..model import Key, Readings, Scope, Section
from ..model.findings import Finding
from .shared import ferrite, fixture
from .shared.checked import assume
from .shared.q_readings import Q_KEYS, has_q, observe_q

name = "ferrite-sphere"
summary = "ΔH, g, Ms and χ″ of a ferrite sphere in a transmission cavity, retuned or not"
_SHAPE_KEYS = ("shape", "sample_diameter", "sample_length", "demagnetising_factor")
keys = {
    "width": Key("the TE10n cavity's broad side", "m", label="cavity's width"),
    "height": Key("the cavity's narrow side", "m", label="cavity's height"),
    "length": Key("the cavity's length", "m", label="cavity's length"),
    "half_waves": Key("n of the TE10n mode", label="mode's n"),
    "filling_factor": Key("η of any other cavity, in place of the sizes above", label="filling factor"),
    "sphere_radius": Key("the sphere's radius", "m"),
    "sample_eps": Key("the sphere's ε′, to correct for its size", label="sphere's ε′"),
    "tuning": Key("what keeps the cavity in tune as the field changes", choices=("retuned", "tracked", "fixed")),
    "detuning": Key("the fixed frequency less the cavity's, in half widths", sign="any", label="detuning"),
    "field": Key("the applied bias field", "A/m", label="bias field"),
    "attenuation": Key("the fall in transmission from that far from the line", "dB", "any", label="attenuation"),
    "attenuation_offset": Key("what the attenuation reads far from the line", "dB", "any", label="reference level"),
    "transmission_offset": Key("what the transmission reads far from the line", "dB", "any", label="reference level"),
    "frequency": Key(
        "the frequency; without an attenuation, the reading's resonant frequency", "Hz", label="frequency"
    ),
    "frequency_empty": Key("the resonant frequency far from the line", "Hz", label="cavity's frequency"),
    "q_empty": Key("the unloaded Q far from the line", label="cavity's unloaded Q"),
    **Q_KEYS,
    **{key: spec for key, spec in ferrite.FERRITE_KEYS.items() if key not in _SHAPE_KEYS},
    "material": Key("the model of the ferrite", choices=("gilbert", "relaxation")),
}
default_coupling = "transmission"

_FERRITE_EPS = 15.0
_SIZE_ERROR = 0.25  # of the correction: the share that comes from outside the sphere, which the walls alter
_LARGEST_SIZE_TERM = 0.03
_MODE_TOLERANCE = 0.05
_LEVELS = (-200.0, 100.0)  # dB
_ROUGH_TUNING = 0.1  # half widths, which costs 0.04 dB
_SPLIT = 0.35  # of (1 + C) times the cavity's width over the line's; the peak splits near 0.41
_DRIFT, _MISPLACED = 0.006, 0.02  # 0.05 dB of the reference level; 1 mm off the maximum in X band


def bind(scope: Scope) -> None:
    readings = scope.require_readings()
    for reading in readings:
        _check(reading)
    frequencies = [_stated_frequency(reading) for reading in readings]
    frequency, unit = float(np.median(frequencies)), ferrite.written_unit(readings)
    stated = ferrite.saturated_ferrite(scope, frequencies, unit, _starts(readings, frequency))
    sample, gain = _with_size(scope, stated, readings, frequency)
    applied, filling = ferrite.applied_field(scope, readings), _filling(readings) * gain
    ferrite.warn_if_unsaturated(scope, sample, applied, SPHERE)
    for part, observe in [
        (readings.where(_is_level), _observe_attenuation),
        (readings.where(lambda reading: not _is_level(reading)), _observe_resonances),
    ]:
        if part:
            rows = np.array(part.positions)
            observe(scope, part, sample, applied[rows], filling[rows])
    scope.report("chi_imag", stated.saturation / stated.linewidth(frequency), local=True)
    resonance = larmor_field(frequency, sample.g_factor) - sample.anisotropy_field
    scope.report("resonance_field", resonance, "A/m", display_unit=unit, detail=True, local=True)
    ferrite.state_assumptions(scope, stated, frequency)
    if not readings[0].has("filling_factor"):
        remedy = 'Move it along the axis to the deepest dip, then write `checked = ["sample-place"]`.'
        finding = Finding("assumption", "sample-place", "The sphere lies at the magnetic field's maximum.", remedy)
        assume(scope, finding, _MISPLACED * stated.saturation, stated.saturation)
    scope.advise("Read the resonance, both half-width points, and fields well outside them.")


def reduce(measurement: Measurement) -> Measurement:
    """Catch a sweep of field before it is read as one of frequency."""
    for number, reading in enumerate(measurement.readings, 1):
        if "sweep" in reading and "field" not in {*reading, *measurement.inputs, *measurement.setup}:
            raise InputError(
                f"{measurement.place}readings[{number}].sweep: this is a sweep of frequency, which needs its field. "
                'For a sweep of field, write file = "line.csv", with columns of field and attenuation or transmission.'
            )
    return measurement


def _observe_attenuation(scope: Scope, readings: Readings, sample: Ferrite, applied: Tensor, filling: Tensor) -> None:
    frequency, q_loaded, tuning = readings.input("frequency"), readings.input("q_loaded"), scope.choice("tuning")
    cavity = sample, frequency, applied, q_loaded, filling
    depth, width = physics.depth(sample, frequency, q_loaded, filling), pt.mean(sample.linewidth(frequency))
    pull = (1 + depth) * larmor_field(frequency, sample.g_factor) / (q_loaded * width)
    if tuning == "fixed":
        attenuation = physics.fixed(*cavity, _detuning(scope, readings))
    elif tuning == "retuned":
        attenuation = physics.retuned(*cavity)
        message = "The cavity is retuned, and the frequency stays fixed."
        remedy = (
            'If the generator follows the peak, write `tuning = "tracked"`; if not, `checked = ["fixed-frequency"]`.'
        )
        assume(scope, Finding("assumption", "fixed-frequency", message, remedy), width * pt.max(pull) / 2, width)
    else:
        attenuation = physics.tracked(*cavity)
        _warn_if_split(scope, pull > _SPLIT)
    if raw := readings.having("transmission"):
        scope.observe(readings, "transmission", _far_level(scope, readings, raw) - attenuation)
    if not readings.having("attenuation"):
        return
    scope.observe(readings, "attenuation", attenuation + readings.input("attenuation_offset", 0.0))
    if not any(reading.has("attenuation_offset") for reading in readings):
        message, remedy = "The reference level is exact and steady.", "Give `attenuation_offset`, with its uncertainty."
        assume(
            scope,
            Finding("assumption", "exact-level", message, remedy),
            _DRIFT * width * (1 + 1 / pt.max(depth)),
            width,
        )


def _far_level(scope: Scope, readings: Readings, raw: Readings) -> Tensor:
    """The transmission far from the line: as stated, or else inferred from the line's wings."""
    if any(reading.has("transmission_offset") for reading in raw):
        return readings.input("transmission_offset")
    start = raw.nominal("transmission").max()
    level = scope.unknown("transmission_offset", _LEVELS, "dB", start=start, local=True)
    scope.report("transmission_offset", level, "dB", detail=True, local=True)
    return level


def _observe_resonances(scope: Scope, readings: Readings, sample: Ferrite, applied: Tensor, filling: Tensor) -> None:
    """A linear field is half of each sense."""
    frequency, q_empty = readings.input("frequency_empty"), readings.input("q_empty")
    pull = three_phase_coax.pulled(sample, frequency, q_empty, filling / 2, applied, 0.5)
    shift, inverse_q = three_phase_coax.shift_and_inverse_q(frequency, pull)
    scope.observe(readings, "frequency", frequency + shift)
    observe_q(scope, readings, inverse_q)
    _warn_if_split(scope, three_phase_coax.splitting(sample, frequency, q_empty, filling / 4) > 1)


def _warn_if_split(scope: Scope, condition: Tensor) -> None:
    message = "The line is so narrow that it may split the cavity's peak in two."
    scope.warn_if(condition, message, "split-resonance", "Use a smaller sphere, or read attenuation at one frequency.")


def _detuning(scope: Scope, readings: Readings) -> Tensor:
    if any(reading.has("detuning") for reading in readings):
        return readings.input("detuning")
    return fixture.assumed(scope, "detuning", 0.0, _ROUGH_TUNING, label=keys["detuning"].label)


def _with_size(scope: Scope, sample: Ferrite, readings: Readings, frequency: float) -> tuple[Ferrite, Tensor]:
    """The ferrite with the shift that its size causes, and the factor on its line's strength."""
    is_known = scope.has("sample_eps")
    term = physics.size_term(frequency, readings[0].input("sphere_radius"), scope.input("sample_eps", _FERRITE_EPS))
    error = fixture.model_error(scope, "size_shift", _SIZE_ERROR if is_known else 1.0, "shift from the sphere's size")
    shift = sample.saturation * term * (float(is_known) + error)
    scope.warn_if(
        term > _LARGEST_SIZE_TERM,
        "The sphere is too large for its size to be a small correction.",
        "sample-too-large",
        "Use one under a twentieth of a wavelength across.",
    )
    gain = pt.exp(term * fixture.model_error(scope, "size_strength", 1.0, "strength from the sphere's size"))
    return replace(sample, anisotropy_field=sample.anisotropy_field - shift), gain


def _filling(readings: Readings) -> Tensor:
    if any(reading.has("filling_factor") for reading in readings):
        return readings.input("filling_factor")
    sizes, orders = ("width", "height", "length"), np.array([r.integer("half_waves") for r in readings], dtype=float)
    width, height, length = map(readings.nominal, sizes)
    stated = cavity_perturbation.te10n(width, height, length, orders)
    for reading, wavenumber in zip(readings, stated.wavenumber, strict=True):
        frequency = _stated_frequency(reading)
        if abs((ratio := wavenumber / guides.wavenumber(frequency)) - 1) > _MODE_TOLERANCE:
            problem = f"this mode of a cavity of these sizes resonates at {ratio * frequency / 1e9:.4g} GHz."
            raise reading.error("half_waves", f"{problem} Check it, the sizes and the frequency.")
        if reading.nominal("sphere_radius") >= reading.nominal("height") / 2:
            raise reading.error("sphere_radius", "the sphere does not fit in the cavity. Check its size.")
    width, height, length = map(readings.input, sizes)
    cavity = cavity_perturbation.te10n(width, height, length, orders)
    return cavity.magnetic.peak * 4 * pi / 3 * readings.input("sphere_radius") ** 3 / cavity.volume


def _starts(readings: Readings, frequency: float) -> dict[str, list[float]]:
    """A narrow line is a small part of the range of g, so the search starts at the lossiest reading."""

    def loss(reading: Section) -> float:
        if reading.owns("attenuation"):
            return reading.nominal("attenuation")
        if _is_level(reading):
            return -reading.nominal("transmission")
        return -reading.nominal("q_loaded" if reading.owns("q_loaded") else "q_unloaded", np.inf)

    fields, peak = readings.nominal("field"), max(readings, key=loss)
    centre = abs(peak.nominal("field") * peak.nominal("field_scale", 1.0) + peak.nominal("anisotropy_field", 0.0))
    widths = np.geomspace(0.02, 2, 8) * (np.ptp(fields) or 0.01 * centre)
    return {
        "g_factor": [larmor_field(frequency, 1.0) / centre],
        "linewidth": widths.tolist(),
        "damping": (widths / (2 * centre)).tolist(),
        "saturation": [min(1e5, centre)],
    }


def _stated_frequency(reading: Section) -> float:
    return reading.nominal("frequency" if _is_level(reading) else "frequency_empty")


def _is_level(reading: Section) -> bool:
    """Beside a Q, a transmission gives the coupling instead."""
    return reading.owns("attenuation") or (reading.owns("transmission") and not has_q(reading))


def _check(reading: Section) -> None:
    if not (_is_level(reading) or has_q(reading) or reading.owns("frequency")):
        remedy = "Give it, the transmission, or the resonance's frequency and Q."
        raise reading.error("attenuation", f"this key is missing. {remedy}")
    if reading.owns("attenuation"):
        stated = reading.quantity("attenuation")
        if stated.value - reading.nominal("attenuation_offset", 0.0) < -max(5 * stated.u, 1.0):
            raise reading.error(
                "attenuation", "an attenuation is positive. Write a fall of 3 dB as 3 dB, or give transmission."
            )
    if reading.nominal("filling_factor", 0.0) >= 0.1:
        raise reading.error("filling_factor", "it must be far below 1, such as 3e-5. Check its exponent.")
