import os
from pathlib import Path
from typing import Annotated

import typer

from ...datasets import load, loads
from ...datasets.writing import check_writable
from ..output import AsJson, Draws, Prob, Seed, print_json, progress_bar


def command(
    source: Annotated[str, typer.Argument(help="A method, or a measurement file with a [truth] table.")],
    runs: Annotated[int, typer.Option(help="The number of simulated measurements.")] = 500,
    from_prior: Annotated[bool, typer.Option("--from-prior", help="Draw each truth from the prior.")] = False,
    understate: Annotated[float, typer.Option(help="Make the real errors this many times those stated.")] = 1.0,
    plot: Annotated[Path | None, typer.Option(help="Write rank histograms to this PDF, SVG or PNG.")] = None,
    workers: Annotated[int, typer.Option(help="The number of processes.", show_default="all cores")] = os.cpu_count()
    or 1,
    as_json: AsJson = False,
    seed: Seed = 0,
    draws: Draws = 400,
    prob: Prob = 0.95,
) -> None:
    """Check by simulation that the intervals cover the truth as often as they claim."""
    if plot:
        check_writable(plot)
    with progress_bar() as progress:
        from ...inference import NoTrustworthyResult, calibrate
        from ...inference.job.lookup import all_method_names, template_of
        from ...reports.calibration_text import describe_calibration

        calibration = calibrate(
            loads(template_of(source)) if source in all_method_names() else load(source),
            runs=runs,
            from_prior=from_prior,
            understate=understate,
            prob=prob,
            draws=draws,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    if as_json:
        print_json(calibration.to_dict())
    else:
        print(describe_calibration(calibration))
    if plot and calibration.quantities:
        from ...reports.figures.ranks import save_rank_histograms

        save_rank_histograms(calibration, plot)
    if not calibration.ok:
        raise NoTrustworthyResult(f"{source}: the intervals fail the coverage check.")
