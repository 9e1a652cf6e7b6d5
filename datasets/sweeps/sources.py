"""The reader for each kind of file."""

import re
from pathlib import Path

from ..errors import InputError
from ..tables.cells import SIZE_LIMIT, WORKBOOKS, check_rows, read_rows, split_rows
from ..text import read_text
from .citi import read_citi
from .inline import inline_traces
from .matlab import read_matlab
from .plain import read_plain
from .settings import Settings
from .touchstone import read_touchstone
from .traces import Sweep, Traces, sweep_of

_TOUCHSTONE = re.compile(r"\.(?:[syz]\d{1,2}p|ts|snp)", re.IGNORECASE)
_OTHERS = (".cti", ".citi", ".csv", ".tsv", ".txt", ".dat", ".prn", ".mat", *WORKBOOKS)
_OPTION_LINE = re.compile(r"^[ \t]*#[ \t]*[kmg]?hz[ \t]+[syz][ \t]+(?:ri|ma|db)\b", re.IGNORECASE | re.MULTILINE)


def is_sweep_file(path: Path) -> bool:
    """Whether the name is that of an instrument's file."""
    return bool(_TOUCHSTONE.fullmatch(path.suffix)) or path.suffix.lower() in _OTHERS


def read_sweeps(path: Path | None, settings: Settings) -> list[Sweep]:
    """The repeats that a file holds of the chosen sweep."""
    return [read_sweep(path, settings)]


def read_sweep(path: Path | None, settings: Settings) -> Sweep:
    """The chosen trace of a file or, without one, of the points in `settings`."""
    if path is None:
        return sweep_of(inline_traces(settings), settings.parameter, settings.coupling)
    traces = read_traces(path, settings)
    try:
        return sweep_of(traces, settings.parameter, settings.coupling)
    except InputError as error:
        raise error.at(str(path)) from None


def read_traces(path: Path, settings: Settings) -> Traces:
    try:
        return _read(path, settings)
    except InputError as error:
        raise (error if str(error).startswith(f"{path}: ") else error.at(str(path))) from None


def _read(path: Path, settings: Settings) -> Traces:
    if path.suffix.lower() == ".mat":
        return read_matlab(path, settings)
    if path.suffix.lower() in WORKBOOKS or settings.sheet:
        return read_plain(read_rows(path, settings.sheet), path, settings)
    text = read_text(path, SIZE_LIMIT)
    check_rows(text.count("\n"), path)
    if re.search(r"^[ \t]*CITIFILE", text[:5000], re.IGNORECASE | re.MULTILINE):
        return read_citi(text, settings)
    if _TOUCHSTONE.fullmatch(path.suffix) or _OPTION_LINE.search(text[:20000]):
        return read_touchstone(text, path, settings)
    return read_plain(split_rows(text, path), path, settings)
