"""Tables for papers and test reports. Builders make a `Table`, and one writer for each format sets it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from importlib.util import find_spec
from typing import Any, get_args

from ...datasets.errors import InputError, suggest
from ...inference.job.result import Result
from ...inference.workflows.comparison.records import Comparison, CurveComparison, ModelComparison
from ..answer import LEADS
from ..spans import Text, text
from . import latex, markup, spreadsheets
from .budgets import budget_tables, correlation_tables
from .comparisons import comparison_table, curve_table, model_table
from .model import Form, Style, Table
from .notes import lead_of
from .results import result_tables

Subject = Result | Comparison | CurveComparison | ModelComparison
FORMATS = ("latex", "markdown", "csv", "xlsx", "docx")
_BUILDERS = {"results": result_tables, "budget": budget_tables, "correlations": correlation_tables}
_OFFICE_PACKAGES = {"xlsx": "openpyxl", "docx": "docx"}


def table(
    subjects: Subject | Iterable[Subject],
    format: str = "markdown",
    *,
    content: str | Sequence[str] = "results",
    form: Form = "plus-minus",
    quantities: str | Sequence[str] = (),
    units: Mapping[str, str] | None = None,
    signed: bool = False,
    wide: bool = False,
    caption: str | None = None,
    standalone: bool = False,
) -> Any:
    """Tables of results or comparisons: text for latex, markdown and csv, and a file's bytes for xlsx and docx.

    `content` is any of results, budget and correlations. `form` is plus-minus, concise, as in 2.049(10), or
    asymmetric. `quantities` picks results by name, and one that is named Dk or Df is headed so. `units` maps a name to
    its unit. `signed` lets losses be negative, `wide` gives each sample one row, `caption` replaces the first caption,
    and `standalone` makes LaTeX a whole document.
    """
    contents = list(dict.fromkeys([content] if isinstance(content, str) else content))
    check_choices(format, form, contents)
    names = [quantities] if isinstance(quantities, str) else quantities
    style = Style(form, names, units or {}, signed, wide, tidy=format in ("csv", "xlsx"))
    tables = _build([subjects] if isinstance(subjects, Subject) else list(subjects), contents, style)
    if caption:
        tables[0] = replace(tables[0], caption=text(caption))
    return write(tables, format, standalone)


def write(tables: list[Table], format: str, standalone: bool = False) -> str | bytes:
    if format == "latex":
        return latex.render(tables, standalone)
    if format == "markdown":
        return markup.markdown(tables)
    if format == "xlsx":
        return spreadsheets.xlsx(tables)
    if format == "docx":
        from .word import docx

        return docx(tables)
    if any(other.header != tables[0].header for other in tables):
        raise InputError("content: a CSV file holds one table. Ask for one content at a time, or use xlsx.")
    rows, notes = [row for each in tables for row in each.rows], [note for each in tables for note in each.notes]
    return spreadsheets.csv_text(replace(tables[0], rows=rows, notes=notes))


def check_choices(format: str, form: str, contents: Sequence[str], more_contents: Sequence[str] = ()) -> None:
    choices = [("format", format, FORMATS), ("form", form, get_args(Form))]
    choices += [("content", content, (*_BUILDERS, *more_contents)) for content in contents or [""]]
    for option, word, known in choices:
        if word not in known:
            raise InputError(f"{option}: '{word}' is not a {option} of table. {suggest(word, known)}")
    if format in _OFFICE_PACKAGES and find_spec(_OFFICE_PACKAGES[format]) is None:
        raise InputError(f"format: {format} needs a package that is missing. Run: pip install 'cavitybayes[office]'")


def _build(subjects: list[Subject], contents: list[str], style: Style) -> list[Table]:
    if not subjects or not all(isinstance(subject, Subject) for subject in subjects):
        raise InputError(
            "a table needs one or more results or comparisons. Get them from infer, load_result or compare."
        )
    tables = []
    if results := [subject for subject in subjects if isinstance(subject, Result)]:
        style = style.among(name for result in results for name in result.quantities)
        if len(kinds := {f"{result.interval} at {result.prob:g}" for result in results}) > 1:
            raise InputError(
                f"prob: these results have different intervals ({', '.join(sorted(kinds))}), which one caption cannot "
                "state. Infer them with the same options, or make a table of each."
            )
        tables += [each for content in contents for each in _BUILDERS[content](results, style)]
    elif contents != ["results"]:
        raise InputError("content: a comparison has no budget or correlations. Give its sources' results instead.")
    else:
        style = style.among(s.quantity.partition("[")[0] for s in subjects if hasattr(s, "quantity"))
    tables += [comparison_table(subject, style) for subject in subjects if isinstance(subject, Comparison)]
    tables += [curve_table(subject, style) for subject in subjects if isinstance(subject, CurveComparison)]
    tables += [model_table(subject, style) for subject in subjects if isinstance(subject, ModelComparison)]
    if not any(each.rows for each in tables):
        raise InputError("quantity: these results are all details. Name the ones to show.")
    return _with_findings_once(tables)


def _with_findings_once(tables: list[Table]) -> list[Table]:
    said: set[Text] = set()
    shortened = []
    for each in tables:
        shortened.append(replace(each, notes=[note for note in each.notes if note not in said]))
        said.update(note for note in each.notes if lead_of(note) in LEADS.values())
    return shortened
