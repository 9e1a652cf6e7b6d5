"""A ferrite in crossed coils, read by the forward and reverse transmission of an isolator (Shikata)."""

from math import log, pi

import numpy as np
import pytensor.tensor as pt

from ....forward_models import crossed_coil as physics
from ....forward_models import ferrite as magnetics
from ....forward_models.complex_pair import Complex
from ....forward_models.graph import Tensor
from ...model import Key, Readings, Scope
from ..shared import ferrite
from ..shared.waveguide import at_stated_values
from .circuit import CIRCUIT_KEYS, biased_stages, stages_of, state_assumptions, terminations
from .prediction import PREDICT_KEYS, predict

name = "crossed-coil"
summary = "μ and κ, or Ms and ΔH, of a ferrite in a lumped isolator, and the isolator's performance (Shikata)"
_READING_KEYS = {
    "forward_loss": Key("the loss from port 1 to port 2, −20 log|S21|", "dB", "any", label="forward loss"),
    "reverse_loss": Key("the loss from port 2 to port 1, −20 log|S12|", "dB", "any", label="reverse loss"),
    "forward_phase": Key("the phase of S21", "rad", "any", label="forward phase"),
    "reverse_phase": Key("the phase of S12", "rad", "any", label="reverse phase"),
}
keys = {
    **CIRCUIT_KEYS,
    **ferrite.FERRITE_KEYS,
    **_READING_KEYS,
    "frequency": Key("the frequency", "Hz"),
    "field": Key("the applied bias field, negative if reversed", "A/m", "any", label="bias field"),
    "predict": Key(
        "the band over which to predict the isolator's performance", table=PREDICT_KEYS, label="predicted band"
    ),
}
_DIRECTIONS = ("forward", "reverse")
_ACTIVE = 0.1  # a negative χ″, over |μ|, beyond what the errors of a circuit's values usually explain


def bind(scope: Scope) -> None:
    pointwise, bands = ferrite.is_pointwise(scope), scope.tables("predict")
    readings = scope.readings if bands and not pointwise else scope.require_readings()
    _check(readings)
    axial = ferrite.axial_factor(scope)
    state_assumptions(scope)
    if readings:
        scope.record("reading_frequency", readings.nominal("frequency"), "Hz")
    if pointwise:
        if bands:
            raise scope.error("predict", 'a prediction needs a line shape. Set material = "gilbert" or "relaxation".')
        _invert(scope, readings, axial)
        return
    if len(bands) > 1:
        raise scope.error("predict", "give one band, in braces.")
    frequencies = readings.nominal("frequency") if readings else [bands[0].nominal(end) for end in ("from", "to")]
    sample = ferrite.saturated_ferrite(scope, frequencies, ferrite.written_unit([*readings, *bands, scope]))
    if readings:
        frequency, applied = readings.input("frequency"), ferrite.applied_field(scope, readings)
        stages = biased_stages(scope, readings, sample, axial, frequency, applied)
        _, s12, s21, _ = physics.scattering(stages, frequency, *terminations(scope, readings))
        _observe(scope, readings, s21, s12)
        ferrite.state_assumptions(scope, sample, float(np.median(frequencies)))
        _report_tensor(scope, physics.effective_tensor(sample, frequency, applied, axial), axial, detail=True)
    if bands:
        predict(scope, bands[0], sample, axial)
    scope.advise("Read both directions at biases on both sides of the resonance, or state what you know in `[inputs]`.")


def independent_readings(scope: Scope) -> list[list[int]] | None:
    """With no line shape, each reading gives its own tensor and needs no other."""
    return [[] for _ in scope.readings] if ferrite.is_pointwise(scope) else None


def _observe(scope: Scope, readings: Readings, *transmissions: Complex) -> None:
    for direction, transmission in zip(_DIRECTIONS, transmissions, strict=True):
        scope.observe(readings, f"{direction}_loss", physics.loss_in_decibels(transmission))
        key = f"{direction}_phase"
        stated = np.array([reading.nominal(key) if reading.owns(key) else 0.0 for reading in readings])
        # A phase is known only to whole turns, so take the turn nearest to the reading.
        scope.observe(readings, key, stated + (transmission * Complex.polar(1.0, -stated)).angle())


def _invert(scope: Scope, readings: Readings, axial: Tensor) -> None:
    """Four readings give μ and κ in closed form, so their uncertainties are propagated and no prior is needed."""
    stages = stages_of(scope, readings)
    if len(stages) > 1:
        raise scope.error("stages", 'a tandem needs a line shape. Set material = "gilbert" or "relaxation".')
    for reading in readings:
        for key in _READING_KEYS:
            if not reading.quantity(key).u:
                raise reading.error(key, 'a reading needs an uncertainty. Write it like "1.25(2) dB" or "31.0(5) deg".')
    if all(reading.has("field") for reading in readings):
        ferrite.record_field(scope, readings)
    s21, s12 = (
        Complex(readings.input(f"{way}_loss") * (-log(10) / 20), readings.input(f"{way}_phase")).exp()
        for way in _DIRECTIONS
    )
    frequency, ends = readings.input("frequency"), terminations(scope, readings)
    first, second = physics.tensors_from_transmission(stages[0], frequency, s21, s12, *ends)
    margins = [-mu.im - abs(kappa.im) for mu, kappa in (first, second)]  # the lesser of χ+″ and χ−″
    keep = margins[0] > margins[1]
    mu, kappa = (
        Complex(pt.switch(keep, a.re, b.re), pt.switch(keep, a.im, b.im)) for a, b in zip(first, second, strict=True)
    )
    scope.require(-mu.im, physical_only=True)
    scope.warn_if(
        pt.minimum(*margins) > 0,
        "Two passive tensors give some of these readings, and the lossier is shown.",
        "two-tensors",
        'Choose between them by a line shape, with `material = "gilbert"`.',
    )
    if np.any(at_stated_values(scope, pt.maximum(*margins) / mu.abs_squared() ** 0.5) < -_ACTIVE):
        scope.warn(
            "Some readings need a ferrite that amplifies one sense of rotation.",
            "active-ferrite",
            "Check the circuit's values, the signs of the phases and their reference planes.",
        )
    _report_tensor(scope, (mu, kappa), axial, detail=False)


def _report_tensor(scope: Scope, effective: physics.Polder, axial: Tensor, detail: bool) -> None:
    mu, kappa = magnetics.polder(*(magnetics.intrinsic(chi, axial) for chi in magnetics.circular(*effective)))
    ferrite.report_complex(scope, "mu", mu, detail=detail)
    ferrite.report_complex(scope, "kappa", kappa, detail=detail, is_loss=False)


def _check(readings: Readings) -> None:
    for reading in readings:
        stated = {key: reading.quantity(key, use=False) for key in _READING_KEYS if reading.owns(key)}
        if not stated:
            raise reading.error("forward_loss", "this key is missing. Give the loss or phase in either direction.")
        for key, quantity in stated.items():
            if key.endswith("loss") and quantity.value < -max(5 * quantity.u, 0.1):
                raise reading.error(key, "a loss is positive. Write an S21 of −1.2 dB as 1.2 dB.")
            if key.endswith("phase") and quantity.u > pi / 4:
                raise reading.error(key, "a phase as uncertain as this says nothing. Check its unit, or remove it.")
