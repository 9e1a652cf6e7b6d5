"""The unloaded Q of a reading."""

from ...forward_models.graph import Tensor
from .keys import Key
from .scope import Scope
from .section import Readings, Section

Q_KEYS = {"q_unloaded": Key("the unloaded Q")}


def has_q(reading: Section) -> bool:
    return reading.owns("q_unloaded")


def observe_q(scope: Scope, readings: Readings, inverse_q_unloaded: Tensor) -> None:
    """Compare a predicted 1/Q for each of `readings` with those that state a Q."""
    scope.observe(readings, "q_unloaded", inverse_q_unloaded, reciprocal=True)
