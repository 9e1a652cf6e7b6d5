"""Options and output that several commands share."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

Source = Annotated[str, typer.Argument(help="A measurement file, or a bundled name.", show_default=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in SI units, and nothing else.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same numbers.")]
Draws = Annotated[int, typer.Option(help="The number of posterior draws.")]
Prob = Annotated[float, typer.Option(help="The probability of each interval.")]


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=1, allow_nan=False))


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A callback that draws a passing bar on standard error, if that is a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False) as bar:
        task = bar.add_task("Loading", total=None)
        yield lambda stage, done, total: bar.update(task, description=stage, completed=done, total=total)
