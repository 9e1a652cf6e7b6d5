"""A small ferrite in a cavity with a rotating field (Hamasaki and Kimura 1961)."""

import numpy as np

from ....datasets.measurement import Measurement
from ....forward_models import ferrite as magnetics
from ....forward_models import three_phase_coax as physics
from ....forward_models.complex_pair import Complex
from ....forward_models.graph import Tensor
from ...model import Key, Readings, Scope
from ..shared import ferrite
from ..shared.checked import checked
from ..shared.q_readings import Q_KEYS, has_q, observe_q
from .fixture import FIXTURE_KEYS, frequency_and_filling
from .pointwise import independent_readings as independent_readings
from .pointwise import perturbations

name = "three-phase-coax"
summary = "χ±, or Ms, ΔH and g, of a ferrite in a cavity with a rotating field (Hamasaki and Kimura 1961)"
keys = {
    **FIXTURE_KEYS,
    **ferrite.FERRITE_KEYS,
    "q_empty": Key("the empty cavity's unloaded Q"),
    "leakage": Key(
        "the fraction of the power in the opposite sense", sign="nonnegative", label="leakage between the senses"
    ),
    "field": Key("the applied bias field", "A/m", "nonnegative", label="bias field"),
    "sense": Key("the rotation about the bias", choices=("positive", "negative", "both"), label="sense"),
    "shift": Key("the frequency with the sample less that without", "Hz", "any", label="frequency shift"),
    "frequency": Key("the frequency with the sample", "Hz", label="resonant frequency"),
    **Q_KEYS,
}
_SMALL_PULL = 0.01  # first-order perturbation errs by about the relative shift


def bind(scope: Scope) -> None:
    readings = scope.require_readings()
    _check(readings, ferrite.is_pointwise(scope))
    sense = np.array([1.0 if reading.choice("sense") == "positive" else -1.0 for reading in readings])
    scope.record("sense", sense)
    axial = ferrite.axial_factor(scope, "sphere")
    frequency, stated_frequency, filling = frequency_and_filling(scope, readings)
    q_empty = readings.input("q_empty")
    _state_assumptions(scope, readings)
    if ferrite.is_pointwise(scope):
        seen, unmixed = perturbations(scope, readings, sense, stated_frequency)
        pull, chi_eff = physics.perturbed(q_empty, seen), unmixed / filling
    else:
        sample = ferrite.saturated_ferrite(scope, stated_frequency, ferrite.written_unit(readings))
        applied = ferrite.applied_field(scope, readings)
        positive_share = (1 + sense) / 2 - readings.input("leakage", 0.0) * sense
        pull = physics.pulled(sample, frequency, q_empty, filling, applied, positive_share, axial)
        chi_eff = sample.susceptibility(frequency, sample.kittel_field(applied, axial), sense)
        ferrite.warn_if_unsaturated(scope, sample, applied, axial)
        ferrite.state_assumptions(scope, sample, float(np.median(stated_frequency)))
        scope.warn_if(
            physics.splitting(sample, frequency, q_empty, filling * positive_share) > 1,
            "The line is so narrow that it splits the cavity's resonance in two. The model follows the peak nearer "
            "the empty frequency.",
            "split-resonance",
            "Drop readings that show two peaks, or use a smaller sample.",
        )
        scope.advise("Read the positive sense at fields on both sides of the resonance, with both shift and Q.")
    _observe(scope, readings, frequency, pull)
    ferrite.report_complex(scope, "chi", magnetics.intrinsic(chi_eff, axial), detail=not ferrite.is_pointwise(scope))
    ferrite.report_complex(scope, "chi_eff", chi_eff, detail=not ferrite.is_pointwise(scope))


def reduce(measurement: Measurement) -> Measurement:
    """The measurement with each trace of both senses replaced by a reading of each."""
    tables = [measurement.setup, measurement.inputs, *measurement.readings]
    if not any(str(table.get("sense")).strip().lower() == "both" for table in tables):
        return measurement
    from .split_trace import split_traces

    return split_traces(measurement)


def _observe(scope: Scope, readings: Readings, frequency: Tensor, pull: Complex) -> None:
    shift, inverse_q = physics.shift_and_inverse_q(frequency, pull)
    scope.observe(readings, "shift", shift)
    scope.observe(readings, "frequency", frequency + shift)
    observe_q(scope, readings, inverse_q)
    scope.warn_if(
        pull.abs_squared() > _SMALL_PULL**2,
        "The resonance moves or widens by over 1 %, so perturbation theory errs by about as much, which the "
        "intervals leave out.",
        "sample-too-large",
        "Use a smaller sample.",
    )


def _state_assumptions(scope: Scope, readings: Readings) -> None:
    checked(scope)
    if not any(reading.has("leakage") for reading in readings):
        scope.assume("The field turns in one sense alone.", "one-sense", "Give `leakage`, which may be 0.")
    if not any(map(scope.has, ("shape", "demagnetising_factor"))) and not readings[0].has("sphere_radius"):
        scope.assume("The sample is a sphere.", "sphere-shape", "Give its `shape`.")


def _check(readings: Readings, pointwise: bool) -> None:
    for reading in readings:
        tuned = reading.owns("shift") or reading.owns("frequency")
        if reading.owns("shift") and reading.owns("frequency"):
            raise reading.error("frequency", "shift gives the same fact. Keep one.")
        if not (tuned and has_q(reading) if pointwise else tuned or has_q(reading)):
            need = "both the shift and the Q" if pointwise else "the shift, the Q or both"
            raise reading.error("q_unloaded" if tuned else "shift", f"this key is missing. Give {need}.")
        if reading.nominal("leakage", 0.0) >= 0.5:
            raise reading.error("leakage", "it is a fraction of the power, below 0.5. Write 15 dB as 0.032.")
