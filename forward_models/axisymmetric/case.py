"""A fixture as a function of its sizes and materials, and one mode of it with some of those held fixed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from ..graph import Array, Tensor
from .body import Body, Mode
from .mesh import FINEST, Resolution
from .solution import Solution
from .solver import NoSuchMode, Solver

Values = Mapping[str, Any]
ELECTRIC = ("eps", "eps_axial")
FLOOR = 1e-9  # keeps the logarithm of a loss that is absent finite
TOUCHING = 1e-14  # the rounding error of a clearance
_MOST_STRETCH = 0.2


@dataclass(frozen=True)
class Loss:
    """One loss tangent: the regions that have it, and the properties of theirs to which it belongs."""

    name: str
    region: str
    properties: tuple[str, ...] = ELECTRIC


@dataclass(frozen=True)
class Fixture:
    """`draw` makes the body from named values, and `clearances` what must not be negative if its parts are to fit.

    `clearances` takes numbers, arrays or tensors. Every value is positive, but for those that `may_vanish`.
    `limits` explains any clearance that is a limit of the model, and not of the room in the fixture.
    """

    draw: Callable[[Values], Body]
    clearances: Callable[[Values], dict[str, Any]]
    losses: tuple[Loss, ...]
    may_vanish: tuple[str, ...] = ()
    limits: Mapping[str, str] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Case:
    """A point is an array of the values that `names` lists."""

    fixture: Fixture
    mode: Mode
    names: tuple[str, ...]
    fixed: tuple[tuple[str, float], ...] = ()

    def values(self, point: Any) -> dict[str, Any]:
        return dict(self.fixed) | {name: point[index] for index, name in enumerate(self.names)}

    def body(self, point: Array) -> Body:
        return self.fixture.draw(self.values(point))

    @property
    def is_positive(self) -> Array:
        return np.array([name not in self.fixture.may_vanish for name in self.names], dtype=bool)

    def fits(self, points: Array) -> Array:
        """Whether a point, or each column of points, is a body that can be built."""
        fits = (points[self.is_positive] > 0).all(axis=0)
        for clearance in self.fixture.clearances(self.values(points)).values():
            fits = fits & (clearance >= -TOUCHING)
        return np.asarray(fits)

    def outputs(self, solution: Solution) -> Array:
        """The logarithms of the frequency, the walls' 1/Q per skin depth, and each loss's filling factor."""
        fillings = [solution.filling(loss.region, *loss.properties) for loss in self.fixture.losses]
        return np.log(np.add([solution.frequency, solution.wall_loss_per_skin_depth, *fillings], FLOOR))

    def slopes(self, solution: Solution, point: Array, steps: Array) -> Array:
        """The derivative of ln f by each value, from tiny steps in them."""
        return np.asarray([solution.shift_in(self.body(point + step)) for step in np.diag(steps)] / steps)

    def graph(self, points: Tensor) -> Tensor:
        """`outputs` for each column of points, from the solver on its finest mesh. It is slow, and has no gradient."""
        return _Solved(self)(points)


class Follower:
    """Solves one case at point after point, with a new mesh only when the last one no longer serves."""

    def __init__(self, case: Case, resolution: Resolution) -> None:
        self.case, self.resolution = case, resolution
        self._made_for: tuple[Array, Solver] | None = None

    def __call__(self, point: Array) -> Solution:
        body = self.case.body(point)
        if self._made_for:
            first, solver = self._made_for
            is_near = (abs(point - first) <= _MOST_STRETCH * abs(first))[self.case.is_positive].all()
            if is_near and (solution := solver.follow(body)):
                return solution
        self._made_for = point.copy(), Solver(body, self.case.mode, self.resolution)
        return self._made_for[1].solution


@lru_cache(4)
def _finest(case: Case) -> Follower:
    return Follower(case, FINEST)


@lru_cache(256)
def _outputs(case: Case, values: tuple[float, ...]) -> Array:
    point, failed = np.array(values), np.full(2 + len(case.fixture.losses), np.nan)
    try:
        return case.outputs(_finest(case)(point)) if case.fits(point) else failed
    except NoSuchMode:
        return failed


class _Solved(Op):  # type: ignore[misc]
    def __init__(self, case: Case) -> None:
        self.case = case

    def make_node(self, points: Tensor) -> Any:
        return Apply(self, [points], [pt.dmatrix()])

    def perform(self, node: Any, inputs: list[Array], storage: list[list[Any]]) -> None:
        storage[0][0] = np.column_stack([_outputs(self.case, tuple(point)) for point in inputs[0].T])
