"""Whether a measurement can tell its mode from the others of the fixture."""

from ...model.scope import Scope
from . import fixture

_NARROW = 1.25  # of the highest ε′ allowed over the lowest


def is_known_closely(scope: Scope, default: tuple[float, float]) -> bool:
    """Whether the stated range of ε′ is so narrow that a neighbouring mode would fall outside it."""
    return is_narrow(fixture.eps_range(scope, default))


def is_narrow(allowed: tuple[float, float]) -> bool:
    return allowed[1] <= _NARROW * allowed[0]
