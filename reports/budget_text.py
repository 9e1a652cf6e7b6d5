"""Budgets as plain text."""

from collections.abc import Iterator

from ..datasets.rounding import as_stated, percentage
from ..datasets.units import conversion
from ..inference.fitting.analysis.budget import BudgetRow, BudgetTotal
from ..inference.fitting.analysis.shares import Line, lines_of
from ..inference.job.result import Result
from .rounding import rounding_for
from .spans import listed
from .symbols import symbol
from .text import columns, paragraph

_HEADINGS = ["Source", "Value", "u", "Unit", "Distribution", "Basis", "dof", "Sensitivity", "Contribution", "Share"]
NOT_LINEAR = "Quote the full interval, which this first-order U misses. The budget still ranks the sources."
_MOST_EXACT = 8


def describe_budgets(result: Result) -> list[str]:
    """A block for each main result, and one for their correlations."""
    main, names = {name: summary for name, summary in result.quantities.items() if not summary.detail}, result.names
    blocks = []
    for name, summary in main.items():
        elements = [key for key in result.budget_totals if key == name or key.rpartition("[")[0] == name]
        blocks += [_budget(result, element, summary.display_unit or summary.unit) for element in elements]
        if not elements:
            blocks.append(
                f"{names.result(name)} has no budget: it has too many values, is constant, or describes the noise."
            )
    if exact := taken_as_exact(result):
        blocks.append(paragraph(exact))
    if len(scalars := [name for name in main if name in result.correlation]) > 1:
        rows = [
            [names.result(a), *(f"{result.correlation[a][b]:+.3f}".replace("-", "−") for b in scalars)] for a in scalars
        ]
        blocks.append(columns([["Correlations", *map(names.result, scalars)], *rows]))
    return blocks


def taken_as_exact(result: Result) -> str:
    """A sentence that names the inputs which were stated without an uncertainty."""
    rows = (row for rows in result.budget.values() for row in rows if row.kind == "exact")
    nouns = list(dict.fromkeys(result.names.parts(row.input)[0] for row in rows))
    return f"Taken as exact: {listed(nouns, _MOST_EXACT)}." if nouns else ""


def two_digits(u: float, exponent: int | None = None) -> str:
    """An uncertainty, with the power of ten of the value that it belongs to if that is given."""
    return rounding_for(u, abs(u)).beside(exponent).plain(u) if u else "0"


def stated_unit(row: BudgetRow) -> str:
    """That of the measurement. A frequency fitted to a sweep was never stated, and reads badly in Hz."""
    unit = row.display_unit or row.unit
    return "MHz" if unit == "Hz" and row.kind != "exact" and abs(row.value or 0.0) >= 1e7 else unit


def percent(share: float) -> str:
    return f"{round(100 * share, 1) + 0.0:5.1f} %"


def _budget(result: Result, name: str, unit: str) -> str:
    total, lines = result.budget_totals[name], lines_of(result.budget[name], result.names)
    factor, offset = conversion(unit, total.unit)
    heading = f"Budget of {symbol(name, unit, result.names)}" + (f", in {unit}" if unit else "")
    heading += ", for the solution that fits best" if result.branches else ""
    exponent = rounding_for((total.value - offset) / factor, total.posterior_sd / factor).exponent
    rows = [_cells(line, factor, exponent) for line in lines]
    used = [index for index in range(len(_HEADINGS)) if any(row[index] not in ("", "∞") for row in rows)]
    table = columns([[row[index] for index in used] for row in (_HEADINGS, *rows)])
    return "\n".join([heading, table, *map(paragraph, _foot(total, result.prob, factor, offset, exponent))])


def _cells(line: Line, factor: float, exponent: int) -> list[str]:
    row = line.row
    per_unit, offset = conversion(unit := stated_unit(row), row.unit)
    value, u = ((row.value or 0.0) - offset) / per_unit, (row.u or 0.0) / per_unit
    written = "" if row.value is None else rounding_for(value, u).plain(value)
    spread = two_digits(u) if row.value is None else rounding_for(value, u).plain(u)
    stated = (
        [written, spread, unit, row.distribution.replace("student-t", "t"), row.basis, _dof(row.dof)] if u else [""] * 6
    )
    sensitivity = "" if row.sensitivity is None else as_stated(row.sensitivity * per_unit / factor, figures=3)
    share = "" if line.share is None else percent(line.share)
    return [line.label, *stated, sensitivity, two_digits(row.contribution / factor, exponent), share]


def _foot(total: BudgetTotal, prob: float, factor: float, offset: float, exponent: int) -> Iterator[str]:
    def size(u: float) -> str:
        return two_digits(u / factor, exponent)

    if len(bases := [row for row in total.subtotals if row.share > 5e-4]) > 1:
        yield f"By basis: {', '.join(f'{row.input} {size(row.contribution)}' for row in bases)}."
    value = (total.value - offset) / factor
    dof = "" if total.dof is None or total.dof > 1000 else f" ({_dof(total.dof)} degrees of freedom)"
    yield (
        f"To first order: {rounding_for(value, (total.u or total.posterior_sd) / factor).plain(value)}, "
        f"u = {size(total.u)}, and U = {size(total.expanded)} at {percentage(prob, 6)} with "
        f"k = {total.coverage_factor:.2f}{dof}. The full calculation gives u = {size(total.posterior_sd)}."
    )
    if not total.linear_holds:
        yield NOT_LINEAR


def _dof(dof: float | None) -> str:
    return "∞" if dof is None else f"{dof:.0f}" if dof >= 100 else f"{dof:.3g}"
