from pathlib import Path
from typing import Annotated, Any

import typer

from ...datasets import InputError
from ...datasets.writing import check_writable
from ..output import TIME_LIMIT, AsJson, Draws, Prob, Seed, TimeLimit, print_json, progress_bar
from ..sweep_options import in_options, measurement_of, with_sweep_options

Sources = Annotated[
    list[str],
    typer.Argument(
        help="A measurement file or a bundled name; or an instrument's sweep, or several repeats of one.",
        show_default=False,
    ),
]


@with_sweep_options
def command(
    source: Sources,
    as_json: AsJson = False,
    save: Annotated[Path | None, typer.Option(help="Save the result and its draws, as R.nc.")] = None,
    report: Annotated[Path | None, typer.Option(help="Write a report, as R.html.")] = None,
    budget: Annotated[bool, typer.Option("--budget", help="Print the uncertainty budgets too.")] = False,
    details: Annotated[
        bool, typer.Option("--details", help="Print the lesser results, priors and engine too.")
    ] = False,
    interval: Annotated[str, typer.Option(help="equal-tailed or shortest.")] = "equal-tailed",
    engine: Annotated[str, typer.Option(help="auto, importance, tempering or nuts.")] = "auto",
    seed: Seed = 0,
    draws: Draws = 4000,
    prob: Prob = 0.95,
    time_limit: TimeLimit = TIME_LIMIT,
    **sweep: Any,
) -> None:
    """Infer a material's properties from a measurement and judge its claims, or find the Qs of a sweep."""
    sweep = {key: value for key, value in sweep.items() if value is not None}
    measurement = measurement_of(source, sweep)
    check_writable(save, report)
    options: dict[str, Any] = {"engine": engine, "seed": seed, "draws": draws, "prob": prob, "interval": interval}
    with progress_bar() as progress:
        from ...inference import NoTrustworthyResult, infer
        from ...reports import describe

        try:
            result = infer(measurement, progress=progress, time_limit=time_limit, **options)
        except (InputError, NoTrustworthyResult) as error:
            raise (type(error)(in_options(str(error))) if sweep else error) from None
    if save:
        from ...inference.job import storage

        storage.save(result, save)
    if report:
        from ...reports.html import write_report

        write_report(result, report)
    if as_json:
        print_json(result.to_dict())
    else:
        text = describe(result, budget=budget, details=details)
        print(in_options(text) if sweep else text)
    if not result.ok:
        raise NoTrustworthyResult(f"{measurement.place}{result.findings[0]}")
