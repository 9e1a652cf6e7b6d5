from pathlib import Path
from typing import Annotated, Any

import typer

from ...datasets import InputError
from ..output import AsJson, Draws, Prob, Seed, print_json, progress_bar

_SOURCES = "Measurement files, bundled names, saved results, or tables with the columns label, value, u and dof."


def command(
    sources: Annotated[list[str], typer.Argument(help=_SOURCES, metavar="SOURCE...", show_default=False)],
    quantity: Annotated[str | None, typer.Option(help="What to compare; by default the first that all give.")] = None,
    as_json: AsJson = False,
    joint: Annotated[bool, typer.Option("--joint", help="Also infer one material from all the readings.")] = False,
    save: Annotated[Path | None, typer.Option(help="Save the joint result as netCDF.", metavar="R.nc")] = None,
    outliers: Annotated[bool, typer.Option("--outliers", help="Let a few sources lie far from the rest.")] = False,
    dark_scale: Annotated[str | None, typer.Option(help="The dark uncertainty that you expect beforehand.")] = None,
    models: Annotated[bool, typer.Option("--models", help="Weigh competing models of the same readings.")] = False,
    variant: Annotated[
        list[str] | None, typer.Option(help="Weigh the first source against a variant, as in unknowns.mu_real=1.")
    ] = None,
    engine: Annotated[str, typer.Option(help="auto, importance or nuts.")] = "auto",
    seed: Seed = 0,
    draws: Draws = 4000,
    prob: Prob = 0.95,
) -> None:
    """Compare methods, samples or laboratories, or competing models of the same readings."""
    if (models or variant) and (quantity or joint or outliers or dark_scale):
        raise InputError("--models and --variant take none of --quantity, --joint, --outliers and --dark-scale.")
    if save and not joint:
        raise InputError("--save stores the joint result. Add --joint, or keep the comparison with --json.")
    with progress_bar() as progress:
        from ...inference import NoTrustworthyResult
        from ...inference.job import storage
        from ...inference.workflows.comparison import Comparison, ModelComparison, compare, compare_models
        from ...reports.comparison_text import describe_comparison

        if save:
            storage.check_saveable(save)
        options: dict[str, Any] = {"engine": engine, "seed": seed, "draws": draws, "prob": prob, "progress": progress}
        found: Comparison | ModelComparison
        if models or variant:
            found = compare_models(sources, variant or (), **options)
        else:
            found = compare(sources, quantity, joint=joint, outliers=outliers, dark_scale=dark_scale, **options)
            if save and found.joint:
                storage.save(found.joint, save)
    if as_json:
        print_json(found.to_dict())
    else:
        print(describe_comparison(found))
    if not found.ok:
        raise NoTrustworthyResult(found.warnings[0])
