"""Options and output that several commands share."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

Source = Annotated[str, typer.Argument(help="A measurement file, or a bundled name.", show_default=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in SI units, and nothing else.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same numbers.")]
Draws = Annotated[int, typer.Option(help="The number of posterior draws.")]
Prob = Annotated[float, typer.Option(help="The probability of each interval.")]
TimeLimit = Annotated[float, typer.Option(help="Give up on a measurement after this many seconds; inf for never.")]
TIME_LIMIT = 300.0  # as in the library, which is too slow to import for --help
_PATIENCE = 20.0  # seconds between lines of progress in a log


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=1, allow_nan=False))


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A callback that shows progress on standard error: a passing bar on a terminal, or else a rare line."""
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    console = Console(stderr=True)
    if not console.is_terminal:
        yield _progress_lines()
        return
    columns = (*Progress.get_default_columns()[:2], TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Loading", total=None)
        yield lambda stage, done, total: bar.update(task, description=stage, completed=done, total=total)


def _progress_lines() -> Callable[[str, int, int], None]:
    times: list[float] = []

    def show(stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        if not times:
            times.append(now)
        elif now > times[-1] + _PATIENCE:
            times.append(now)
            print(f"{stage}: {done} of {total}, after {now - times[0]:.0f} s", file=sys.stderr, flush=True)

    return show
