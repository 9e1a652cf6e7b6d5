from typing import Annotated, Any

import typer

from ...datasets import InputError, load
from ...datasets.symbols import result_name
from ..output import AsJson, print_json, progress_bar
from .simulate import true_values


def command(
    sources: Annotated[
        list[str] | None,
        typer.Argument(help="A measurement file or bundled name. Several, or none, are ranked.", show_default=False),
    ] = None,
    quantity: Annotated[str | None, typer.Option(help="The result to improve. The default is the first.")] = None,
    target: Annotated[str | None, typer.Option(help="Its standard uncertainty to reach, as 0.005 or 0.1%.")] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(help="An input to optimise: thickness, thickness=1mm:12mm, position=short,open, or none."),
    ] = None,
    true: Annotated[list[str] | None, typer.Option(help="A true value, as eps_real=2.05. Adds to [truth].")] = None,
    min_q: Annotated[float, typer.Option(help="The lowest Q that you can measure.")] = 0.0,
    prob: Annotated[float, typer.Option(help="The probability of detecting a loss at its detection limit.")] = 0.95,
    as_json: AsJson = False,
) -> None:
    """Forecast a measurement's uncertainty and improve its design, or rank the methods for a material."""
    measurements, truth = [load(source) for source in sources or []], true_values(true)
    if len(measurements) != 1:
        if not truth:
            raise InputError("Give one measurement to plan, or a material to rank for, as in --true eps_real=9.6.")
        if vary or target:
            raise InputError("--vary and --target apply to one measurement, not to a ranking. Name exactly one.")
    varied = [_range(item) for item in vary or [] if item != "none"]
    if len(dict(varied)) < len(varied):
        raise InputError("--vary: one input is named twice. Remove one mention.")
    ranges = dict(varied) if vary else None
    with progress_bar() as progress:
        from ...inference.job.result import JSON_FORMAT, plain
        from ...inference.workflows.planning import plan, rank
        from ...reports.plan_text import describe_plan, describe_ranking

        options: dict[str, Any] = {"min_q": min_q, "prob": prob, "progress": progress}
        if len(measurements) == 1:
            made = plan(measurements[0], quantity, target=target, vary=ranges, truth=truth, **options)
            content, text = made.to_dict(), describe_plan(made)
        else:
            quantity = result_name(quantity or next(iter(truth)))
            ranking = rank(truth, quantity, measurements or None, **options)
            content = {"format": JSON_FORMAT, "quantity": quantity, "prob": prob, "ranking": plain(ranking)}
            text = describe_ranking(ranking, quantity)
    if as_json:
        print_json(content)
    else:
        print(text)


def _range(item: str) -> tuple[str, tuple[str, ...] | list[str] | None]:
    name, equals, values = item.partition("=")
    return name.strip(), None if not equals else tuple(values.split(":")) if ":" in values else values.split(",")
