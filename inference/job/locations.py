"""Where a saved result's measurement and data files lie, stored without the names of their folders.

The way from the saved result to a folder is a route: each step is "..", or four hex digits of a name's checksum. That
is enough to find a folder among its neighbours, and too little to tell its name.
"""

import os
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from ...datasets import Measurement

Routes = dict[str, list[str]]  # by the name that stands for a path


def without_folders(measurement: Measurement, start: Path) -> tuple[dict[str, Any], Routes]:
    """The measurement's contents, and the routes from `start` to the files whose folders they leave out."""
    routes: Routes = {}

    def hide(path: Path, name: str) -> str:
        route = _route(start, path.parent)
        while routes.setdefault(name, route) != route:  # a namesake in another folder
            name = f"./{name}"
        return name

    def as_stored(written: str) -> str:
        return written if is_within(measurement, written) else hide(measurement.locate(written), last_part(written))

    path = measurement.path and hide(measurement.path, measurement.path.name)
    return {**_with_files(measurement.model_dump(), as_stored), "path": path}, routes


def with_folders(contents: dict[str, Any], routes: Routes, start: Path) -> dict[str, Any]:
    """The contents with the files' present paths. A file that is not found is taken to lie beside the result."""
    if not routes:
        return contents

    def found(name: str) -> str:
        if name not in routes:
            return name
        paths = (folder / name for folder in _follow(_real(start), routes[name]))
        return next((path for path in paths if os.path.isfile(path)), _real(start) / name).as_posix()  # noqa: PTH113

    return {**_with_files(contents, found), "path": contents["path"] and found(contents["path"])}


def is_within(measurement: Measurement, written: str) -> bool:
    """Whether a path, as written, names no folder but those below the measurement's own file."""
    path = PureWindowsPath(written)  # it knows the separators and roots of both kinds of system
    return not path.anchor and ".." not in path.parts and (measurement.path is not None or len(path.parts) == 1)


def last_part(written: str) -> str:
    return PureWindowsPath(written).name


def _with_files(contents: dict[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    def walk(value: Any, is_path: bool = False) -> Any:
        if isinstance(value, Mapping):
            return {key: walk(item, key in ("file", "sweep")) for key, item in value.items()}
        if isinstance(value, list):
            return [item if type(item) is float else walk(item, is_path) for item in value]
        return change(value) if is_path and isinstance(value, str) else value

    return {key: walk(value) for key, value in contents.items()}


def _route(start: Path, folder: Path) -> list[str]:
    try:
        parts = Path(os.path.relpath(folder, _real(start))).parts
    except ValueError:  # another drive
        return []
    return [part if part == ".." else _step(part) for part in parts]


def _follow(folder: Path, route: list[str]) -> Iterator[Path]:
    if not route:
        yield folder
    elif route[0] == "..":
        yield from _follow(folder.parent, route[1:])
    else:
        with suppress(OSError):
            for child in sorted(folder.iterdir()):
                if _step(child.name) == route[0]:
                    yield from _follow(child, route[1:])


def _step(name: str) -> str:
    return f"{zlib.crc32(os.fsencode(name)) & 0xFFFF:04x}"


def _real(folder: Path) -> Path:
    return Path(os.path.realpath(folder))
