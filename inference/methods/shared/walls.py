"""The loss of a cavity's metal walls, however it is stated."""

from collections.abc import Callable

from ....forward_models import guides
from ....forward_models.graph import Tensor
from ...model.keys import Key
from ...model.scope import Scope
from ...model.section import Readings, Section, stack

# One skin depth cannot serve readings at different frequencies, so a method that has those takes this key alone.
CONDUCTIVITY_KEYS = {"conductivity": Key("the walls' conductivity", "S/m")}
WALL_KEYS = {
    "skin_depth": Key("the walls' skin depth at the measuring frequency", "m", label="walls' skin depth"),
    **CONDUCTIVITY_KEYS,
}


def skin_depth(
    scope: Scope,
    readings: Readings,
    frequency: Tensor,
    calibrated: bool,
    from_q_empty: Callable[[], Tensor] | None = None,
    calibration: str = "a reading of the empty cavity's Q",
) -> Tensor:
    """The skin depth for each reading. If none is stated and the readings can calibrate it, it is inferred.

    `calibration` tells the user which readings would.
    """
    options = [key for key in WALL_KEYS if key in scope.keys] + (["q_empty"] if from_q_empty else [])
    stated = [key for key in options if any(reading.has(key) for reading in readings)]
    if len(stated) > 1:
        raise _first_with(readings, stated[1]).error(stated[1], f"{stated[0]} gives the wall loss too. Keep one.")
    if stated == ["skin_depth"]:
        return stack([reading.input("skin_depth") for reading in readings])
    if stated == ["conductivity"]:
        return guides.skin_depth(frequency, readings.input("conductivity"))
    if stated and from_q_empty:
        return from_q_empty()
    if not calibrated and "conductivity" not in scope.measurement.unknowns:
        remedy = f"Give {' or '.join(options)}, or {calibration}."
        raise scope.error(options[0], f"a Q cannot be used without the wall loss. {remedy}")
    conductivity = scope.unknown("conductivity", (1e4, 1e9), "S/m", log=True, start=3e7, local=True, positive=True)
    scope.report("conductivity", conductivity, "S/m", display_unit="MS/m", detail=True, local=True)
    return guides.skin_depth(frequency, conductivity)


def _first_with(readings: Readings, key: str) -> Section:
    return next(reading for reading in readings if reading.has(key))
