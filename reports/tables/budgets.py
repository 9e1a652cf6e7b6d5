"""Tables of uncertainty budgets, and of the correlations between results."""

from collections.abc import Sequence
from dataclasses import replace

from ...datasets.errors import InputError
from ...datasets.units import conversion
from ...inference.fitting.analysis.budget import BudgetRow, BudgetTotal
from ...inference.job.result import Result
from ..budget_text import CLOSING, stated_unit
from ..rounding import rounding_for
from ..spans import Text, math, percent, text, unit_text
from ..symbols import in_words, typeset
from . import numbers
from .model import Cell, Style, Table, cautions, flags_of, labels_of, title_of

_HEADER = ("Source", "Value", "u", "Unit", "Distribution", "Basis", "dof", "Sensitivity", "Contribution", "Share (%)")
_SUBTOTALS = {"A": "Subtotal, type A", "B": "Subtotal, type B", "assumed": "Subtotal, assumed"}


def budget_tables(results: Sequence[Result], style: Style) -> list[Table]:
    budgets = [
        (label, result, name)
        for label, result in zip(labels_of(results), results, strict=True)
        for name in budgeted(result, style)
    ]
    if not budgets:
        raise InputError("quantity: none of these results has a budget. Choose another quantity.")
    tables = [_budget(result, name, style) for _, result, name in budgets]
    if not style.tidy:
        return tables
    rows: list[list[Cell]] = [
        [text(label), text(name), text(display_unit(result, name, style)), *row, text("; ".join(flags_of(result)))]
        for (label, result, name), table in zip(budgets, tables, strict=True)
        for row in table.rows
    ]
    header = [text(heading) for heading in ("Sample", "Quantity", "Quantity unit", *_HEADER, "Note")]
    caption = text("Uncertainty budgets.", cautions(results), *_legend(results, "the quantity's unit"))
    notes = [
        text(f"{label}, {name}: ", note)
        for (label, _, name), table in zip(budgets, tables, strict=True)
        for note in table.notes
    ]
    return [Table("Budget", caption, header, rows, notes)]


def budgeted(result: Result, style: Style) -> list[str]:
    """The chosen results that have budgets. Elements of vectors come only when asked for, or if there is no other."""
    chosen = style.chosen(result.quantities)
    every = [name for base in chosen for name in result.budget if name.partition("[")[0] == base]
    return every if style.quantities else [name for name in every if name in chosen] or every


def display_unit(result: Result, name: str, style: Style) -> str:
    base = name.partition("[")[0]
    return style.shown(base, result.quantities[base].elements()[0]).unit


def source_name(row: BudgetRow, as_key: bool = False) -> Text:
    if row.kind == "subtotal":
        return text(_SUBTOTALS.get(row.input, row.input))
    name = text(row.input) if as_key else in_words(CLOSING.get(row.kind, row.input))
    return text(name, f" ({row.count} points)" if row.count > 1 else "")


def _budget(result: Result, name: str, style: Style) -> Table:
    unit = display_unit(result, name, style)
    scale = conversion(unit, result.quantities[name.partition("[")[0]].unit)[0]
    total = result.budget_totals[name]
    combined = BudgetRow("Total (posterior)", "total", None, total.posterior_sd, 1.0)
    lines = result.budget[name]
    subtotals = [row for row in total.subtotals if row.contribution]
    rows = [_row(row, scale, total.posterior_sd, style.tidy) for row in (*lines, *subtotals, combined)]
    header = [math("*u*") if heading == "u" else text(heading) for heading in _HEADER]
    caption = text(
        "Uncertainty budget of ",
        typeset(name, unit),
        f": {title_of(result).rstrip('.')}.",
        cautions([result]),
        *_legend([result], unit_text(unit)),
        " It describes the most probable branch." if result.branches else "",
    )
    breaks = frozenset({len(lines), len(rows) - 1})
    table = Table("Budget", caption, header, rows, [_totals(total, unit, scale, result.prob)], breaks)
    return table if style.tidy else table.without_empty_columns()


def _signed(results: Sequence[Result]) -> str:
    return ", with losses free to be negative" * any(result.signed != result.quantities for result in results)


def _legend(results: Sequence[Result], unit: str | Text) -> list[str | Text]:
    return [
        " Each contribution",
        text(", in ", unit, ",") if unit else "",
        " is the size of the sensitivity times the standard uncertainty ",
        math("*u*"),
        f". Shares are of the posterior variance{_signed(results)}.",
        " The basis marks assumed uncertainties." * any(result.assumed for result in results),
    ]


def _row(row: BudgetRow, scale: float, posterior_sd: float, as_key: bool) -> list[Cell]:
    unit = stated_unit(row)
    factor, offset = conversion(unit, row.unit)
    stated: list[Cell] = [(), ()]
    if row.value is not None:
        value, u = (row.value - offset) / factor, (row.u or 0.0) / factor
        rounding = rounding_for(value, u)
        stated = [numbers.rounded(value, rounding), numbers.rounded(u, rounding)] if u else [numbers.exact(value), ()]
    # Contributions end a place after the total does, which leaves no digits of mere round-off.
    total = rounding_for(posterior_sd / scale, posterior_sd / scale)
    contribution = numbers.rounded(row.contribution / scale, replace(total, place=total.place - 1))
    return [
        source_name(row, as_key),
        *stated,
        unit_text(unit if row.value is not None else ""),
        text(row.distribution),
        text("" if row.kind == "subtotal" else row.basis),
        () if row.dof is None else numbers.exact(round(row.dof, 1)),
        () if row.sensitivity is None else numbers.significant(row.sensitivity * factor / scale, 3),
        *([(), ()] if row.kind == "exact" else [contribution, numbers.decimals(100 * row.share, 1)]),
    ]


def _totals(total: BudgetTotal, unit: str, scale: float, prob: float) -> Text:
    def amount(value: float) -> Text:
        return text(numbers.significant(value / scale).typeset(), " " if unit else "", unit_text(unit))

    check = "agrees with the posterior's" if total.linear_holds else "does NOT agree with the posterior's: quote that"
    return text(
        "At first order the combined standard uncertainty is ",
        amount(total.u),
        f", with {'infinite' if total.dof is None else f'{total.dof:.1f}'} effective degrees of freedom. ",
        f"The expanded uncertainty at {percent(prob)} is ",
        amount(total.expanded),
        f" (coverage factor {total.coverage_factor:.2f}). This interval {check}.",
    )


def correlation_tables(results: Sequence[Result], style: Style) -> list[Table]:
    names = [[name for name in style.chosen(r.quantities) if name in r.correlation] for r in results]
    if all(len(chosen) < 2 for chosen in names):
        raise InputError("content: correlations need two or more scalar results. Choose them with 'quantity'.")
    legend = f" They are those of the posterior{_signed(results)}."
    if style.tidy:
        columns = list(dict.fromkeys(name for chosen in names for name in chosen))
        rows = [
            [text(label), text(name), *_coefficients(result, name, columns), text("; ".join(flags_of(result)))]
            for label, result, chosen in zip(labels_of(results), results, names, strict=True)
            for name in chosen
        ]
        header = [text(heading) for heading in ("Sample", "Quantity", *columns, "Note")]
        return [Table("Correlations", text("Correlation coefficients.", cautions(results), legend), header, rows)]
    return [
        Table(
            "Correlations",
            text(f"Correlation coefficients: {title_of(result).rstrip('.')}.", cautions([result]), legend),
            [text("Quantity"), *map(typeset, chosen)],
            [[typeset(name), *_coefficients(result, name, chosen)] for name in chosen],
        )
        for result, chosen in zip(results, names, strict=True)
        if len(chosen) > 1
    ]


def _coefficients(result: Result, name: str, others: list[str]) -> list[Cell]:
    row = result.correlation[name]
    return [numbers.decimals(row[other], 3) if other in row else () for other in others]
