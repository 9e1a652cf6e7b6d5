from typing import Annotated

import typer

from ...datasets import template


def command(method: Annotated[str, typer.Argument(help="A name from 'cavitybayes methods'.")]) -> None:
    """Print a commented measurement file that runs as it is."""
    print(template(method), end="")
