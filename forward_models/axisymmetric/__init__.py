"""Resonances of bodies of revolution, by high-order finite elements on rectangles in (r, z).

`solve` works on numbers. `surrogate` makes its answers differentiable, and `fixtures` draws the named resonators.
"""

from .body import METAL, Body, Mode, Region
from .mesh import FINE, FINEST, WORKING, Resolution
from .solution import Solution
from .solver import NoSuchMode, Solver, solve

__all__ = [
    "FINE",
    "FINEST",
    "METAL",
    "WORKING",
    "Body",
    "Mode",
    "NoSuchMode",
    "Region",
    "Resolution",
    "Solution",
    "Solver",
    "solve",
]
