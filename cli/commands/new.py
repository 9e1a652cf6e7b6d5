from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from ...datasets import InputError, template
from ...datasets.ascii import in_ascii
from ...datasets.writing import check_writable, write_atomically


def command(
    method: Annotated[str, typer.Argument(help="A name from 'cavitybayes methods'.")],
    output: Annotated[Path | None, typer.Option(help="A new file to write it to.", metavar="FILE.toml")] = None,
) -> None:
    """Print a commented measurement file that runs as it is."""
    sheet = in_ascii(_template(method))
    if output is None:
        print(sheet, end="")
        return
    check_writable(output)
    if output.exists() and output.stat().st_size:
        raise InputError(f"{output}: this file exists and may hold readings, so it is not replaced. Give a new name.")
    write_atomically(output, sheet)


def _template(method: str) -> str:
    """A built-in method's file is printed without waiting for PyMC to load."""
    with suppress(InputError):
        return template(method)
    from ...inference.job.lookup import template_of

    return template_of(method)
