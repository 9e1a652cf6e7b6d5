from pathlib import Path
from typing import Annotated

import typer

from ...datasets import InputError
from ...datasets.writing import check_writable
from ..output import Draws, Seed, progress_bar
from ..publishing import Interval, OptionalProb, conclude, given, make_folder, results_of, unfolded


def command(
    source: Annotated[
        str,
        typer.Argument(
            help="A saved result, a batch's folder, a measurement file or a bundled name.", show_default=False
        ),
    ],
    output: Annotated[
        Path, typer.Option(help="The page to write, or a folder for a batch's.", metavar="R.html", show_default=False)
    ],
    laboratory: Annotated[str, typer.Option(help="Where it was measured.", show_default=False)] = "",
    operator: Annotated[str, typer.Option(help="Who measured it.", show_default=False)] = "",
    instrument: Annotated[str, typer.Option(help="What measured it.", show_default=False)] = "",
    seed: Seed = 0,
    draws: Draws = 4000,
    prob: OptionalProb = None,
    interval: Interval = None,
) -> None:
    """Write a result's report, as one self-contained web page."""
    with progress_bar() as progress:
        from ...reports.html import check_report_path, write_report

        if Path(source).is_dir():
            if output.suffix.lower() in (".html", ".htm"):
                raise InputError(f"{output}: a batch has a report for each result. Give --output a folder.")
            pages = [output / f"{Path(each).stem}.html" for each in unfolded([source])]
        else:
            check_report_path(output)
            pages = [output]
        results = results_of([source], **given(seed=seed, draws=draws, prob=prob, interval=interval, progress=progress))
        make_folder(pages[0].parent)
        check_writable(*pages)
        for done, (result, page) in enumerate(zip(results, pages, strict=True)):
            progress("Writing reports", done, len(pages))
            write_report(result, page, laboratory=laboratory, operator=operator, instrument=instrument)
    conclude(results)
