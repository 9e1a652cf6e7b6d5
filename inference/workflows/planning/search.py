"""The settings that make a result most certain."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ....datasets.errors import InputError
from ...fitting.engines.sample import Progress
from ...model.findings import Finding
from .design import Design
from .knobs import Knob, Setting
from .records import Curve

_DIPS_REFINED = (3, 2, 1)  # in each round of halving the steps
_MOST_PASSES = 3
_MOST_PLOTTED_READINGS = 16
_WORTHWHILE = 0.005  # a smaller gain in uncertainty is no reason to change the design


@dataclass(frozen=True)
class Axis:
    """A knob and its values to try. If `continuous`, the best is refined between its neighbours."""

    knob: Knob
    settings: list[Setting]
    continuous: bool


def search(
    start: Design, axes: list[Axis], quantity: str, progress: Progress
) -> tuple[Design, list[Curve], list[Finding]]:
    """The best design, a curve along each axis, and warnings. Axes take turns until none has anything to gain."""
    design, current = start, {axis.knob.name: axis.knob.stated for axis in axes}
    scans: dict[str, dict[Setting, Design | None]] = {}
    settled = 0
    for axis in axes * _MOST_PASSES:
        if settled == len(axes):
            break
        name = axis.knob.name
        scans[name] = _scan(design, axis, current[name], quantity, progress)
        best, design = _best(scans[name], axis, current[name], quantity)
        settled, current[name] = settled + 1 if best == current[name] else 1, best
    curves = [_curve(axis.knob, scans[axis.knob.name], current[axis.knob.name], design, quantity) for axis in axes]
    edges = [
        _edge(curve, quantity, design.assembly.names.of(curve.input))
        for axis, curve in zip(axes, curves, strict=True)
        if axis.continuous
    ]
    return design, curves, [warning for warning in edges if warning]


def _scan(design: Design, axis: Axis, here: Setting, quantity: str, progress: Progress) -> dict[Setting, Design | None]:
    designs: dict[Setting, Design | None] = {}
    total = len(axis.settings) + 2 * sum(_DIPS_REFINED) * axis.continuous

    def visit(setting: Setting, near: Design) -> Design:
        progress(f"Varying {axis.knob.name}", len(designs), total)
        if setting not in designs:
            tried = design if _same(setting, here) else near.changed(axis.knob.set(near.measurement, setting))
            designs[setting] = tried if tried and quantity in tried.linear.results else None
        return designs[setting] or near

    if isinstance(here, str):
        for setting in axis.settings:
            visit(setting, design)
        return designs
    # Each design starts from its neighbour's readings, so that a periodic reading stays on its branch.
    numbers = [float(setting) for setting in axis.settings]
    for side in ([x for x in numbers if x >= here], [x for x in reversed(numbers) if x < here]):
        near = design
        for setting in side:
            near = visit(setting, near)
    for dips in _DIPS_REFINED if axis.continuous else ():
        for setting, near in _beside_dips(designs, axis.knob, quantity, dips):
            visit(setting, near)
    return {setting: designs[setting] for setting in sorted(designs)}


def _beside_dips(
    designs: dict[Setting, Design | None], knob: Knob, quantity: str, count: int
) -> Iterator[tuple[float, Design]]:
    """The midpoints on both sides of the deepest local minima. A thick sample has one in each half wave."""
    ordered = sorted(map(float, designs))
    scores = [_score(designs[setting], quantity) for setting in ordered]
    dips = [index for index, score in enumerate(scores) if score == min(scores[max(index - 1, 0) : index + 2])]
    for index in sorted(dips, key=scores.__getitem__)[:count]:
        for neighbour in ordered[max(index - 1, 0) : index + 2]:
            if (step := abs(neighbour - ordered[index]) / 2) and (near := designs[ordered[index]]):
                yield knob.rounded((neighbour + ordered[index]) / 2, step), near


def _best(designs: dict[Setting, Design | None], axis: Axis, here: Setting, quantity: str) -> tuple[Setting, Design]:
    def score(setting: Setting) -> tuple[float, float]:
        warnings, u = _score(designs[setting], quantity)
        return warnings, u * (1 - _WORTHWHILE * _same(setting, here))

    best = min(designs, key=score)
    if (design := designs[best]) is None:
        raise InputError(f"vary: no such value of {axis.knob.name} is possible in this fixture. Try another range.")
    return here if _same(best, here) else best, design


def _score(design: Design | None, quantity: str) -> tuple[float, float]:
    """A design outside the model's range of validity loses to any inside it, whatever it promises."""
    return (len(design.warnings), design.u(quantity)) if design else (math.inf, math.inf)


def _same(first: Setting, second: Setting) -> bool:
    if isinstance(first, str) or isinstance(second, str):
        return first == second
    return math.isclose(first, second, rel_tol=1e-11)


def _curve(knob: Knob, designs: dict[Setting, Design | None], best: Setting, chosen: Design, quantity: str) -> Curve:
    fewest = min(len(design.warnings) for design in designs.values() if design)
    valid = [design if design and len(design.warnings) == fewest else None for design in designs.values()]
    u = {
        name: [design.u(name) if design and name in design.linear.results else None for design in valid]
        for name in dict.fromkeys([quantity, *chosen.results()])
    }
    expected = [design.readings() if design else {} for design in designs.values()]
    plotted = list(chosen.readings()) if len(chosen.readings()) <= _MOST_PLOTTED_READINGS else []
    readings = {name: [values.get(name) for values in expected] for name in plotted}
    stated, best = (next((s for s in designs if _same(s, mark)), mark) for mark in (knob.stated, best))
    return Curve(knob.name, knob.key.unit, knob.display_unit, list(designs), u, readings, stated, best)


def _edge(curve: Curve, quantity: str, name: str) -> Finding | None:
    index, u = curve.values.index(curve.best), curve.u[quantity]
    if curve.best == curve.stated:
        return None
    if None in u[max(index - 1, 0) : index + 2]:
        message = f"The best {name} is at the limit of what the fixture or its model allows."
        return Finding("warning", "best-at-limit", message, "Leave some margin.")
    if index in (0, len(u) - 1):
        message = f"The best {name} is at the end of the range tried, so a better one may lie beyond."
        return Finding("warning", "best-at-end", message, "Widen the range of `--vary`.")
    return None
