from pathlib import Path
from typing import Annotated, Any

import typer

from ...datasets import InputError
from ...datasets.writing import check_writable
from ..output import Draws, Seed, progress_bar
from ..publishing import (
    Interval,
    OptionalProb,
    Quantities,
    Sources,
    comparisons_of,
    conclude,
    deliver,
    given,
    has_values,
    results_of,
    table_format,
)


def command(
    sources: Sources,
    format: Annotated[
        str | None, typer.Option(help="latex, markdown, csv, xlsx or docx. By default, as --output ends, or markdown.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(help="The file to write. Text goes to standard output without.")
    ] = None,
    content: Annotated[
        list[str] | None, typer.Option(help="results (the default), budget, correlations or comparison. Repeatable.")
    ] = None,
    form: Annotated[str, typer.Option(help="plus-minus, concise as in 2.049(10), or asymmetric.")] = "plus-minus",
    quantity: Quantities = None,
    unit: Annotated[list[str] | None, typer.Option(help="A result's unit, as in linewidth=mT. Repeatable.")] = None,
    signed: Annotated[bool, typer.Option("--signed", help="Give losses with their sign, not as upper limits.")] = False,
    wide: Annotated[bool, typer.Option("--wide", help="Give each sample one row.")] = False,
    caption: Annotated[str | None, typer.Option(help="Your own caption.")] = None,
    standalone: Annotated[bool, typer.Option("--standalone", help="Make LaTeX a whole document.")] = False,
    seed: Seed = 0,
    draws: Draws = 4000,
    prob: OptionalProb = None,
    interval: Interval = None,
) -> None:
    """Make tables of results, budgets, correlations or a comparison, for a paper or a test report."""
    format = table_format(format, output)
    units = dict(map(_unit, unit or []))
    check_writable(output)
    with progress_bar() as progress:
        from ...reports.tables import check_choices, table

        contents = content or ["comparison" if has_values(sources) else "results"]
        check_choices(format, form, contents, ["comparison"])
        options = given(seed=seed, draws=draws, prob=prob, progress=progress)
        subjects: list[Any]
        if "comparison" not in contents:
            subjects = results_of(sources, **options, **given(interval=interval))
        elif len(contents) > 1 or interval or signed:
            raise InputError("--content comparison takes no other content, and neither --interval nor --signed.")
        else:
            subjects = comparisons_of(sources, quantity or [], **options)
            contents, quantity = ["results"], [name.partition("[")[0] for name in quantity or []]
    choices: dict[str, Any] = {"form": form, "signed": signed, "wide": wide, "standalone": standalone}
    made = table(subjects, format, content=contents, quantities=quantity or (), units=units, caption=caption, **choices)
    deliver(made, format, output)
    conclude(subjects)


def _unit(item: str) -> tuple[str, str]:
    name, equals, unit = item.partition("=")
    if not equals:
        raise InputError(f"--unit {item}: write a result's name and its unit, as in linewidth=mT.")
    return name.strip(), unit.strip()
