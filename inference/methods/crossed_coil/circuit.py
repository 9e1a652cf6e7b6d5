"""The isolator's stages, from the inputs that they share and those of their own."""

from dataclasses import replace

from ....forward_models import crossed_coil as physics
from ....forward_models.ferrite import Ferrite
from ....forward_models.graph import Tensor
from ...model import Key, Readings, Scope, Section
from ...model.findings import Finding
from ...model.section import stack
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
_MANY = 25  # readings, whose mean is five times as good as each
_BIAS_RATIO = Key("this stage's bias over the stated field", sign="any", label="bias ratio")
CIRCUIT_KEYS = {
    **_STAGE_KEYS,
    "reference_impedance": Key("the impedance of both lines", "ohm", label="lines' impedance"),
    "source_impedance": Key(
        "the impedance of the line at port 1, if the two differ", "ohm", label="source's impedance"
    ),
    "load_impedance": Key("the impedance of the line at port 2, if the two differ", "ohm", label="load's impedance"),
    "tandem": Key("how the stages are joined", choices=("cascade", "shared-capacitor")),
    "stages": Key("the stages of a tandem, from port 1", table={**_STAGE_KEYS, "bias_ratio": _BIAS_RATIO}),
}


def state_assumptions(scope: Scope) -> None:
    message = "The isolator is the manual's circuit, with no stray coupling."
    remedy = 'Compare it with a sweep at a strong bias, then write `checked = ["ideal-circuit"]`.'
    assume(scope, Finding("assumption", "ideal-circuit", message, remedy))
    shared = all(section.has("coil_q") for section in scope.readings or [scope])
    if not shared and not all(section.has("coil_q") for section in scope.tables("stages") or [scope]):
        scope.assume("The coils are lossless.", "lossless-coils", "Give `coil_q`.")
    if len(scope.readings) >= _MANY and not (scope.measurement.errors or scope.measurement.correlations):
        remedy = "State the analyser's calibration in `[[errors]]`, since that does not average away."
        scope.assume("The many readings share no error.", "no-shared-error", remedy)


def stages_of(scope: Scope, shared: Readings | Section) -> list[physics.Stage]:
    tables = scope.tables("stages")
    stages = [_stage(own, shared) for own in tables] or [_stage(None, shared)]
    if scope.choice("tandem", "cascade") == "cascade":
        return stages
    if len(tables) != 2:
        raise scope.error("tandem", "a shared capacitor joins two stages. Give stages with two tables.")
    for own in filter(lambda own: own.has("series_capacitance"), tables):
        raise own.error("series_capacitance", "the stages share this capacitor. Give it once, in [inputs].")
    # Back to back, two capacitors of twice the value are in series.
    first, second = (replace(stage, series_capacitance=2 * stage.series_capacitance) for stage in stages)
    return [first, replace(second, mirrored=True)]


def terminations(scope: Scope, shared: Readings | Section) -> tuple[Tensor, Tensor]:
    """The impedances at the two ports. The second is None if it is the same."""
    keys = ("source_impedance", "load_impedance")
    reference = shared.input("reference_impedance", 50.0)
    if not any(section.has(key) for section in [scope, *scope.readings] for key in keys):
        return reference, None
    sections = [shared] if isinstance(shared, Section) else shared
    source, load = (stack([s.input(key, s.input("reference_impedance", 50.0)) for s in sections]) for key in keys)
    return (source[0], load[0]) if isinstance(shared, Section) else (source, load)


def _stage(own: Section | None, shared: Readings | Section) -> physics.Stage:
    def holder(key: str) -> Readings | Section:
        return own if own is not None and own.has(key) else shared

    def sections(key: str) -> list[Section]:
        return [source] if isinstance(source := holder(key), Section) else list(source)

    for section in sections("filling_factor"):
        if section.nominal("filling_factor") > 1:
            raise section.error("filling_factor", "it is a share of the energy, so at most 1. Check it.")
    values = {key: holder(key).input(key) for key in _STAGE_KEYS if key != "coil_q"}
    lossy = any(section.has("coil_q") for section in sections("coil_q"))
    loss = 1 / holder("coil_q").input("coil_q") if lossy else 0.0
    return physics.Stage(filling=values.pop("filling_factor"), coil_loss=loss, **values)


def biased_stages(
    scope: Scope, shared: Readings | Section, sample: Ferrite, axial: Tensor, frequency: Tensor, applied: Tensor
) -> list[tuple[physics.Stage, physics.Polder]]:
    """Each stage and its ferrite's tensor, with values from `shared` where a stage has none of its own."""
    biases = [applied * own.input("bias_ratio", 1.0) for own in scope.tables("stages")] or [applied]
    for bias in biases:
        ferrite.warn_if_unsaturated(scope, sample, bias, axial)
    tensors = [physics.effective_tensor(sample, frequency, bias, axial) for bias in biases]
    return list(zip(stages_of(scope, shared), tensors, strict=True))
