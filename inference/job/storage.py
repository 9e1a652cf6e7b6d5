"""Saved results: netCDF files with the draws as groups, and everything else as text at the root."""

import hashlib
import json
import platform
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass, replace
from datetime import UTC, date, datetime, time
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from io import BytesIO
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np
from pydantic import TypeAdapter

from ...datasets import InputError, Measurement, data_files
from ...datasets.writing import AnyPath, check_writable, note_input, write_atomically
from .locations import is_within, last_part, with_folders, without_folders
from .plugins import releases_of
from .result import Result

FORMAT = 1
_FORMAT_KEY = "cavitybayes_format"
_DAMAGE = (OSError, LookupError, ValueError, TypeError, RuntimeError, AttributeError)
_TEXTS = ("measurement", "routes", "result", "provenance")
_PACKAGES = ("cavitybayes", "pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy", "xarray")


@dataclass(frozen=True)
class Provenance:
    """When and with what a result was made. `data_files` holds each file's SHA-256, or None if it was gone."""

    created: str
    versions: dict[str, str]
    data_files: dict[str, str | None]


def save(result: Result, path: AnyPath) -> None:
    """Write a result, atomically, as netCDF that xarray and ArviZ open."""
    check_saveable(path)
    write_atomically(path, saved_bytes(result, Path(path).parent))


def saved_bytes(result: Result, folder: Path) -> bytes:
    """The content of the result's file, which is to lie in `folder`."""
    from .netcdf import checksum, write_tree

    contents, routes = without_folders(result.measurement, folder)
    parts = contents, routes, {name: getattr(result, name) for name in _summary_types()}, provenance(result)
    texts = dict(zip(_TEXTS, map(_json, parts), strict=True))
    attributes = {_FORMAT_KEY: FORMAT, "method": result.measurement.method, "seed": result.seed, **texts}
    write_tree(result.data, attributes | {"checksum": checksum(result.data, [*texts.values()])}, stream := BytesIO())
    return stream.getvalue()


def check_saveable(path: AnyPath) -> None:
    """Refuse a path that cannot be written, or that holds something other than a saved result."""
    check_writable(path)
    path = Path(path)
    if path.suffix.lower() != ".nc" and path.exists() and path.stat().st_size and not _is_result(path):
        raise InputError(f"{path}: this file is not a saved result, so it is not replaced. Give a name ending in .nc.")


def _is_result(path: Path) -> bool:
    from .netcdf import read_attributes

    with suppress(*_DAMAGE):
        return _FORMAT_KEY in read_attributes(path)
    return False


def load_result(path: AnyPath) -> Result:
    """Read a saved result. Nothing is sampled, and the measurement's files need not exist."""
    note_input(path)
    result = _read(Path(path))
    for file in (result.measurement.path, *_data_files(result.measurement).values()):
        if file:
            note_input(file)
    return result


def _read(path: Path) -> Result:
    from .netcdf import checksum, is_netcdf, read_attributes, read_tree

    foreign = InputError(f"{path}: this is not a saved result. Make one with 'cavitybayes infer SOURCE --save R.nc'.")
    if not is_netcdf(path):
        raise foreign if path.exists() else InputError(f"{path}: no such file. Check the path.")
    try:
        attributes = read_attributes(path)
        if _FORMAT_KEY not in attributes:
            raise foreign
        if attributes[_FORMAT_KEY] > FORMAT:
            raise InputError(
                f"{path}: this result is in format {attributes[_FORMAT_KEY]}, and this release reads formats up to "
                f"{FORMAT}. Upgrade cavitybayes."
            )
        data, stored = read_tree(path), json.loads(attributes["result"])
        # The first release stored neither routes nor a checksum.
        is_sealed = "routes" in attributes or "checksum" in attributes
        if is_sealed and attributes["checksum"] != checksum(data, [attributes[name] for name in _TEXTS]):
            raise ValueError
        data.attrs["provenance"] = _json(TypeAdapter(Provenance).validate_json(attributes["provenance"]))
        parts = {name: kind.validate_python(stored[name]) for name, kind in _summary_types().items() if name in stored}
        routes = json.loads(attributes.get("routes", "{}"))
        contents = with_folders(json.loads(attributes["measurement"]), routes, path.parent)
        return Result(measurement=Measurement(**contents), data=data, **parts)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(f"{path}: this saved result is damaged or incomplete. Copy or save it again.") from None


def is_saved(source: AnyPath) -> bool:
    """Whether a source names a saved result, and not a measurement."""
    from .netcdf import is_netcdf

    return Path(source).suffix.lower() == ".nc" or is_netcdf(Path(source))


def provenance(result: Result) -> Provenance:
    """That of the original run for a loaded result, and otherwise that of this process."""
    if "provenance" in result.data.attrs:
        origin = Provenance(**json.loads(result.data.attrs["provenance"]))
    else:
        hashes = {name: digest_of(path) for name, path in _data_files(result.measurement).items()}
        versions = _versions() | releases_of(result.measurement.method)
        origin = Provenance(datetime.now(UTC).isoformat(timespec="seconds"), versions, hashes)
    named: dict[str, str | None] = {}
    for written, digest in origin.data_files.items():
        name = written if is_within(result.measurement, written) else last_part(written)
        while name in named:  # a namesake in another folder
            name = f"./{name}"
        named[name] = digest
    return replace(origin, data_files=named)


def _data_files(measurement: Measurement) -> dict[str, Path]:
    """By their names in the measurement, which hold wherever its folder is moved."""
    folder = measurement.locate("")
    try:
        paths = data_files(measurement)
    except InputError:  # a table that has been spoilt since it was read
        paths = []
    return {(path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix(): path for path in paths}


@cache
def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        try:
            versions[package] = version(package)
        except PackageNotFoundError:
            versions[package] = "unknown"
    return versions


@cache
def _summary_types() -> dict[str, TypeAdapter[Any]]:
    """The fields of a result that are stored as JSON, each with the means to rebuild its dataclasses."""
    hints = get_type_hints(Result)
    return {f.name: TypeAdapter(hints[f.name]) for f in fields(Result) if f.name not in ("measurement", "data")}


def _json(content: Any) -> str:
    return json.dumps(content, default=_plain)


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {f.name: getattr(value, f.name) for f in fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Path | date | time | complex):
        return str(value)
    # An object that a program put in a measurement, such as a Network. Its values are in `observed_data`.
    return f"<{type(value).__name__}>"


def digest_of(path: Path) -> str | None:
    """A data file's SHA-256, or None if it cannot be read."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return None
