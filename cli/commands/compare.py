from pathlib import Path
from typing import Annotated, Any

import typer

from ...datasets import InputError
from ..output import TIME_LIMIT, AsJson, Draws, Prob, Seed, TimeLimit, print_json, progress_bar

_SOURCES = "Measurement files, bundled names, saved results, or tables with the columns label, value, u and dof."


def command(
    sources: Annotated[list[str], typer.Argument(help=_SOURCES, metavar="SOURCE...", show_default=False)],
    quantity: Annotated[
        list[str] | None, typer.Option(help="What to compare; by default the first that all give. Repeatable.")
    ] = None,
    as_json: AsJson = False,
    joint: Annotated[bool, typer.Option("--joint", help="Also infer one material from all the readings.")] = False,
    save: Annotated[Path | None, typer.Option(help="Save the joint result as netCDF.", metavar="R.nc")] = None,
    outliers: Annotated[bool, typer.Option("--outliers", help="Let a few sources lie far from the rest.")] = False,
    dark_scale: Annotated[
        str | None, typer.Option(help="The unexplained scatter between sources that you expect.")
    ] = None,
    models: Annotated[bool, typer.Option("--models", help="Weigh competing models of the same readings.")] = False,
    variant: Annotated[
        list[str] | None, typer.Option(help="Weigh the first source against a variant, as in unknowns.mu_real=1.")
    ] = None,
    engine: Annotated[str, typer.Option(help="auto, importance, tempering or nuts.")] = "auto",
    seed: Seed = 0,
    draws: Draws = 4000,
    prob: Prob = 0.95,
    time_limit: TimeLimit = TIME_LIMIT,
    details: Annotated[bool, typer.Option("--details", help="Print the statistics and priors too.")] = False,
) -> None:
    """Compare methods, samples or laboratories, or competing models of the same readings."""
    if (models or variant) and (quantity or joint or outliers or dark_scale):
        raise InputError("--models and --variant take none of --quantity, --joint, --outliers and --dark-scale.")
    if save and not joint:
        raise InputError("--save stores the joint result. Add --joint, or keep the comparison with --json.")
    with progress_bar() as progress:
        from ...inference import NoTrustworthyResult
        from ...inference.job import storage
        from ...inference.workflows.comparison import compare_models
        from ...reports.comparison_text import describe_comparisons

        if save:
            storage.check_saveable(save)
        options: dict[str, Any] = {
            "engine": engine,
            "seed": seed,
            "draws": draws,
            "prob": prob,
            "time_limit": time_limit,
        }
        found: list[Any]
        if models or variant:
            found = [compare_models(sources, variant or (), progress=progress, **options)]
        else:
            consensus = {"outliers": outliers, "dark_scale": dark_scale}
            found = _each(sources, list(dict.fromkeys(quantity or [])), joint, consensus, progress, options)
            if save:
                storage.save(found[-1].joint, save)
    if as_json:
        # The last comparison stands at the top too, where a program that asks for one quantity finds it.
        several = {"comparisons": [each.to_dict() for each in found]} if len(found) > 1 else {}
        print_json(found[-1].to_dict() | several)
    else:
        print(describe_comparisons(found, details))
    for each in found:
        if not each.ok:
            raise NoTrustworthyResult(each.warnings[0])


def _each(
    sources: list[str], names: list[str], joint: bool, consensus: dict[str, Any], progress: Any, options: dict[str, Any]
) -> list[Any]:
    """A comparison of each quantity. Each source is inferred once, and the joint result comes with the last."""
    from ...inference.job.run import check_options
    from ...inference.workflows.comparison import compare, compare_curves
    from ...inference.workflows.comparison.curves import is_curve
    from ...inference.workflows.comparison.side_by_side import inferred
    from ...inference.workflows.comparison.sources import measurements_of, open_sources

    if consensus["dark_scale"] and len(names) > 1:
        raise InputError("--dark-scale is in the unit of one quantity. Name one --quantity.")
    check_options(options["engine"], options["draws"], options["prob"], options["seed"])
    opened = open_sources(sources)
    if joint:
        measurements_of(opened, "joint inference")
    opened = inferred(opened, progress, **options)
    curves = [name for name in names if is_curve(opened, name)]
    if curves and (joint or any(consensus.values())):
        raise InputError(
            f"--quantity {curves[0]} is a curve, which takes none of --joint, --outliers and --dark-scale."
        )
    wanted: list[str | None] = [*names] or [None]
    return [
        compare_curves(opened, name, **options)
        if name is not None and name in curves
        else compare(opened, name, joint=joint and name == wanted[-1], progress=progress, **consensus, **options)
        for name in wanted
    ]
