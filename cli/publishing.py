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
    typer.Argument(
        help="Saved results, a batch's folder, measurement files or bundled names.",
        metavar="SOURCE...",
        show_default=False,
    ),
]
Quantities = Annotated[list[str] | None, typer.Option(help="A result to show, such as eps_real or Dk. Repeatable.")]
OptionalProb = Annotated[float | None, typer.Option(help="The probability of each interval: 0.95, or as saved.")]
Interval = Annotated[str | None, typer.Option(help="equal-tailed or shortest: the former, or as saved.")]


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def unfolded(sources: Sequence[str]) -> list[str]:
    """The sources, with a batch's results in place of its folder."""
    from ..inference.workflows.comparison.sources import within

    return [str(each) for source in sources for each in within(source)]


def results_of(sources: Sequence[str], **options: Any) -> list[Any]:
    """Each source's result. A saved one is not sampled again, so it must already have the interval asked for."""
    from ..inference.workflows.entry import result_of

    results = []
    for source in unfolded(sources):
        results.append(result := result_of(source, **options))
        for name in ("prob", "interval"):
            if options.get(name, saved := getattr(result, name)) != saved:
                raise InputError(f"{source}: it was saved with --{name} {saved}. Drop --{name}, or infer it again.")
    return results


def comparisons_of(sources: Sequence[str], names: Sequence[str], progress: Any, **options: Any) -> list[Any]:
    """A comparison of each quantity, or of the first that all give. Each source is inferred once."""
    from ..inference.workflows.comparison import compare, compare_curves
    from ..inference.workflows.comparison.curves import is_curve
    from ..inference.workflows.comparison.side_by_side import inferred
    from ..inference.workflows.comparison.sources import open_sources

    opened = inferred(open_sources(sources), progress, **options)
    found = [(compare_curves if is_curve(opened, name) else compare)(opened, name, **options) for name in names]
    return found or [compare(opened, **options)]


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


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made a folder ({error.strerror}). Choose another path.") from None


def conclude(subjects: Sequence[Any]) -> None:
    """Pass on the warnings, which a file would hide, and fail if anything is not to be trusted."""
    from ..inference import NoTrustworthyResult
    from ..reports.answer import of_levels
    from ..reports.text import paragraph, printable

    def place(subject: Any) -> str:
        return f"{subject.measurement.name}: " if getattr(subject, "measurement", None) else ""

    told = [place(subject) + str(finding) for subject in subjects for finding in of_levels(subject.findings, "warning")]
    for line in dict.fromkeys(told):
        print(printable(paragraph(f"Warning: {line}")), file=sys.stderr)
    for subject in subjects:
        if not getattr(subject, "ok", True):
            raise NoTrustworthyResult(f"{place(subject)}the result is not trustworthy, and the output says so.")
