from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ...datasets import InputError
from ...datasets.writing import check_writable
from ..output import AsJson, Draws, Prob, Seed, print_json, progress_bar
from ..publishing import deliver, table_format


def command(
    paper: Annotated[str | None, typer.Argument(help="mori, hamasaki, shikata or shimoda. By default, all.")] = None,
    summary: Annotated[bool, typer.Option("--summary", help="Leave out the steps that raise no doubt.")] = False,
    format: Annotated[
        str | None,
        typer.Option(help="text, markdown, latex, csv, xlsx or docx. By default, as --output ends, or text."),
    ] = None,
    output: Annotated[Path | None, typer.Option(help="The file to write.")] = None,
    as_json: AsJson = False,
    seed: Seed = 0,
    draws: Draws = 4000,
    prob: Prob = 0.95,
) -> None:
    """Recompute the numbers in the four source papers, and say where and why they differ."""
    if as_json and (format or output or summary):
        raise InputError("--json prints the whole report. Leave out --format, --output and --summary.")
    is_text = format == "text" or (format is None and (output is None or output.suffix.lower() == ".txt"))
    format = "text" if is_text else table_format(format, output)
    if output:
        check_writable(output)
    with progress_bar() as progress:
        from ...inference.job.result import JSON_FORMAT
        from ...inference.workflows.papers import review
        from ...reports.papers import papers_report
        from ...reports.tables import check_choices

        if not is_text:
            check_choices(format, "concise", ["results"])
        cases = review(paper, draws=draws, prob=prob, seed=seed, progress=progress)
    if as_json:
        print_json({"format": JSON_FORMAT, "prob": prob, "seed": seed, "cases": [asdict(case) for case in cases]})
    else:
        deliver(papers_report(cases, prob, format, summary), format, output)
