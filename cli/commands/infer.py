from typing import Annotated, Any

import typer

from ...datasets import load
from ..output import AsJson, Draws, Prob, Seed, Source, print_json, progress_bar


def command(
    source: Source,
    as_json: AsJson = False,
    engine: Annotated[str, typer.Option(help="auto, importance or nuts.")] = "auto",
    seed: Seed = 0,
    draws: Draws = 4000,
    prob: Prob = 0.95,
) -> None:
    """Infer a material's properties from a measurement, and judge its claims."""
    measurement = load(source)
    options: dict[str, Any] = {"engine": engine, "seed": seed, "draws": draws, "prob": prob}
    with progress_bar() as progress:
        from ...inference import NoTrustworthyResult, infer
        from ...reports import describe

        result = infer(measurement, progress=progress, **options)
    if as_json:
        print_json(result.to_dict())
    else:
        print(describe(result))
    if not result.ok:
        raise NoTrustworthyResult(f"{measurement.place}{result.warnings[0]}")
