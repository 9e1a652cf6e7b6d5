"""The re-analysis of the source papers, as text, tables and the docs page."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from ..datasets.units import conversion
from ..inference.workflows.papers import VERDICTS, Case, Finding
from ..inference.workflows.papers.review import HAND_ACCURACY
from .rounding import rounding_for
from .spans import percent, text, with_unit
from .tables import markup, numbers, write
from .tables.model import Cell, Table, plain_cell
from .tables.numbers import Number
from .text import columns, paragraph

_HEADINGS = ("Quantity", "Printed", "Recomputed", "Lower", "Upper", "Verdict", "Cause")
_PAGE_HEAD = """\
# The source papers, recomputed

This page is the output of `cavitybayes papers --summary --format markdown`. Without `--summary` the report lists every
step of the papers' working too. Name a paper, as in `cavitybayes papers shimoda`, for that one alone. `--format` also
takes text, latex, csv, xlsx and docx, `--output` names a file, and `--json` prints SI values.
"""


def papers_report(cases: Sequence[Case], prob: float, format: str = "text", summary: bool = False) -> str | bytes:
    """As text or in any format of tables. A `summary` leaves out the steps of the working that raise no doubt."""
    if format == "text":
        return _for_terminal(cases, prob, summary)
    if format == "markdown":
        return _page(cases, prob, summary)
    if format == "csv":
        return write([_one_table(cases, summary)], format)
    return write(_tables(cases, prob, summary, causes_as_notes=format != "xlsx"), format, standalone=True)


def _for_terminal(cases: Sequence[Case], prob: float, summary: bool) -> str:
    blocks = []
    for table in _tables(cases, prob, summary, causes_as_notes=True):
        rows = [list(map(plain_cell, table.header)), *(list(map(plain_cell, row)) for row in table.rows)]
        notes = "\n".join(paragraph(plain_cell(note)) for note in table.notes)
        blocks += [paragraph(plain_cell(table.caption)), columns(rows), notes]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _page(cases: Sequence[Case], prob: float, summary: bool) -> str:
    """Markdown, with a section for each case."""
    tally, *tables = _tables(cases, prob, summary)
    sections = [
        f"## {case.paper}: {case.title}\n\n{markup.markdown([replace(table, caption=text(_basis(case)))])}"
        for case, table in zip(cases, tables, strict=True)
    ]
    return "\n".join(
        [_PAGE_HEAD if summary else "# The source papers, recomputed\n", markup.markdown([tally]), *sections]
    )


def _tables(cases: Sequence[Case], prob: float, summary: bool, causes_as_notes: bool = False) -> list[Table]:
    """The count of verdicts, then a table for each case."""
    tables = [_tally(cases, prob)]
    for case in cases:
        findings = _shown(case, summary)
        header, rows = [text(heading) for heading in _HEADINGS], [_row(finding) for finding in findings]
        notes = [text(note) for note in case.notes]
        if causes_as_notes:
            header, rows = header[:-1], [row[:-1] for row in rows]
            notes = [text(f"{finding.label}: {finding.cause}") for finding in findings if finding.cause] + notes
        table = Table(case.name, text(f"{case.paper}: {case.title}. {_basis(case)}"), header, rows, notes)
        tables.append(table.without_empty_columns())
    return tables


def _one_table(cases: Sequence[Case], summary: bool) -> Table:
    """Every finding in one table, for CSV."""
    rows = [[text(c.paper), text(c.title), *_row(finding)] for c in cases for finding in _shown(c, summary)]
    return Table("papers", text(), [text(heading) for heading in ("Paper", "Case", *_HEADINGS)], rows)


def _shown(case: Case, summary: bool) -> list[Finding]:
    return [finding for finding in case.findings if not (summary and finding.step and finding.verdict != "differs")]


def _basis(case: Case) -> str:
    names = {finding.posterior_of for finding in case.findings} - {None}
    if not names:
        return "Intervals are propagated through the recomputation."
    return f"Intervals of results are the signed posterior of {names.pop()}; the rest are propagated."


def _tally(cases: Sequence[Case], prob: float) -> Table:
    counts: dict[str, Counter[str]] = {}
    for case in cases:
        counts.setdefault(case.paper, Counter()).update(finding.verdict for finding in case.findings)
    caption = (
        "Each number is recomputed from the paper's own readings. It is reproduced if it agrees to its last digit or "
        f"to {percent(HAND_ACCURACY)}, and otherwise within error if it lies in the {percent(prob)} interval from "
        "lower to upper. No paper states an uncertainty, so every interval rests on assumed ones. The papers are read "
        "from scanned text without their figures, and a slip may be the scan's."
    )
    rows: list[list[Cell]] = [
        [text(paper), *(Number(str(count[v])) for v in VERDICTS)] for paper, count in counts.items()
    ]
    return Table("verdicts", text(caption), [text("Paper"), *(text(v.capitalize()) for v in VERDICTS)], rows)


def _row(finding: Finding) -> list[Cell]:
    digits, _, power = finding.printed.partition("e")
    printed = Number(digits, int(power or 0))
    cells: list[Cell] = [(), (), ()]
    if finding.recomputed is not None and finding.lower is not None and finding.upper is not None:
        factor = conversion(finding.display_unit, finding.unit)[0]
        value, lower, upper = (number / factor for number in (finding.recomputed, finding.lower, finding.upper))
        # The recomputed value keeps the printed digits, up to six and at least three, so that the two compare.
        figures = min(max(len(Decimal(digits).as_tuple().digits), 3), 6)
        cells[0] = numbers.significant(value, figures).with_exponent(printed.exponent)
        if upper > lower:
            rounding = rounding_for(value, (upper - lower) / 2)
            cells[1:] = [numbers.rounded(end, rounding).with_exponent(printed.exponent) for end in (lower, upper)]
    label = with_unit(text(finding.label), finding.display_unit.replace("/m", "1/m"))
    return [label, printed, *cells, text(finding.verdict), text(finding.cause)]
