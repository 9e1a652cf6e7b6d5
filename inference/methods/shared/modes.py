"""Whether a measurement can tell its mode from the others of the fixture."""

from ...model.scope import Scope
from . import fixture

_NARROW = 1.25  # of the highest ε′ allowed over the lowest


def is_known_closely(scope: Scope, default: tuple[float, float]) -> bool:
    """Whether the stated range of ε′ is so narrow that a neighbouring mode would fall outside it."""
    low, high = fixture.eps_range(scope, default)
    return high <= _NARROW * low
