"""A series as one table: a row for each specimen or condition, and the law's results below."""

from ...inference.fitting.analysis.summary import Summary
from ...inference.job.result import Result
from ..series import foot, of_rows, result_heading, stated_columns
from ..spans import percent, text, unit_text
from ..terminal import brief
from .model import Cell, Style, Table
from .notes import flags_of, notes_on, subject_of
from .numbers import Number

_TIDY = ("", "u", "lower", "upper", "upper limit")
_LAWS = {
    "lot": " The scatter is the standard deviation between specimens, without their measurement errors.",
    None: "",
}


def series_table(result: Result, style: Style) -> tuple[Table, list[str]]:
    """The table, and the results that it leaves to another. For a spreadsheet it leaves none."""
    assert result.series is not None
    view = result.signed if style.signed else result.quantities
    chosen, stated = style.chosen(view), list(stated_columns(result.series))
    names = of_rows(result, chosen)
    width = len(_TIDY) if style.tidy else 1

    def cells(name: str, summary: Summary) -> list[Cell]:
        shown = style.shown(name, summary)
        if style.tidy and not shown.determined:
            return [text(brief(shown)), *[()] * (width - 1)]
        return style.cells(shown) if style.tidy else [style.estimate(shown)]

    header = [heading for heading, _ in stated]
    for name in names:
        unit = style.shown(name, view[name].element(0)).unit
        heading = style.heading(name, unit) if name in style.by_trade else result_heading(name, unit)
        header += [text(heading, f", {part}" * bool(part)) for part in _TIDY[:width]]
    known = [
        [text(v) if values is result.series.labels or not v else Number(v) for v in values] for _, values in stated
    ]
    elements = [[cells(name, element) for element in view[name].elements()] for name in names]
    rows: list[list[Cell]] = [
        [*(column[index] for column in known), *(cell for column in elements for cell in column[index])]
        for index in range(len(result.series.labels))
    ]
    count, below, gap = len(rows), foot(result, names), [text()] * (len(stated) - 1)
    for line, columns in below.items():
        found = [cells(name, view[columns[name]]) if name in columns else [text()] * width for name in names]
        rows.append([text(line), *gap, *(cell for column in found for cell in column)])
    rest = [name for name in chosen if name not in names and not any(name in c.values() for c in below.values())]
    if style.tidy:
        blank = [text()] * (len(header) - 1)
        rows = [[*row, *[text()] * (width + 1) * bool(rest)] for row in rows]
        rows += [[style.symbol(n), *blank, *cells(n, view[n]), unit_text(style.shown(n, view[n]).unit)] for n in rest]
        header += [*(text("Law", f", {part}" * bool(part)) for part in _TIDY), text("Law, unit")] * bool(rest)
        note = text("; ".join([f"{result.interval} {percent(result.prob)} intervals", *flags_of(result)]))
        header, rows, rest = [*header, text("Note")], [[*row, note] for row in rows], []
    shown = [element for name in chosen if name not in rest for element in view[name].elements()]
    legend = style.legend(result.prob, result.interval, shown, with_ends=False)
    notes = notes_on([result], legend, _LAWS.get(result.series.law, f" The law is {result.series.law}."))
    table = Table("Series", text(subject_of(result)), header, rows, notes, frozenset({count} if below else ()))
    return table if style.tidy else table.with_shared_powers(), rest
