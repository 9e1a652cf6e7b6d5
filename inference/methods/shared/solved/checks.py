"""What can go wrong with a solved fixture: parts that do not fit, a doubtful mode, and a surrogate that strays."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pytensor.tensor as pt

from .....datasets.rounding import percentage
from .....forward_models.axisymmetric import NoSuchMode, Solution
from .....forward_models.axisymmetric.case import TOUCHING
from .....forward_models.axisymmetric.surrogate import Surrogate
from .....forward_models.graph import Array, Tensor, as_float
from ....model.findings import Finding
from ....model.scope import Scope
from .setting import State

_CLOSE = 0.005  # in frequency
_MIXED = 0.25  # of the electric energy, in the other polarisation
_LEAK = 1e-5
_EDGE, _AT_EDGE = 0.95, 0.003
_RESOLVED = 3  # draws that are solved again


def require_fit(scope: Scope, states: Sequence[State], stated: Sequence[Array]) -> None:
    """Refuse stated sizes that do not fit together, and exclude the draws that do not."""
    for state, point in zip(states, stated, strict=True):
        for key, clearance in state.case.fixture.clearances(state.case.values(point)).items():
            if clearance < -TOUCHING:
                problem = "with this size the parts do not fit together. Check the sizes and their units."
                raise state.reading.error(key, state.case.fixture.limits.get(key, problem))
    if clearances := [as_float(clearance) for state in states for clearance in state.clearances.values()]:
        scope.require(pt.stack(clearances) + TOUCHING)


def examine(
    scope: Scope, states: Sequence[State], surrogates: Sequence[Surrogate], points: Sequence[Array], leak_remedy: str
) -> list[tuple[State, Solution]]:
    """Solve for the last state of each surrogate, and tell what casts doubt on its mode."""
    examined = []
    for surrogate, (state, point) in dict(zip(surrogates, zip(states, points, strict=True), strict=True)).items():
        solution, reading = surrogate.solve(point), state.reading
        examined.append((state, solution))
        if abs(neighbour := surrogate.solver.survey.neighbour) < _CLOSE:
            reading.warn(
                f"Another mode of the same symmetry lies only about {percentage(abs(neighbour))} "
                f"{'higher' if neighbour > 0 else 'lower'}, and may be the one that was read.",
                "close-mode",
                "Read another mode, or change a size to part the two.",
            )
        elif state.case.mode.polarisation and abs(solution.filling(None, "eps_axial") - 0.5) < 0.5 - _MIXED:
            reading.warn(
                "This mode is a mixture of the two polarisations, so its name is in doubt.",
                "mixed-mode",
                "Read another order.",
            )
        if solution.leak > _LEAK:
            message = (
                "The field reaches an open end of the fixture, where the model closes it and the fixture radiates."
            )
            reading.warn(message, "field-at-rim", leak_remedy)
    return examined


def audit(scope: Scope, surrogate: Surrogate, points: Tensor) -> None:
    """After sampling, check the surrogate where the draws have fallen."""
    scope.assembly.audits.append(([points], partial(_audit, surrogate)))


def _audit(surrogate: Surrogate, draws: Array) -> Iterator[Finding]:
    points = draws.reshape(len(draws), -1).T
    distance = abs(surrogate.box.place(points)).max(axis=1)
    if np.mean(distance > _EDGE) > _AT_EDGE:
        yield Finding(
            "warning",
            "solver-range",
            "The sizes or materials are so uncertain that the field solver's range cuts the intervals.",
            "State the roughest of them more closely, or narrow the ranges in `[unknowns]`.",
        )
    # The draws are in no order, so the first are typical. The farthest from the middle is the hardest, and rare.
    chosen = points[[*range(min(_RESOLVED - 1, len(points))), distance.argmax()]]
    try:
        misses = abs(np.array([surrogate.miss(point) for point in chosen]))
    except NoSuchMode:
        misses = np.full((1, 1), np.inf)
    allowed = np.outer([6] * (len(misses) - 1) + [30], surrogate.errors) + np.where(
        np.arange(len(surrogate.errors)), 2e-3, 1e-6
    )
    if (misses > allowed).any():
        yield Finding(
            "warning",
            "solver-check-failed",
            "Solving the fields again shows a larger error than the budget allows. The mode may be crossing another.",
            "State the roughest sizes more closely, or read another mode.",
        )
    else:
        message = "The fields were solved again for some of the likely sizes and materials, and agreed with the model."
        yield Finding("note", "solver-checked", message)
