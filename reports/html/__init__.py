"""A result as one self-contained page, and as a fragment for notebooks. Neither holds a script."""

from base64 import b64encode
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ...datasets.errors import InputError
from ...datasets.writing import AnyPath, check_writable, write_atomically
from ...inference.job.result import Result
from ...inference.job.storage import provenance
from ..answer import conditions, of_levels
from ..references import method_reference, software_bibtex
from ..spans import plain, text, with_unit
from ..tables.budgets import budget_table, budgeted, correlation_tables, display_unit, legend, totals
from ..tables.markup import html_table, html_text
from ..tables.model import Style, Table
from ..tables.notes import subject_of, title_of
from ..wording import prose
from .answers import bare, opening

__all__ = ["write_report"]

_MOST_OF_A_KIND = 8  # figures or budgets; the commands `figure` and `table` give any others
_PARTICULARS = ("laboratory", "operator", "instrument")
_SECTIONS = {
    **dict.fromkeys(("series", "susceptibility", "curve", "saturation"), "answer"),
    **dict.fromkeys(("sweep", "circle", "predictive"), "fit"),
    **dict.fromkeys(("posterior", "joint"), "uncertainty"),
}


def write_report(
    result: Result, path: AnyPath, *, laboratory: str = "", operator: str = "", instrument: str = ""
) -> None:
    """Write the report of a result: one HTML file that works offline and prints well.

    `laboratory`, `operator` and `instrument` head the page, in place of any that the measurement states.
    """
    check_report_path(path)
    given = {"laboratory": laboratory, "operator": operator, "instrument": instrument}
    write_atomically(path, page(result, **given))


def check_report_path(path: AnyPath) -> None:
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report is a web page. Give a name ending in .html.")
    check_writable(path)


def fragment(result: Result) -> str:
    """The results, verdicts, warnings and assumptions, as Jupyter shows them."""
    content = opening(result, with_cards=False)
    return _environment().get_template("fragment.jinja").render(content, subject=subject_of(result))


def page(result: Result, **given: str) -> str:
    from . import sections, statement

    measurement, origin, names = result.measurement, provenance(result), budgeted(result, Style())
    particulars = {"Measured at": conditions(result), "Method": measurement.method}
    particulars |= {key.capitalize(): given.get(key) or getattr(measurement, key) for key in _PARTICULARS}
    content = {
        "title": title_of(result),
        "particulars": particulars | {"Source": measurement.source},
        "figures": _figures(result),
        "fit": sections.fit(result),
        "fixture": sections.fixture(result),
        "budgets": _budgets(result, names[:_MOST_OF_A_KIND]),
        "budgets_left_out": len(names[_MOST_OF_A_KIND:]),
        "inputs": statement.inputs(result),
        "methods": statement.methods_paragraph(result, origin),
        "reference": method_reference(measurement.method),
        "software": software_bibtex(origin.versions["cavitybayes"]),
        "notes": [str(note) for note in of_levels(result.findings, "note")],
        "origin": origin,
    }
    return _environment().get_template("page.jinja").render(opening(result, with_cards=True) | content)


def _budgets(result: Result, names: list[str]) -> list[Table]:
    """Under short captions, and with what they share said once."""
    style, tables = Style(), []
    for name in names:
        table, unit = budget_table(result, name, style), display_unit(result, name, style)
        caption = text("Budget of ", with_unit(style.symbol(name, unit, result.names), unit))
        notes = [totals(result, name, style), *[legend([result], "the unit of its result")] * (name == names[-1])]
        tables.append(replace(table, caption=caption, notes=notes))
    if sum(name in result.correlation for name in style.chosen(result.quantities)) > 1:
        tables.append(replace(bare(correlation_tables([result], style)[0]), caption=text("Correlation coefficients")))
    return tables


def _figures(result: Result) -> dict[str, list[dict[str, Any]]]:
    """By the section that shows them. The budgets are tables, which say all that their bars would."""
    from ..figures.catalogue import result_drawings
    from ..figures.style import render

    figures: dict[str, list[dict[str, Any]]] = {"answer": [], "fit": [], "fixture": [], "uncertainty": []}
    counts = Counter[str]()
    for drawing in result_drawings(result):
        counts[drawing.kind] += 1
        if drawing.kind != "budget" and counts[drawing.kind] <= _MOST_OF_A_KIND:
            # As an image, an SVG can run nothing and keeps its ids to itself.
            image = b64encode(render(drawing.figure(), "svg")).decode()
            figures[_SECTIONS.get(drawing.kind, "fixture")].append({"caption": drawing.caption, "image": image})
    return figures


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["typeset"] = lambda content: Markup(html_text(text(content)))
    environment.filters["table"] = lambda table: Markup(html_table(table))
    environment.filters["prose"] = lambda sentence: Markup(html_text(prose(sentence)))
    environment.filters["plain"] = lambda content: plain(text(content))
    return environment
