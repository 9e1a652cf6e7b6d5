"""A budget for people: only things that one can improve, with shares that lie between nothing and the whole."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...model.names import Names
from .budget import BudgetRow, families_of

_SOURCES = ("input", "reading", "series")
_EMPTY = 5e-4  # of the variance: it would print as 0.0 %
_NOTABLE_CROSS_TERM, _NOTABLE_CURVATURE = 0.02, 0.1


@dataclass(frozen=True)
class Line:
    """A row of a budget as it is shown. `row.contribution` holds the source's Student tails too.

    Correlated sources have no `share` of their own: a line after them has the share of them all.
    """

    label: str
    row: BudgetRow
    share: float | None


def lines_of(rows: Sequence[BudgetRow], names: Names) -> list[Line]:
    """The largest first, without exact inputs or empty rows. The shares sum to one, less the rows left out."""
    sources = [row for row in rows if row.kind in _SOURCES or (row.kind == "prior" and row.u)]
    closing = {row.kind: row for row in rows if row not in sources and row.kind != "exact"}
    tails = _tails(sources, closing.get("student-t"))
    whole = sum(row.contribution**2 for row in sources) or 1.0
    blocks: list[tuple[float, list[Line]]] = []
    for group in _correlated(sources, whole):
        variances = [row.contribution**2 + tails.get(row.input, 0.0) for row in group]
        lines = [
            Line(_label(row, names), replace(row, contribution=math.sqrt(variance)), None)
            for row, variance in zip(group, variances, strict=True)
        ]
        variance = max(sum(variances) + sum(_cross(first, second) for first in group for second in group), 0.0)
        if len(group) > 1:
            row = BudgetRow("together", "together", None, math.sqrt(variance), 0.0)
            lines.append(Line(f"these {len(group)} together, as correlated", row, None))
        blocks.append((variance, lines))
    for kind, label, least in [
        ("prior", "allowed range of the unknowns", 10 * _EMPTY),
        ("nonlinear", "curvature of the model", _NOTABLE_CURVATURE),
    ]:
        if kind in closing and closing[kind].share > least:
            blocks.append((closing[kind].contribution ** 2, [Line(label, closing[kind], None)]))
    total = sum(variance for variance, _ in blocks) or 1.0
    return [
        replace(line, share=variance / total) if line is lines[-1] else line
        for variance, lines in sorted(blocks, key=lambda block: -block[0])
        if variance > _EMPTY * total or len(lines) > 1
        for line in lines
    ]


def leading_source(rows: Sequence[BudgetRow], names: Names) -> tuple[str, float] | None:
    """What to improve first, and its share of the variance. Readings of one kind count together."""
    shares: dict[str, float] = defaultdict(float)
    members: dict[str, list[str]] = defaultdict(list)
    waiting: list[BudgetRow] = []
    for line in lines_of(rows, names):
        waiting += [line.row] if line.row.kind in _SOURCES else []
        if line.share is None:
            continue
        for row in waiting:
            family = next(iter(families_of([row.input])))
            shares[family] += line.share * row.contribution**2 / (sum(r.contribution**2 for r in waiting) or 1.0)
            members[family].append(row.input)
        waiting = []
    if not shares:
        return None
    family = max(shares, key=lambda family: shares[family])
    return names.of(members[family][0] if len(members[family]) == 1 else family), shares[family]


def _label(row: BudgetRow, names: Names) -> str:
    points = f" ({row.count} values)" if row.count > 1 else ""
    return (f"stated {names.result(row.input)}" if row.kind == "prior" else names.of(row.input)) + points


def _tails(sources: Sequence[BudgetRow], excess: BudgetRow | None) -> dict[str, float]:
    """The variance of the Student tails, divided among the sources that have them."""
    weights = {row.input: row.contribution**2 / max(row.dof - 2, 0.5) for row in sources if row.dof}
    if excess is None or not (total := sum(weights.values())):
        return {}
    return {name: excess.contribution**2 * weight / total for name, weight in weights.items()}


def _cross(first: BudgetRow, second: BudgetRow) -> float:
    sign = math.copysign(1.0, (first.sensitivity or 0.0) * (second.sensitivity or 0.0))
    return sign * first.correlated.get(second.input, 0.0) * first.contribution * second.contribution


def _correlated(sources: Sequence[BudgetRow], whole: float) -> list[list[BudgetRow]]:
    """The sources in groups that are joined by cross terms which matter."""
    groups: list[list[BudgetRow]] = []
    for row in sources:
        joined = [
            g
            for g in groups
            if row.correlated and any(abs(_cross(row, o)) > _NOTABLE_CROSS_TERM * whole / 2 for o in g)
        ]
        groups = [group for group in groups if group not in joined] + [[*(o for g in joined for o in g), row]]
    return groups
