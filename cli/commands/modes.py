from pathlib import Path
from typing import Annotated, Any

import typer

from ...datasets import InputError
from ...datasets.writing import check_writable
from ..sweep_options import in_options, measurement_of, with_sweep_options


@with_sweep_options
def command(
    source: Annotated[str, typer.Argument(help="An instrument's sweep, or a measurement file that names sweeps.")],
    output: Annotated[Path | None, typer.Option(help="Draw them too, in a .png, .pdf or .svg file.")] = None,
    **sweep: Any,
) -> None:
    """List the modes of a sweep by number, and draw them on its trace."""
    sweep = {key: value for key, value in sweep.items() if value is not None}
    measurement = measurement_of([source], sweep)
    check_writable(output)
    from ...inference.reductions.frequency.choice import described
    from ...inference.workflows.survey import survey
    from ...reports.figures.style import check_format, save_figure
    from ...reports.figures.sweeps import modes_figure

    if output:
        check_format(output.suffix[1:].lower(), str(output))
    try:
        surveys = survey(measurement)
    except InputError as error:
        raise InputError(in_options(str(error)) if sweep else str(error)) from None
    if output:
        save_figure(modes_figure(surveys), output)
    for found in surveys:
        lines = [f"  {number:>2}  {described(mode)}" for number, mode in enumerate(found.modes, 1)]
        print(found.name or source, *lines or ["  No resonance stands out."], sep="\n")
    if any(found.modes for found in surveys):
        print("Choose one with", "`infer --mode N`." if sweep else "`mode = N` in the reading's `sweep`.")
