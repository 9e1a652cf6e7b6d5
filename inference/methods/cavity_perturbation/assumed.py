"""What first-order perturbation takes for granted about the sample and its place."""

from dataclasses import dataclass

from ....forward_models.graph import Tensor
from ...model import Scope
from ...model.findings import Finding
from ..shared import assumptions, fixture
from ..shared.checked import assume
from . import geometry

# Of the sample's effect: what holes a twentieth as wide as the rod is long remove, and 0.5 mm off a maximum at 10 GHz.
_HOLES, _MISPLACED = 0.03, 0.01


@dataclass(frozen=True)
class Sample:
    """The sample in one reading: the key of its size, its filling factor, and the relative error of first order."""

    size_key: str
    filling: Tensor
    depolarisation: Tensor
    error: Tensor


def state_assumptions(scope: Scope, real: Tensor, samples: list[Sample], magnetic: bool) -> None:
    """`real` is ε′ or μ′. One sample of each shape stands for its like."""
    loaded = fixture.loaded(scope.readings)
    for sample in {sample.size_key: sample for sample in samples}.values():
        shielding = 1 + sample.depolarisation * (real - 1)
        leverage = (real - 1) * shielding  # of a relative change in the sample's effect
        assumptions.same_temperature(scope, real, 2 * shielding**2 / sample.filling)
        tangent = "tan_delta_m" if magnetic else "tan_delta_e"
        assumptions.no_loss(scope, loaded, real, sample.depolarisation * real / shielding, tangent)
        if not fixture.holding(scope.readings, "reference"):
            _assume_ideal_place(scope, sample, real, leverage)
        if not scope.nominal("approximation_error", 1.0):
            message, remedy = "First-order perturbation is exact.", "Remove `approximation_error`."
            assume(scope, Finding("assumption", "first-order", message, remedy), sample.error * leverage, real)
        if not magnetic and sample.size_key == "thickness" and geometry.family(scope) == "TE10n":
            assumptions.no_rim_gap(scope, real, scope.nominal("height"))
    if not magnetic:
        assumptions.no_air(scope, real, assumptions.ROOM_AIR * real)
    elif not all(reading.has("sample_eps") for reading in loaded):
        message, remedy = "The sample's ε′ is 15 or less, as a ferrite's is.", "Give about its `sample_eps`."
        assume(scope, Finding("assumption", "ferrite-eps", message, remedy), sample.error * leverage * 2, real)


def _assume_ideal_place(scope: Scope, sample: Sample, real: Tensor, leverage: Tensor) -> None:
    remedy = 'Read a known sample of like shape, with `sample = "reference"`.'
    if sample.size_key == "rod_radius":
        message = "The rod lies at the field's maximum and touches closed walls, with no holes or gaps."
        assume(scope, Finding("assumption", "no-holes", message, remedy), _HOLES * leverage, real)
    else:
        message = "The sample lies at the field's maximum, and its support has no effect."
        assume(scope, Finding("assumption", "sample-place", message, remedy), _MISPLACED * leverage, real)
