from pathlib import Path
from typing import Annotated

import typer

from ..output import Draws, Seed, progress_bar
from ..publishing import Interval, OptionalProb, conclude, given, results_of


def command(
    source: Annotated[
        str, typer.Argument(help="A saved result, measurement file or bundled name.", show_default=False)
    ],
    output: Annotated[Path, typer.Option(help="The page to write.", metavar="R.html", show_default=False)],
    seed: Seed = 0,
    draws: Draws = 4000,
    prob: OptionalProb = None,
    interval: Interval = None,
) -> None:
    """Write a result's report, as one self-contained web page."""
    with progress_bar() as progress:
        from ...reports.html import check_report_path, write_report

        check_report_path(output)
        results = results_of([source], **given(seed=seed, draws=draws, prob=prob, interval=interval, progress=progress))
        write_report(results[0], output)
    conclude(results)
