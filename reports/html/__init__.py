"""A result as one self-contained page, and as a fragment for notebooks. Neither holds a script."""

from base64 import b64encode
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
from ..references import method_reference, software_bibtex
from ..spans import plain, text
from ..symbols import typeset
from ..tables.budgets import budget_tables, budgeted, correlation_tables
from ..tables.markup import html_table, html_text
from ..tables.model import Style, title_of
from ..tables.results import result_tables
from . import sections

__all__ = ["write_report"]

_MOST_OF_A_KIND = 8  # figures or budgets; the commands `figure` and `table` give any others


def write_report(result: Result, path: AnyPath) -> None:
    """Write the report of a result: one HTML file that works offline and prints well."""
    check_report_path(path)
    write_atomically(path, page(result))


def check_report_path(path: AnyPath) -> None:
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report is a web page. Give a name ending in .html.")
    check_writable(path)


def fragment(result: Result) -> str:
    """The results, verdicts and warnings, as Jupyter shows them."""
    return _environment().get_template("fragment.jinja").render(_opening(result))


def page(result: Result) -> str:
    style, origin = Style(), provenance(result)
    names = budgeted(result, style)
    figures = _figures(result)
    scalars = [name for name in style.chosen(result.quantities) if name in result.correlation]
    content = {
        "figures": [figure for figure in figures if figure["kind"] != "budget"],
        "budget_figures": [figure for figure in figures if figure["kind"] == "budget"],
        "budgets": budget_tables([result], style)[:_MOST_OF_A_KIND] if names else [],
        "budgets_left_out": names[_MOST_OF_A_KIND:],
        "correlations": correlation_tables([result], style) if len(scalars) > 1 else [],
        "checks": sections.checks(result),
        "inputs": sections.inputs(result),
        "priors": sections.priors(result),
        "methods": sections.methods_paragraph(result, origin),
        "reference": method_reference(result.measurement.method),
        "software": software_bibtex(origin.versions["cavitybayes"]),
        "origin": origin,
    }
    return _environment().get_template("page.jinja").render(_opening(result) | content)


def _opening(result: Result) -> dict[str, Any]:
    pressed = [
        name
        for name, summary in result.quantities.items()
        if isinstance(summary.upper_limit, float) and summary.determined and not summary.detail
    ]
    signed = result_tables([result], Style(quantities=pressed, signed=True)) if pressed and not result.branches else []
    caption = text("The same losses with their sign, that is, not held at or above zero.")
    return {
        "result": result,
        "title": title_of(result),
        "tables": result_tables([result], Style()) + [replace(table, caption=caption) for table in signed],
        "verdicts": [text(typeset(claim.quantity), ": ", claim.verdict) for claim in result.claims],
    }


def _figures(result: Result) -> list[dict[str, Any]]:
    from ..figures.catalogue import result_drawings
    from ..figures.style import render

    figures: list[dict[str, Any]] = []
    for drawing in result_drawings(result):
        if sum(figure["kind"] == drawing.kind for figure in figures) < _MOST_OF_A_KIND:
            # As an image, an SVG can run nothing and keeps its ids to itself.
            image = b64encode(render(drawing.figure(), "svg")).decode()
            figures.append({"kind": drawing.kind, "caption": drawing.caption, "image": image})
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
    environment.filters["table"] = lambda table, notes=True: Markup(html_table(table, notes))
    environment.filters["plain"] = lambda content: plain(text(content))
    return environment
