"""Measurement files: the user's, the bundled ones and the templates."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from .errors import InputError, suggest
from .measurement import FORMAT, Measurement
from .remarks import Remark
from .text import read_text

_HERE = Path(__file__).parent
_SIZE_LIMIT = 50_000_000  # room for the longest sweep, written out
_BRUKER = (".DSC", ".DTA", ".XGF", ".YGF")
_AS_TYPED = str.maketrans("\u00a0\u2009\u202f“”„−", '   """-')


def load(source: str | PathLike[str]) -> Measurement:
    """Read a measurement file, or a bundled measurement by name."""
    path, known = Path(source), _listing("bundled")
    if str(source) in known and not path.is_file():
        path = known[str(source)]
    elif not path.suffix and not path.exists():
        raise InputError(f"{source}: no such file or bundled measurement. {suggest(source, known)}")
    remarks: list[Remark] = []
    measurement = loads(read_text(path, _SIZE_LIMIT, remarks), path)
    return measurement.replace(remarks=remarks) if remarks else measurement


def loads(text: str, path: Path | None = None) -> Measurement:
    """Read a measurement from TOML text. `path` is where it came from."""
    place = f"{path}: " if path else ""
    try:
        contents = _parse(text)
    except (ValueError, RecursionError) as error:
        is_path = re.search("Unescaped|hex value", str(error))
        remedy = "Write a path with / for \\" if is_path else "Text and values with units go in quotes"
        raise InputError(f"{place}not valid TOML: {error}. {remedy}.") from None
    for key in contents.keys() & {"path", "remarks"}:
        raise InputError(f"{place}{key}: unknown key. Remove it.")
    if "format" not in contents:
        raise InputError(f"{place}format: this key is missing. Start the file with 'format = {FORMAT}'.")
    return Measurement(**contents, path=path)


def _parse(text: str) -> dict[str, Any]:
    """Word processors and web pages put in quotes, spaces, minus signs and fences of their own."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(re.sub(r"(?m)^```\w*$", "", text.removeprefix("\ufeff").translate(_AS_TYPED)))


def dumps(measurement: Measurement) -> str:
    """The measurement as the text of a file."""
    return tomli_w.dumps({"format": FORMAT, **measurement.model_dump(exclude_defaults=True)})


def data_files(measurement: Measurement) -> list[Path]:
    """Every file that the measurement reads, each once, in order: tables, sweeps, and the sweeps that tables name."""
    paths = [measurement.locate(name) for name in _named_files(list(measurement.model_dump().values()))]
    for reading in measurement.readings:
        paths += _sweeps_in_table(measurement, reading)
    return list(dict.fromkeys(file for path in paths for file in (path, *_companions(path))))


def _companions(path: Path) -> list[Path]:
    """Bruker keeps a sweep's settings, its points and any uneven axis in files of one name."""
    if path.suffix.upper() not in _BRUKER[:2]:
        return []
    found = (path.with_suffix(spelt) for suffix in _BRUKER for spelt in (suffix, suffix.lower()))
    return [other for other in found if other.suffix.upper() != path.suffix.upper() and other.is_file()]


def _named_files(value: object, is_path: bool = False) -> Iterator[str]:
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _named_files(item, key in ("file", "sweep"))
    elif isinstance(value, list):
        for item in value:
            yield from _named_files(item, is_path)
    elif is_path and isinstance(value, str):
        yield value


def _sweeps_in_table(measurement: Measurement, reading: Mapping[str, Any]) -> list[Path]:
    from .tables.readings import files_in

    if not isinstance(reading.get("file"), str) or not (table := measurement.locate(reading["file"])).is_file():
        return []
    return [table.parent / name for name in files_in(table, reading.get("sheet") and str(reading["sheet"]))]


def bundled() -> list[str]:
    """The names of the bundled measurements."""
    return list(_listing("bundled"))


def template(method: str) -> str:
    """A commented measurement file for the method, which runs as it is."""
    known = _listing("templates")
    if method not in known:
        raise InputError(f"'{method}' is not a method. {suggest(method, known)}")
    return known[method].read_text(encoding="utf-8")


def _listing(folder: str) -> dict[str, Path]:
    return {path.stem: path for path in sorted((_HERE / folder).glob("*.toml"), key=lambda path: path.stem)}
