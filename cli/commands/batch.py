from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from ...datasets import InputError
from ..output import TIME_LIMIT, Draws, Prob, Seed, TimeLimit, progress_bar

_FILES = "Measurement files, folders of them, or bundled names."
_MOST_LISTED = 20


def command(
    files: Annotated[list[str], typer.Argument(help=_FILES, metavar="FILE...", show_default=False)],
    output: Annotated[Path, typer.Option(help="The folder for the results.", metavar="DIR", show_default=False)],
    jobs: Annotated[int | None, typer.Option(help="How many to run at once; by default one a core.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="Run on this Dask scheduler.", metavar="ADDRESS")] = None,
    resume: Annotated[bool, typer.Option(help="Keep earlier results whose inputs are unchanged.")] = True,
    engine: Annotated[str, typer.Option(help="auto, importance, tempering or nuts.")] = "auto",
    interval: Annotated[str, typer.Option(help="equal-tailed or shortest.")] = "equal-tailed",
    seed: Seed = 0,
    draws: Draws = 4000,
    prob: Prob = 0.95,
    time_limit: TimeLimit = TIME_LIMIT,
) -> None:
    """Infer many measurements, and write each result and one summary."""
    options: dict[str, Any] = {"engine": engine, "interval": interval, "seed": seed, "draws": draws, "prob": prob}
    with progress_bar() as progress:
        from ...inference import NoTrustworthyResult, batch
        from ...reports.text import printable

        done = batch(
            files,
            output,
            jobs=jobs,
            scheduler=scheduler,
            resume=resume,
            progress=progress,
            time_limit=time_limit,
            **options,
        )
    statuses = Counter(done.dataset["status"].values.tolist())
    counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    print(f"{statuses.total()} measurements: {counts}." + f" {len(done.reused)} were already done." * bool(done.reused))
    if warned := int((done.dataset["message"] != "").sum()) - len(done.failures):
        print(f"{warned} of the results carry warnings: read the summary's last column.")
    if assuming := int((done.dataset["assumptions"] != "").sum()):
        print(f"{assuming} of the results rest on assumptions, which the summary lists.")
    print(printable(f"Summary: {output / 'summary.csv'} and {output / 'summary.nc'}"))
    messages = [message if name in message else f"{name}: {message}" for name, message in done.failures.items()]
    if len(messages) > 1:
        for message in messages[:_MOST_LISTED]:
            typer.echo(printable(message), err=True)
    if messages:
        outcome = f"{len(messages)} measurements failed; the summary lists them all."
        error = InputError if "bad input" in statuses else NoTrustworthyResult
        raise error(outcome if len(messages) > 1 else messages[0])
