"""What the commands `table`, `figure` and `report` share."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from ..datasets import InputError
from ..datasets.writing import write_atomically

_SUFFIXES = {".tex": "latex", ".md": "markdown", ".csv": "csv", ".xlsx": "xlsx", ".docx": "docx"}

Sources = Annotated[
    list[str],
    typer.Argument(help="Saved results, measurement files or bundled names.", metavar="SOURCE...", show_default=False),
]
Quantities = Annotated[list[str] | None, typer.Option(help="A result to show, such as eps_real. Repeatable.")]
OptionalProb = Annotated[float | None, typer.Option(help="The probability of each interval: 0.95, or as saved.")]
Interval = Annotated[str | None, typer.Option(help="equal-tailed or shortest: the former, or as saved.")]


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def results_of(sources: Sequence[str], **options: Any) -> list[Any]:
    """Each source's result. A saved one is not sampled again, so it must already have the interval asked for."""
    from ..inference.job.storage import result_of

    results = []
    for source in sources:
        results.append(result := result_of(source, **options))
        for name in ("prob", "interval"):
            if options.get(name, saved := getattr(result, name)) != saved:
                raise InputError(f"{source}: it was saved with --{name} {saved}. Drop --{name}, or infer it again.")
    return results


def has_values(sources: Sequence[str]) -> bool:
    """Whether any source is a table of values, which can only be compared."""
    from ..inference.workflows.comparison.tables import SUFFIXES

    return any(Path(source).suffix.lower() in SUFFIXES for source in sources)


def table_format(format: str | None, output: Path | None) -> str:
    implied = _SUFFIXES.get(output.suffix.lower()) if output else None
    if output and not (format or implied):
        raise InputError(f"{output}: its ending names no format. Add --format, or end it in {', '.join(_SUFFIXES)}.")
    if implied and format in _SUFFIXES.values() and format != implied:
        raise InputError(f"{output}: its ending means {implied}, but --format is {format}. Make them agree.")
    if format in ("xlsx", "docx") and not output:
        raise InputError(f"--format {format} is not text. Name a file, as in --output table.{format}.")
    return format or implied or "markdown"


def deliver(made: Any, format: str, output: Path | None) -> None:
    if output:
        write_atomically(output, "\ufeff" + made if format == "csv" else made)  # the mark tells Excel that it is UTF-8
    else:
        sys.stdout.write(made)


def conclude(subjects: Sequence[Any]) -> None:
    """Pass on the warnings, which a file would hide, and fail if anything is not to be trusted."""
    from ..inference import NoTrustworthyResult
    from ..reports.text import paragraph, printable

    def place(subject: Any) -> str:
        return f"{subject.measurement.name}: " if hasattr(subject, "measurement") else ""

    for line in dict.fromkeys(place(subject) + warning for subject in subjects for warning in subject.warnings):
        print(printable(paragraph(f"Warning: {line}")), file=sys.stderr)
    for subject in subjects:
        if not getattr(subject, "ok", True):
            raise NoTrustworthyResult(f"{place(subject)}the result is not trustworthy, and the output says so.")
