"""Tables of uncertainty budgets, and of the correlations between results."""

from collections.abc import Sequence
from dataclasses import replace
from math import hypot

from ...datasets.errors import InputError
from ...datasets.units import conversion
from ...inference.fitting.analysis.budget import BudgetRow
from ...inference.fitting.analysis.shares import Line, lines_of
from ...inference.job.result import Result
from ..budget_text import stated_unit, taken_as_exact
from ..rounding import Rounding, rounding_for
from ..spans import Text, math, percent, plain, text, unit_text
from ..wording import prose
from . import numbers
from .model import Cell, Style, Table
from .notes import flags_of, labels_of, notes_on, subject_of

_HEADER = ("Source", "Value", "u", "Unit", "Distribution", "Basis", "dof", "Sensitivity", "Contribution", "Share (%)")
_DISTRIBUTIONS = {"normal": "", "student-t": "t"}
_LEAST_SHARE = 5e-4
_SUBTOTALS = {"A": "Subtotal, type A", "B": "Subtotal, type B", "assumed": "Subtotal, assumed"}


def budget_tables(results: Sequence[Result], style: Style) -> list[Table]:
    budgets = [
        (label, result, name)
        for label, result in zip(labels_of(results), results, strict=True)
        for name in budgeted(result, style)
    ]
    if not budgets:
        raise InputError("quantity: none of these results has a budget. Choose another quantity.")
    tables = [budget_table(result, name, style) for _, result, name in budgets]
    if not style.tidy:
        return tables
    rows: list[list[Cell]] = []
    for (label, result, name), table in zip(budgets, tables, strict=True):
        head = [text(label), text(name), text(display_unit(result, name, style))]
        rows += [[*head, *row[:-1], text("; ".join(flags_of(result))), row[-1]] for row in table.rows]
    header = [text(heading) for heading in ("Sample", "Quantity", "Quantity unit", *_HEADER, "Note", "Name")]
    notes = notes_on(results, legend(results, "the quantity's unit"))
    for label, result, name in budgets:
        notes.append(text(f"{label}, ", style.symbol(name, "", result.names), ": ", totals(result, name, style)))
    return [Table("Budget", text("Uncertainty budgets"), header, rows, notes)]


def budgeted(result: Result, style: Style) -> list[str]:
    """The chosen results that have budgets. Elements of vectors come only when asked for, or if there is no other."""
    chosen = style.chosen(result.quantities)
    every = [name for base in chosen for name in result.budget if name.partition("[")[0] == base]
    return every if style.quantities else [name for name in every if name in chosen] or every


def display_unit(result: Result, name: str, style: Style) -> str:
    base = name.partition("[")[0]
    return style.shown(base, result.quantities[base].elements()[0]).unit


def budget_table(result: Result, name: str, style: Style) -> Table:
    """For a spreadsheet, each row starts with its key and ends with its name."""
    unit, total = display_unit(result, name, style), result.budget_totals[name]
    (scale, offset), lines = conversion(unit, total.unit), lines_of(result.budget[name], result.names)
    # People expect a column to add up, and programs find the result's own uncertainty under this key.
    size = total.posterior_sd if style.tidy else hypot(*(x.row.contribution for x in lines if x.share is not None))
    foot = [*_subtotals(lines), Line("Total", BudgetRow("Total (posterior)", "total", None, size, 1.0), 1.0)]
    # Contributions have the result's power of ten, and end a place after the total, which leaves no mere round-off.
    rounding = rounding_for((total.value - offset) / scale, total.posterior_sd / scale)
    rounding = replace(rounding, place=rounding.place - 1)
    rows: list[list[Cell]] = []
    for line in (*lines, *foot):
        cells, words = _cells(line, scale, rounding, style), prose(line.label)
        rows.append([text(line.row.input), *cells, words] if style.tidy else [words, *cells])
    header = list(map(text, _HEADER))
    caption = text("Uncertainty budget of ", style.symbol(name, unit, result.names), f": {subject_of(result)}")
    notes = notes_on(
        [result],
        legend([result], plain(unit_text(unit))),
        " ",
        totals(result, name, style),
    )
    table = Table("Budget", caption, header, rows, notes, frozenset({len(lines), len(rows) - 1}))
    return table if style.tidy else table.without_empty_columns()


def _subtotals(lines: list[Line]) -> list[Line]:
    """One for each basis, if there are several and each source has a share of its own."""
    if any(line.share is None for line in lines):
        return []
    subtotals = []
    for basis, label in _SUBTOTALS.items():
        own = [line for line in lines if line.row.basis == basis]
        if (share := sum(line.share or 0.0 for line in own)) > _LEAST_SHARE:
            size = hypot(*(line.row.contribution for line in own))
            subtotals.append(Line(label, BudgetRow(label, "subtotal", None, size, share), share))
    return subtotals if len(subtotals) > 1 else []


def _signed(results: Sequence[Result]) -> str:
    return ", with negative losses allowed" * any(result.signed != result.quantities for result in results)


def legend(results: Sequence[Result], unit: str) -> Text:
    return text(
        f"A contribution{f', in {unit},' * bool(unit)} is the sensitivity times the source's standard uncertainty.",
        " A distribution that is not named is normal.",
        f" Shares are of the variance{_signed(results)}.",
        " They describe the solution that fits best." * any(result.branches for result in results),
        prose(f" {taken_as_exact(results[0])}".rstrip() * (len(results) == 1)),
    )


def _cells(line: Line, scale: float, contribution: Rounding, style: Style) -> list[Cell]:
    row = line.row
    unit = stated_unit(row)
    factor, offset = conversion(unit, row.unit)
    stated: list[Cell] = [(), ()]
    if row.value is not None:
        value, u = (row.value - offset) / factor, (row.u or 0.0) / factor
        rounding = rounding_for(value, u)
        stated = [numbers.rounded(value, rounding), numbers.rounded(u, rounding)] if u else [numbers.exact(value), ()]
        if not style.tidy:
            stated = [numbers.with_uncertainty(value, u, style.form == "concise"), ()]
    distribution = row.distribution if style.tidy else _DISTRIBUTIONS.get(row.distribution, row.distribution)
    return [
        *stated,
        unit_text(unit if row.value is not None else ""),
        text(distribution),
        text(row.basis),
        () if row.dof is None else numbers.exact(round(row.dof, 1)),
        () if row.sensitivity is None else numbers.significant(row.sensitivity * factor / scale, 3),
        numbers.rounded(row.contribution / scale, contribution),
        () if line.share is None else numbers.decimals(100 * line.share, 1),
    ]


def totals(result: Result, name: str, style: Style) -> Text:
    total, unit = result.budget_totals[name], display_unit(result, name, style)
    scale, offset = conversion(unit, total.unit)

    def amount(size: float) -> Text:
        digits = numbers.rounded(size / scale, rounding_for((total.value - offset) / scale, size / scale))
        return text(digits.typeset(), " " if unit else "", unit_text(unit))

    full = text("The full calculation gives a standard uncertainty of ", amount(total.posterior_sd), ". ")
    if not total.linear_holds:
        return text(full, "An expanded uncertainty to first order would mislead here: quote the credible interval.")
    dof = "" if total.dof is None or total.dof > 1000 else f" ({total.dof:.3g} degrees of freedom)"
    return text(
        full,
        f"To first order, the expanded uncertainty at {percent(result.prob)} is ",
        amount(total.expanded),
        ", with ",
        math("*k*"),
        f" = {total.coverage_factor:.2f}{dof}.",
    )


def correlation_tables(results: Sequence[Result], style: Style) -> list[Table]:
    names = [[name for name in style.chosen(r.quantities) if name in r.correlation] for r in results]
    if all(len(chosen) < 2 for chosen in names):
        raise InputError("content: correlations need two or more scalar results. Choose them with 'quantity'.")
    signed = "Negative losses are allowed." * bool(_signed(results))
    if style.tidy:
        columns = list(dict.fromkeys(name for chosen in names for name in chosen))
        rows = [
            [text(label), text(name), *_coefficients(result, name, columns), text("; ".join(flags_of(result)))]
            for label, result, chosen in zip(labels_of(results), results, names, strict=True)
            for name in chosen
        ]
        header = [text(heading) for heading in ("Sample", "Quantity", *columns, "Note")]
        return [Table("Correlations", text("Correlation coefficients"), header, rows, notes_on(results, signed))]
    return [
        Table(
            "Correlations",
            text(f"Correlation coefficients: {subject_of(result)}"),
            [text("Quantity"), *map(style.symbol, chosen)],
            [[style.symbol(name), *_coefficients(result, name, chosen)] for name in chosen],
            notes_on([result], signed),
        )
        for result, chosen in zip(results, names, strict=True)
        if len(chosen) > 1
    ]


def _coefficients(result: Result, name: str, others: list[str]) -> list[Cell]:
    row = result.correlation[name]
    return [numbers.decimals(row[other], 3) if other in row else () for other in others]
