"""The surrogates that some states need: found by a first inversion, and kept for the next measurement."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .....forward_models.axisymmetric import WORKING
from .....forward_models.axisymmetric.case import Case, Follower
from .....forward_models.axisymmetric.surrogate import Span, Surrogate
from .....forward_models.graph import Array
from ....model.errors import NoTrustworthyResult
from ....model.watch import checkpoint
from .inversion import Inversion, Solved
from .setting import State

_LEAST_REACH, _WIDEST_GROUP, _WIDEST = 0.003, 0.45, 1.2  # in the logarithm of a value
_ROUGH = 0.12
_MOST_KEPT = 24
_kept: dict[tuple[Case, tuple[Span, ...], Surrogate | None], Surrogate] = {}

Extent = dict[str, tuple[float, float]]  # the least and greatest of each value, or of its logarithm


def surrogates_for(inversion: Inversion, loose: Mapping[str, float]) -> tuple[list[Surrogate], list[Array]]:
    """For each state, its surrogate and its values at the solution. `loose` gives some values a least reach."""
    states, solved = inversion.states, _first(inversion)
    if key := solved.blocked_by:
        usual = f"the parts do not fit together. Check `{key}`, the other sizes, and which reading is which."
        problem = states[0].case.fixture.limits.get(key, usual)
        raise NoTrustworthyResult(f"{states[0].reading.source.place}To give these frequencies, {problem}")
    extents = [_extent(state, points) for state, points in zip(states, inversion.reach(solved), strict=True)]
    of_fixture = {name for state in states if state.is_empty for name in state.case.names}
    common = {name: ends for name, ends in _union(extents).items() if name in of_fixture}
    # Values that are rough in every state, rather than different from one state to the next.
    rough = {
        name
        for name, ends in _union(extents).items()
        if all(np.ptp(extent[name]) > max(2 * _ROUGH, 0.8 * np.ptp(ends)) for extent in extents if name in extent)
    }
    extents = [extent | {name: common[name] for name in extent.keys() & common.keys()} for extent in extents]
    chosen: dict[int, Surrogate] = {}
    for group in sorted(_groups(states, extents), key=lambda group: not states[group[0]].is_empty):
        case, extent = states[group[0]].case, _union([extents[index] for index in group])
        spans = tuple(
            _span(*extent[name], is_log, loose.get(name, _LEAST_REACH), name in rough)
            for name, is_log in zip(case.names, case.is_positive.tolist(), strict=True)
        )
        bases = (chosen[i] for i in chosen if states[i].is_empty and _is_base(states[i].case, case))
        chosen |= dict.fromkeys(group, _fitted(case, spans, next(bases, None)))
    surrogates = [chosen[index] for index in range(len(states))]
    of_state = dict(zip(map(id, states), surrogates, strict=True))
    # Finishing on these makes the start the same, whichever way the first inversion went.
    final = inversion.solve(lambda state, point: of_state[id(state)].estimate(point), solved.best, 1e-9)
    if all(_distance(*pair) < 1 for pair in zip(inversion.points(final.best), surrogates, strict=True)):
        solved = final
    inversion.start_engines_at(solved)
    return surrogates, inversion.points(solved.best)


def _first(inversion: Inversion) -> Solved:
    """By the kept surrogates if the solution lies within them, and otherwise by the solver."""

    def nearest(state: State, point: Array) -> Surrogate:
        return min((each for each in _kept.values() if each.case == state.case), key=partial(_distance, point))

    if {state.case for state in inversion.states} <= {each.case for each in _kept.values()}:
        solved = inversion.solve(lambda state, point: nearest(state, point).estimate(point), tolerance=1e-5)
        pairs = zip(inversion.states, inversion.points(solved.best), strict=True)
        if solved.converged and all(_distance(point, nearest(state, point)) < 1 for state, point in pairs):
            return solved
    followers = {id(state): Follower(state.case, WORKING) for state in inversion.states}

    def by_solving(state: State, point: Array) -> tuple[float, Array]:
        checkpoint("Solving the fields")
        solution = followers[id(state)](point)
        steps = 1e-7 * np.where(state.case.is_positive, point, np.maximum(abs(point), 1e-3))
        return float(np.log(solution.frequency)), state.case.slopes(solution, point, steps)

    return inversion.solve(by_solving)


def _distance(point: Array, surrogate: Surrogate) -> float:
    return float(abs(surrogate.box.place(point)).max())


def _extent(state: State, points: Array) -> Extent:
    """The first column of points is the solution. A positive value reaches equally far, in ratio, either way."""
    extent = {}
    for name, is_log, values in zip(state.case.names, state.case.is_positive, points, strict=True):
        if is_log:
            reach = min(max(np.log(values.max() / values[0]), 1.2 * (1 - values.min() / values[0])), _WIDEST)
            extent[name] = np.log(values[0]) - reach, np.log(values[0]) + reach
        else:
            extent[name] = values.min(), values.max()
    return extent


def _union(extents: Sequence[Extent]) -> Extent:
    union: Extent = {}
    for extent in extents:
        for name, (low, high) in extent.items():
            known = union.get(name, (low, high))
            union[name] = min(low, known[0]), max(high, known[1])
    return union


def _groups(states: Sequence[State], extents: Sequence[Extent]) -> list[list[int]]:
    """States of one case share a surrogate, unless that would make it very wide."""

    def suits(group: list[int], index: int) -> bool:
        case, own = states[index].case, extents[index]
        if states[group[0]].case != case:
            return False
        union = _union([own, *(extents[member] for member in group)])
        logs = [name for name in case.names if name not in case.fixture.may_vanish]
        return all(np.ptp(union[name]) <= max(2 * _WIDEST_GROUP, 1.2 * np.ptp(own[name])) for name in logs)

    groups: list[list[int]] = []
    for index in range(len(states)):
        if not (group := next((group for group in groups if suits(group, index)), [])):
            groups.append(group)
        group.append(index)
    return groups


def _span(low: float, high: float, is_log: bool, least: float, is_rough: bool) -> Span:
    reach = max((high - low) / 2, least if is_log else max(_LEAST_REACH * abs(high), 1e-8))
    return Span.covering((low + high) / 2, reach, is_log, is_rough and is_log)


def _is_base(empty: Case, case: Case) -> bool:
    """The two senses of rotation resonate alike in the empty fixture."""
    same_mode = empty.mode == replace(case.mode, order=abs(case.mode.order))
    return same_mode and empty.fixture == case.fixture and set(empty.names) <= set(case.names)


def _fitted(case: Case, spans: tuple[Span, ...], base: Surrogate | None) -> Surrogate:
    key = case, spans, base
    _kept[key] = _kept.pop(key) if key in _kept else Surrogate(*key, partial(checkpoint, "Solving the fields"))
    if len(_kept) > _MOST_KEPT:
        del _kept[next(iter(_kept))]
    return _kept[key]
