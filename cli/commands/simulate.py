from typing import Annotated

import typer

from ...datasets import InputError, dumps, load
from ...datasets.ascii import in_ascii
from ..output import Seed, Source


def command(
    source: Source,
    true: Annotated[list[str] | None, typer.Option(help="A true value, as eps_real=2.05. Adds to [truth].")] = None,
    seed: Seed = 0,
    noise: Annotated[bool, typer.Option(help="Draw the inputs' and the readings' errors.")] = True,
) -> None:
    """Print the measurement file with synthetic readings from stated true values."""
    measurement, truth = load(source), true_values(true)
    from ...inference import simulate

    print(in_ascii(dumps(simulate(measurement, truth, seed=seed, noise=noise))), end="")


def true_values(items: list[str] | None) -> dict[str, str]:
    truth = {}
    for item in items or []:
        name, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"--true {item}: write a name and a value, as in eps_real=2.05.")
        truth[name.strip()] = value
    return truth
