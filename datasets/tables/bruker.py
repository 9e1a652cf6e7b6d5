"""Bruker's EPR files: a DSC text that describes the binary points in the DTA of the same name."""

import math
import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..text import read_bytes
from .columns import Column, Table
from .shapes import Values

DESCRIPTION_LIMIT, MOST_VALUES = 1_000_000, 10_000_000
_FORMATS = {"C": "i1", "S": "i2", "I": "i4", "F": "f4", "D": "f8"}
_SETTINGS = {"MWFQ": "frequency (Hz)", "MWPW": "power (W)", "B0MA": "modulation (T)", "RCHM": "harmonic"}
_ENTRY = re.compile(r"^([A-Z][A-Z0-9]{3,4})[ \t]+([^\r\n]*)", re.MULTILINE)
_EXPORT = "Export the sweep as text"


def is_bruker(path: Path) -> bool:
    """Other programs write DTA files too, but put no DSC beside them."""
    suffix = path.suffix.upper()
    return suffix == ".DSC" or (suffix == ".DTA" and _beside(path, ".DSC").is_file())


def read_bruker(path: Path) -> Table:
    """The axis and the signal, with any second axis in a column. The spectrometer's settings come too."""
    text = read_bytes(_beside(path, ".DSC"), DESCRIPTION_LIMIT).decode("latin-1")
    entries = {key: value.strip().strip("'") for key, value in reversed(_ENTRY.findall(text))}
    if not text.lstrip("\xef\xbb\xbf \r\n").startswith("#DESC"):
        raise InputError("the DSC file is not Bruker's description of a sweep. Check that it is the right file")
    if _count(entries, "Z") > 1:
        raise InputError("the file has three axes, and at most two are read. Save a slice of it")
    count, slices = _count(entries, "X"), _count(entries, "Y")
    kinds = [_word(kind, "IKKF", ("REAL", "CPLX")) for kind in entries.get("IKKF", "REAL").split(",")]
    parts = [part for kind in kinds for part in (["signal"] if kind == "REAL" else ["real", "imag"])]
    if count * slices * len(parts) > MOST_VALUES:
        raise InputError(f"the file is above the limit of {MOST_VALUES:,} values. Save fewer")
    points = _numbers(path, ".DTA", entries, "IRFMT", count * slices * len(parts)).reshape(-1, len(parts))
    headings = parts if len(kinds) == 1 else [f"{part} {number}" for number, part in enumerate(parts, 1)]
    named = [(_heading(entries, "X"), np.tile(_axis(path, entries, "X", count), slices))]
    named += zip(headings, points.T, strict=True)
    if slices > 1:
        named.append((_heading(entries, "Y"), np.repeat(_axis(path, entries, "Y", slices), count)))
    columns = [Column.headed(heading, values, number) for number, (heading, values) in enumerate(named, 1)]
    settings = [
        Column.headed(heading, np.full(len(points), _number(entries, key)))
        for key, heading in _SETTINGS.items()
        if entries.get(key)
    ]
    return Table(columns, settings=settings)


def _beside(path: Path, suffix: str) -> Path:
    spellings = [path] * (path.suffix.upper() == suffix) + [path.with_suffix(suffix), path.with_suffix(suffix.lower())]
    return next((other for other in spellings if other.is_file()), spellings[0])


def _word(word: str, key: str, known: tuple[str, ...]) -> str:
    if word.strip() not in known:
        raise InputError(f"the DSC file gives {key} as '{word[:20]}', and only {', '.join(known)} are read. {_EXPORT}")
    return word.strip()


def _number(entries: dict[str, str], key: str) -> float:
    try:
        if abs(number := float(entries.get(key, ""))) < 1e100:
            return number
    except ValueError:
        pass
    raise InputError(f"the DSC file gives no number for {key}. Save the sweep again")


def _count(entries: dict[str, str], axis: str) -> int:
    if axis != "X" and entries.get(f"{axis}TYP", "NODATA") == "NODATA":
        return 1
    if (count := _number(entries, f"{axis}PTS")) < 1 or count != math.floor(count):
        raise InputError(f"the DSC file gives {count:g} points as {axis}PTS. Save the sweep again")
    return int(count)


def _heading(entries: dict[str, str], axis: str) -> str:
    name, unit = entries.get(f"{axis}NAM") or f"axis {axis}", entries.get(f"{axis}UNI")
    return f"{name} ({unit})" if unit else name


def _axis(path: Path, entries: dict[str, str], axis: str, count: int) -> Values:
    """Even steps, or else the values in a further file."""
    if _word(entries.get(f"{axis}TYP", "IDX"), f"{axis}TYP", ("IDX", "IGD")) == "IGD":
        return _numbers(path, f".{axis}GF", entries, f"{axis}FMT", count)
    return _number(entries, f"{axis}MIN") + np.linspace(0, _number(entries, f"{axis}WID"), count)


def _numbers(path: Path, suffix: str, entries: dict[str, str], key: str, count: int) -> Values:
    formats = {_word(word, key, tuple(_FORMATS)) for word in entries.get(key, "").split(",")}
    if len(formats) > 1:
        raise InputError(f"the file's channels have different formats. {_EXPORT}")
    order = _word(entries.get("BSEQ", "BIG"), "BSEQ", ("BIG", "LIT"))
    kind, file = np.dtype({"BIG": ">", "LIT": "<"}[order] + _FORMATS[formats.pop()]), _beside(path, suffix)
    if not file.is_file():
        raise InputError(f"its numbers are in {file.name}, which is missing. Copy that into the same folder")
    content = read_bytes(file, 8 * MOST_VALUES)
    if len(content) != count * kind.itemsize:
        raise InputError(
            f"{file.name} has {len(content):,} bytes, and the DSC file describes {count * kind.itemsize:,}. "
            "Copy both files again, from the same sweep"
        )
    with np.errstate(invalid="ignore"):
        values = np.frombuffer(content, kind).astype(float)
    if not (abs(values) < 1e100).all():
        raise InputError(f"{file.name} holds values that are no numbers, or above 1e100. Save the sweep again")
    return values
