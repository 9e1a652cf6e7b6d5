"""The output folder. A measurement's JSON is written last, so that it marks the pair of files as complete."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from ....datasets import InputError
from ....datasets.writing import check_writable, write_atomically
from .job import Success

SUMMARY = "summary"
HEADER = '"label","status",'
_UNFINISHED = re.compile(r"\.[0-9a-f]{16}\.part")


class Folder:
    """It replaces only files that cavitybayes wrote."""

    def __init__(self, path: Path) -> None:
        self.path, self.table, self.dataset = path, path / f"{SUMMARY}.csv", path / f"{SUMMARY}.nc"
        try:
            path.mkdir(parents=True, exist_ok=True)
            self._unfinished = [file for file in path.iterdir() if _UNFINISHED.fullmatch(file.name)]
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"{path}: this cannot be the output folder ({cause}). Choose another.") from None
        _check_replaceable(self.table, self.dataset)

    def finished(self, name: str, fingerprint: str) -> dict[str, Any] | None:
        """The JSON of an earlier result from the same inputs."""
        from ...job.netcdf import is_netcdf

        text, draws = self._pair(name)
        content = _read_json(text)
        return content if content.get("fingerprint") == fingerprint and is_netcdf(draws) else None

    def clear(self, name: str) -> None:
        """Remove an earlier result, and the summary that would still show it if this batch were stopped."""
        _check_replaceable(*self._pair(name))
        for path in (self.table, self.dataset, *self._pair(name)):
            path.unlink(missing_ok=True)

    def write(self, name: str, success: Success) -> None:
        text, draws = self._pair(name)
        write_atomically(draws, success.netcdf)
        write_atomically(text, success.json)

    def tidy(self) -> None:
        """Remove what a killed batch was writing."""
        for file in self._unfinished:
            with suppress(OSError):
                file.unlink()

    def _pair(self, name: str) -> tuple[Path, Path]:
        return self.path / f"{name}.json", self.path / f"{name}.nc"


def _check_replaceable(*paths: Path) -> None:
    for path in paths:
        check_writable(path)
        if path.exists() and path.stat().st_size and not _is_ours(path):
            raise InputError(f"{path}: this is not a result, so it is not replaced. Move it, or choose another folder.")


def _is_ours(path: Path) -> bool:
    from ...job.netcdf import read_attributes

    if path.suffix == ".json":
        return {"format", "quantities", "diagnostics"} <= _read_json(path).keys()
    with suppress(OSError, ValueError):
        if path.suffix == ".nc":
            return any(name.startswith("cavitybayes") for name in read_attributes(path))
        with path.open(encoding="utf-8-sig") as file:
            return file.read(len(HEADER)).replace('"', "").startswith(HEADER.replace('"', ""))
    return False


def _read_json(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, RecursionError):
        if path.is_file() and isinstance(content := json.loads(path.read_bytes()), dict):
            return content
    return {}
