"""What several fixtures take for granted. Each is listed only if a likely departure would move the result."""

import pytensor.tensor as pt

from ....forward_models.graph import Tensor
from ...model.findings import Finding
from ...model.scope import Scope
from ...model.section import Readings, Section
from . import fixture, modes, walls
from .checked import assume
from .q_readings import has_q

ROOM_AIR = 6e-4  # ε − 1
_DRIFT = 17e-6  # of copper's size, in one kelvin
_UNSEEN_LOSS = 0.1  # a loss tangent
_OTHER_LOSS = 0.1  # of the walls' loss
_RIM_GAP = 20e-6


def no_air(scope: Scope, eps: Tensor, effect: Tensor) -> None:
    """`effect` is what room air would do to ε′."""
    if not any(reading.has("eps_air") for reading in scope.readings):
        remedy = "Give `eps_air`: about 1.0006 indoors, or 1 for a vacuum."
        assume(scope, Finding("assumption", "no-air", "The air in the fixture has no effect.", remedy), effect, eps)


def steady_cavity(scope: Scope, eps: Tensor, filling: Tensor) -> None:
    """Both `no_air` and `same_temperature`, for a dielectric with this share of the energy in each loaded reading."""
    share = pt.max(filling)
    is_calibrated = bool(fixture.holding(scope.readings, "empty"))
    no_air(scope, eps, ROOM_AIR * eps * (1 if is_calibrated else (1 - share) / share))
    same_temperature(scope, eps, 2 * eps / share)


def same_temperature(scope: Scope, result: Tensor, leverage: Tensor) -> None:
    """`leverage` is the change in `result` for a relative change in the loaded frequency."""
    empty = [reading.raw("half_waves", 1, use=False) for reading in _empty(scope)]
    if len(empty) == len(set(empty)) and not all(map(_settles_size, scope.readings)):
        message = "The cavity is equally warm in every reading, to well within 1 K."
        remedy = "Give `expansion` and each `temperature`, or read the empty cavity both before and after."
        assume(scope, Finding("assumption", "same-temperature", message, remedy), _DRIFT * leverage, result)


def no_loss(scope: Scope, readings: Readings, real: Tensor, curvature: Tensor, tangent: str = "tan_delta_e") -> None:
    """With no Q. A loss moves the real part by about `curvature` times the square of its tangent, relatively."""
    if not any(map(has_q, readings)) and tangent not in scope.measurement.unknowns:
        remedy = f"Add its Q, or state `{tangent}` in `[unknowns]`."
        finding = Finding("assumption", "no-loss", "The sample is lossless.", remedy)
        assume(scope, finding, real * curvature * _UNSEEN_LOSS**2, real)


def no_other_loss(scope: Scope, tangent: Tensor, filling: Tensor, wall_loss: Tensor) -> None:
    """Where the walls' loss is stated, and no empty reading shows what else the fixture loses."""
    stated = any(reading.has(key) for reading in scope.readings for key in walls.WALL_KEYS)
    if stated and not any(map(has_q, _empty(scope))):
        message = "Joints, coupling holes and the sample's support add no loss to the walls'."
        remedy = "Add the empty cavity's Q, with the support in place."
        effect = _OTHER_LOSS / pt.max(filling / wall_loss)
        assume(scope, Finding("assumption", "no-other-loss", message, remedy), effect, tangent)


def no_rim_gap(scope: Scope, eps: Tensor, height: Tensor) -> None:
    """In a rectangular guide the electric field crosses a gap at the broad wall, which is in series with the sample."""
    message = "The sample touches both broad walls. A gap would make ε′ too low."
    remedy = 'Fill the gap with conducting paste, then write `checked = ["no-gap"]`.'
    assume(scope, Finding("assumption", "no-gap", message, remedy), eps * (eps - 1) * _RIM_GAP / height, eps)


def mode_identity(scope: Scope, loaded: Readings, family: str, eps_range: tuple[float, float]) -> None:
    """`family` is the mode's name without its n, such as TE01."""
    orders = {reading.integer("half_waves", 1) for reading in loaded}
    if len(orders) == 1 and not modes.is_known_closely(scope, eps_range):
        message = f"The resonance is {family}{orders.pop()}, which one mode's readings cannot check."
        remedy = "Read a second mode too, or state `eps_real` within 10 % in `[unknowns]`."
        assume(scope, Finding("assumption", "mode-identity", message, remedy))


def _empty(scope: Scope) -> Readings:
    return scope.readings.where(lambda reading: reading.has("sample") and reading.choice("sample") == "empty")


def _settles_size(reading: Section) -> bool:
    """A reading's own uncertain temperature reaches the budget only through the expansion."""
    if reading.has("expansion") or not reading.has("temperature"):
        return reading.has("expansion")
    return not (reading.owns("temperature") and reading.quantity("temperature").u)
