"""The Q of a reading: unloaded, or loaded and with its coupling."""

import numpy as np

from ....forward_models import coupled_cavity as physics
from ....forward_models.graph import Tensor
from ...model.findings import Finding
from ...model.keys import Key
from ...model.scope import Scope
from ...model.section import Readings, Section, stack

PORT_KEYS = {
    "q_unloaded": Key("the unloaded Q"),
    "q_loaded": Key("the loaded Q"),
    "transmission": Key("the transmission |S21|", "dB", "any", label="transmission"),
    "reflection": Key("the reflection |S11|", "dB", "any", label="reflection"),
    "vswr": Key("the voltage standing wave ratio", label="VSWR"),
    "coupled": Key(
        "the input's side of critical coupling, which a magnitude cannot tell",
        choices=("under", "over", "critical"),
        label="side of critical coupling",
        phrases={"under": "undercoupled", "over": "overcoupled", "critical": "critically coupled"},
    ),
    "symmetry": Key(
        "whether the ports are coupled alike",
        choices=("equal", "unequal"),
        label="ports' symmetry",
        phrases={"equal": "equal ports", "unequal": "unequal ports"},
    ),
}
Q_KEYS = {
    **PORT_KEYS,
    "coupling": Key(
        "the input port's coupling coefficient, Q_unloaded/Q_external", sign="nonnegative", label="input's coupling"
    ),
    "coupling_out": Key("the output port's coupling coefficient", sign="nonnegative", label="output's coupling"),
}
WIDTH_KEYS = {
    "width_loaded": Key("the full half-power width in plunger travel, with the sample", "m", label="loaded width"),
    "width_empty": Key("the empty cavity's full half-power width in plunger travel", "m", label="empty cavity's width"),
}
_FORMS = ("q_unloaded", "q_loaded", *WIDTH_KEYS)
# However weak the transmission, one port may be strong: a probe can be pulled out far.
EQUAL_PORTS = Finding(
    "assumption",
    "equal-ports",
    "The two ports are equally coupled.",
    'If they are not, the unloaded Q is higher: add `vswr` or `reflection`, or else write `symmetry = "equal"`.',
)


def has_q(reading: Section) -> bool:
    return any(map(reading.owns, _FORMS))


def observe_q(scope: Scope, readings: Readings, inverse_q_unloaded: Tensor) -> None:
    """Compare a predicted unloaded 1/Q for each of `readings` with those that state a Q of either kind."""
    scope.observe(readings, "q_unloaded", inverse_q_unloaded, reciprocal=True)
    if readings.having("q_loaded"):
        scope.observe(readings, "q_loaded", _loaded(scope, readings, "q_loaded", inverse_q_unloaded), reciprocal=True)


def observe_widths(scope: Scope, readings: Readings, inverse_q_unloaded: Tensor, tuning: Tensor) -> None:
    """The same for half-power widths in plunger travel. `tuning` is the relative change in frequency for a metre."""
    for key in WIDTH_KEYS:
        if readings.having(key):
            scope.observe(readings, key, _loaded(scope, readings, key, inverse_q_unloaded) / tuning)


def _loaded(scope: Scope, readings: Readings, key: str, inverse_q_unloaded: Tensor) -> Tensor:
    """The loaded 1/Q of the readings that state `key`."""
    ratios = stack([_loaded_over_unloaded(scope, r, key) if r.owns(key) else 1.0 for r in readings])
    scope.require(ratios)
    return inverse_q_unloaded / ratios


def check_passive(reading: Section, key: str) -> None:
    """Reject a transmission, reflection or VSWR that no passive cavity gives, beyond the reading's own error."""
    stated = reading.quantity(key)
    if key == "vswr" and stated.value + 3 * stated.u < 1:
        raise reading.error(key, "a VSWR is at least 1. Give the maximum over the minimum.")
    if key != "vswr" and stated.value - 3 * stated.u > 0:
        raise reading.error(key, f"a passive cavity's {key} is below 0 dB. Write a loss of 20 dB as -20 dB.")


def _loaded_over_unloaded(scope: Scope, reading: Section, form: str) -> Tensor:
    for other in _FORMS:
        if other != form and reading.owns(other):
            raise reading.error(form, f"this reading has {other} too. Keep one of the two.")
    stated = _coupling_keys(reading, form)
    if "coupling" in stated:
        return 1 - sum(physics.port_shares([reading.input("coupling"), reading.input("coupling_out", 0.0)]))
    for key in stated:
        check_passive(reading, key)
    side = reading.choice("coupled", "under" if stated == ["transmission"] else ...)
    if stated == ["transmission"] and side == "over":
        raise reading.error("coupled", "equal ports are never overcoupled. Add the input's vswr or reflection.")
    if stated != ["transmission"] and side == "critical":
        raise reading.error("coupled", f"with a {stated[-1]} reading, write 'under' or 'over'.")
    with np.errstate(all="ignore"):
        nominal = _wall_share({key: np.float64(reading.nominal(key)) for key in stated}, side)
    if not 0 < nominal < 1:
        problem = f"no passive cavity has this {' and '.join(stated)} at resonance."
        raise reading.error(stated[0], f"{problem} Check the signs, and whether it is over- or undercoupled.")
    if stated == ["transmission"] and side == "under":
        if not reading.has("symmetry"):
            scope.tell(EQUAL_PORTS)
        elif reading.choice("symmetry") == "unequal":
            raise reading.error("symmetry", "transmission alone cannot part unequal ports. Add vswr or reflection.")
    return _wall_share({key: reading.input(key) for key in stated}, side)


def _coupling_keys(reading: Section, form: str) -> list[str]:
    """The keys that give this reading's coupling. Its own way of giving it replaces another in [inputs]."""
    ways = [("coupling", "coupling_out"), ("transmission", "vswr", "reflection")]
    given = [way for way in ways if any(map(reading.owns, way))] or [way for way in ways if any(map(reading.has, way))]
    if not given:
        remedy = "Give transmission, vswr or reflection at resonance, or coupling; coupling = 0 if it is negligible."
        raise reading.error(form, f"{'a loaded Q' if form == 'q_loaded' else 'a width'} needs its coupling. {remedy}")
    stated = [key for way in given for key in way if reading.has(key)]
    if len(given) > 1:
        raise reading.error(stated[-1], f"{stated[0]} gives the coupling too. Keep one.")
    if "vswr" in stated and "reflection" in stated:
        raise reading.error("reflection", "vswr gives the same fact. Keep one.")
    if stated == ["coupling_out"]:
        reading.raw("coupling")
    return stated


def _wall_share(values: dict[str, Tensor], side: str) -> Tensor:
    transmitted = 10 ** (values["transmission"] / 20) if "transmission" in values else 0.0
    if "vswr" in values:
        reflected = physics.reflection_of_vswr(values["vswr"])
    elif "reflection" in values:
        reflected = 10 ** (values["reflection"] / 20)
    else:
        reflected = 0.0 if side == "critical" else 1 - transmitted  # equal ports
    share_in = physics.input_share(-reflected if side == "over" else reflected)
    return 1 - share_in - physics.output_share(transmitted, share_in)
