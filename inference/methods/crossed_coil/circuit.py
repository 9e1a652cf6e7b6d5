"""The isolator's stages, from the inputs that they share and those of their own."""

from ....forward_models import crossed_coil as physics
from ....forward_models.ferrite import Ferrite
from ....forward_models.graph import Tensor
from ...model import Key, Readings, Scope, Section
from ...model.findings import Finding
from ..shared import ferrite
from ..shared.checked import assume

_STAGE_KEYS = {
    "shunt_inductance": Key("L₁, the coil across the line, without the ferrite", "H", label="shunt coil L₁"),
    "series_inductance": Key("L₂, the coil in series with the line, without the ferrite", "H", label="series coil L₂"),
    "shunt_capacitance": Key("C₁, in parallel with L₁", "F", "nonnegative", label="shunt capacitor C₁"),
    "series_capacitance": Key("C₂, in series with L₂", "F", label="series capacitor C₂"),
    "filling_factor": Key("the share of the coils' magnetic energy in the sample's volume", label="filling factor"),
    "coil_q": Key("the Q of either coil without the ferrite", label="coils' Q"),
}
_BIAS_RATIO = Key("this stage's bias over the stated field", sign="any", label="bias ratio")
CIRCUIT_KEYS = {
    **_STAGE_KEYS,
    "reference_impedance": Key("the impedance of both lines", "ohm", label="lines' impedance"),
    "stages": Key("the stages of a tandem, from port 1", table={**_STAGE_KEYS, "bias_ratio": _BIAS_RATIO}),
}


def state_assumptions(scope: Scope) -> None:
    message = "The isolator is the manual's circuit, with no stray coupling."
    remedy = 'Compare it with a sweep at a strong bias, then write `checked = ["ideal-circuit"]`.'
    assume(scope, Finding("assumption", "ideal-circuit", message, remedy))
    shared = all(section.has("coil_q") for section in scope.readings or [scope])
    if not shared and not all(section.has("coil_q") for section in scope.tables("stages") or [scope]):
        scope.assume("The coils are lossless.", "lossless-coils", "Give `coil_q`.")


def stages_of(scope: Scope, shared: Readings | Section) -> list[physics.Stage]:
    return [_stage(own, shared) for own in scope.tables("stages")] or [_stage(None, shared)]


def _stage(own: Section | None, shared: Readings | Section) -> physics.Stage:
    def holder(key: str) -> Readings | Section:
        return own if own is not None and own.has(key) else shared

    def sections(key: str) -> list[Section]:
        return [source] if isinstance(source := holder(key), Section) else list(source)

    for section in sections("filling_factor"):
        if section.nominal("filling_factor") > 1:
            raise section.error("filling_factor", "it is a share of the energy, so at most 1. Check it.")
    values = [holder(key).input(key) for key in _STAGE_KEYS if key != "coil_q"]
    lossy = any(section.has("coil_q") for section in sections("coil_q"))
    return physics.Stage(*[*values, 1 / holder("coil_q").input("coil_q") if lossy else 0.0])


def response(
    scope: Scope, shared: Readings | Section, sample: Ferrite, axial: Tensor, frequency: Tensor, applied: Tensor
) -> physics.Matrix:
    """The S matrix, with the circuit's values taken from `shared` wherever a stage has none of its own."""
    biases = [applied * own.input("bias_ratio", 1.0) for own in scope.tables("stages")] or [applied]
    for bias in biases:
        ferrite.warn_if_unsaturated(scope, sample, bias, axial)
    tensors = [physics.effective_tensor(sample, frequency, bias, axial) for bias in biases]
    stages = list(zip(stages_of(scope, shared), tensors, strict=True))
    return physics.scattering(stages, frequency, shared.input("reference_impedance", 50.0))
