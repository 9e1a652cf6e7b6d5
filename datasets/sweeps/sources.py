"""The reader for each kind of file."""

import re
from pathlib import Path

from ..tables.arrays import ARRAY_FILES, kind_of, read_arrays
from ..tables.cells import SIZE_LIMIT, WORKBOOKS, check_rows, is_workbook, rows_in, split_rows
from ..tables.passes import about_sweeps, choose_sweeps, kinds_of, split_sweeps
from ..text import decoded, naming, read_bytes
from .citi import read_citi
from .exports import read_export
from .inline import inline_traces
from .plain import traces_of
from .settings import Settings
from .touchstone import read_touchstone
from .traces import Sweep, Traces, checked_trace, sweep_of

_TOUCHSTONE = re.compile(r"\.(?:[syz]\d{1,2}p|ts|snp)", re.IGNORECASE)
_OTHERS = (".cti", ".citi", ".csv", ".tsv", ".txt", ".dat", ".prn", *ARRAY_FILES, *WORKBOOKS)
_OPTION_LINE = re.compile(r"^[ \t]*#[ \t]*[kmg]?hz[ \t]+[syz][ \t]+(?:ri|ma|db)\b", re.IGNORECASE | re.MULTILINE)


def is_sweep_file(path: Path) -> bool:
    """Whether the name is that of an instrument's file."""
    return bool(_TOUCHSTONE.fullmatch(path.suffix)) or path.suffix.lower() in _OTHERS


def read_sweeps(path: Path | None, settings: Settings) -> list[Sweep]:
    """The repeats of the chosen sweep in a file or, without one, in the points of `settings`."""
    traces = read_traces(path, settings)
    with naming(path):
        name = checked_trace(traces, settings.parameter, settings.coupling)
        passes = split_sweeps(traces.frequency, traces.beside)
        chosen = choose_sweeps(passes, settings.select)
        remarks = about_sweeps(passes, chosen, path.name if path else "The list of points")
        return [sweep_of(traces, name, part, remarks) for part in chosen]


def read_sweep(path: Path | None, settings: Settings) -> Sweep:
    """The first of those repeats."""
    return read_sweeps(path, settings)[0]


def list_sweeps(path: Path | None, settings: Settings) -> list[dict[str, str]]:
    """What sets each of a file's sweeps apart, as in {"power": "-10 dBm"}. Each will do as a `select`.

    Repeats are listed once, so a file of nothing else gives one empty entry.
    """
    traces = read_traces(path, settings)
    with naming(path):
        return kinds_of(split_sweeps(traces.frequency, traces.beside))


def read_traces(path: Path | None, settings: Settings) -> Traces:
    if path is None:
        return inline_traces(settings)
    content = read_bytes(path, SIZE_LIMIT)
    with naming(path):
        if kind := kind_of(content, path):
            return traces_of([read_arrays(content, kind)], settings, path.name, [])
        if is_workbook(content, path) or settings.sheet:
            return read_export(rows_in(content, path, settings.sheet), path, settings)
        text = decoded(content, path)
        check_rows(text.count("\n"), path)
        if re.search(r"^[ \t]*CITIFILE", text[:5000], re.IGNORECASE | re.MULTILINE):
            return read_citi(text, settings)
        if _TOUCHSTONE.fullmatch(path.suffix) or _OPTION_LINE.search(text[:20000]):
            return read_touchstone(text, path, settings)
        return read_export(split_rows(text, path), path, settings)
