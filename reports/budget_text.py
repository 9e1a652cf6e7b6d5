"""Budgets as plain text."""

from collections.abc import Iterator

from ..datasets.units import conversion
from ..inference.fitting.analysis.budget import BudgetRow, BudgetTotal
from ..inference.job.result import Result
from .rounding import rounding_for
from .symbols import symbol
from .text import columns, paragraph

_HEADINGS = ["source", "value", "u", "unit", "distribution", "basis", "dof", "sensitivity", "contribution", "share"]
CLOSING = {"student-t": "Student t tails", "nonlinear": "nonlinear remainder"}


def describe_budgets(result: Result) -> list[str]:
    """A block for each main result, and one for their correlations."""
    main = {name: summary for name, summary in result.quantities.items() if not summary.detail}
    blocks = []
    for name, summary in main.items():
        elements = [key for key in result.budget_totals if key == name or key.rpartition("[")[0] == name]
        blocks += [_budget(result, element, summary.display_unit or summary.unit) for element in elements]
        if not elements:
            blocks.append(f"{symbol(name)} has no budget: it has too many values, is constant, or describes the noise.")
    if len(scalars := [name for name in main if name in result.correlation]) > 1:
        rows = [[symbol(a), *(f"{result.correlation[a][b]:+.3f}" for b in scalars)] for a in scalars]
        blocks.append(columns([["Correlations", *map(symbol, scalars)], *rows]))
    return blocks


def two_digits(u: float) -> str:
    return rounding_for(u, abs(u)).plain(u) if u else "0"


def stated_unit(row: BudgetRow) -> str:
    """That of the measurement. A frequency fitted to a sweep was never stated, and reads badly in Hz."""
    unit = row.display_unit or row.unit
    return "MHz" if unit == "Hz" and row.kind != "exact" and abs(row.value or 0.0) >= 1e7 else unit


def percent(share: float) -> str:
    return f"{round(100 * share, 1) + 0.0:5.1f}%"


def _budget(result: Result, name: str, unit: str) -> str:
    total = result.budget_totals[name]
    factor, offset = conversion(unit, total.unit)
    heading = f"Budget of {symbol(name, unit)}" + (f", in {unit}" if unit else "")
    heading += ", on the best-fitting branch" if result.branches else ""
    table = columns([_HEADINGS, *(_cells(row, factor) for row in result.budget[name])])
    return "\n".join([heading, table, *map(paragraph, _foot(total, result.prob, factor, offset))])


def _cells(row: BudgetRow, factor: float) -> list[str]:
    label = CLOSING.get(row.kind, row.input) + (f" ({row.count} points)" if row.count > 1 else "")
    per_unit, offset = conversion(unit := stated_unit(row), row.unit)
    value, u = ((row.value or 0.0) - offset) / per_unit, (row.u or 0.0) / per_unit
    written = "" if row.value is None else rounding_for(value, u).plain(value) if u else f"{value:.10g}"
    if row.kind == "exact":
        return [label, written, "", unit, "exact", "", "", "", "", ""]
    spread = two_digits(u) if row.value is None else rounding_for(value, u).plain(u)
    stated = [written, spread, unit, row.distribution, row.basis, _dof(row.dof)] if u else [""] * 6
    sensitivity = "" if row.sensitivity is None else f"{row.sensitivity * per_unit / factor:.3g}"
    return [label, *stated, sensitivity, two_digits(row.contribution / factor), percent(row.share)]


def _foot(total: BudgetTotal, prob: float, factor: float, offset: float) -> Iterator[str]:
    def size(u: float) -> str:
        return two_digits(u / factor)

    if total.subtotals:
        parts = (f"{row.input} {size(row.contribution)} ({percent(row.share).strip()})" for row in total.subtotals)
        yield f"By basis: {', '.join(parts)}."
    value = (total.value - offset) / factor
    yield (
        f"First order: {rounding_for(value, (total.u or total.posterior_sd) / factor).plain(value)}, "
        f"u = {size(total.u)}, effective dof {_dof(total.dof)}, k = {total.coverage_factor:.2f}, "
        f"U = {size(total.expanded)} at {100 * prob:g}%. Posterior sd {size(total.posterior_sd)}."
    )
    distance = f"its ends are off by {size(total.end_error)}, and {size(total.tolerance)} is allowed"
    if total.linear_holds:
        yield f"The first-order interval describes the posterior: {distance}."
    else:
        yield f"The first-order interval does NOT describe the posterior: {distance}. Quote the posterior's interval."


def _dof(dof: float | None) -> str:
    return "∞" if dof is None else f"{dof:.0f}" if dof >= 100 else f"{dof:.3g}"
