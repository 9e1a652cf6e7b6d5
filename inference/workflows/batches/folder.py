"""The output folder.

Each result's netCDF file ends in a seal, which readers of netCDF ignore. It is the SHA-256 of both files of the result,
and shows them to be whole and a pair in a fraction of the time that opening them would take.
"""

import hashlib
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any

import xarray as xr

from ....datasets import InputError
from ....datasets.writing import check_writable, unwritable, write_atomically
from ...job.netcdf import write_dataset
from .job import Success
from .summary import UNFINISHED, Line, dataset_of, table_of

SUMMARY = "summary"
_SEAL_SIZE = hashlib.sha256().digest_size
_JSON_START = "{\n format: "
_PARTIAL = re.compile(r"\.[0-9a-f]{16}\.part")


class Folder:
    """The folder of a batch of these names. It replaces only files that cavitybayes wrote."""

    def __init__(self, path: Path, names: Iterable[str], prob: float) -> None:
        self._to_do, self._prob = dict.fromkeys(names, Line(UNFINISHED, "Run the batch again to finish it.")), prob
        self.path, self.table, self.dataset = path, path / f"{SUMMARY}.csv", path / f"{SUMMARY}.nc"
        try:
            path.mkdir(parents=True, exist_ok=True)
            self._partial = [file for file in path.iterdir() if _PARTIAL.fullmatch(file.name)]
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"{path}: this cannot be the output folder ({cause}). Choose another.") from None
        _check_replaceable((self.table, self.dataset))

    def finished(self, name: str, fingerprint: str) -> dict[str, Any] | None:
        """The JSON of an earlier result from the same inputs, if both of its files are whole."""
        text, draws = self._pair(name)
        if (content := _read_json(text)).get("fingerprint") == fingerprint:
            with suppress(OSError):
                sealed = draws.read_bytes()
                return content if sealed == _sealed(sealed[:-_SEAL_SIZE], text.read_bytes()) else None
        return None

    def begin(self) -> None:
        """Before the first change, replace the summary, which would show old results if this batch were stopped."""
        if self._to_do:
            self.summarise(self._to_do)
            self._to_do = {}

    def clear(self, name: str) -> None:
        """Remove an earlier result."""
        _check_replaceable(pair := self._pair(name))
        for path in pair:
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                raise unwritable(path, error) from None

    def summarise(self, lines: dict[str, Line]) -> xr.Dataset:
        dataset = dataset_of(lines, self._prob)
        # The table goes first, as the one that a spreadsheet may hold. Its mark says that it is UTF-8.
        write_atomically(self.table, "\ufeff" + table_of(dataset))
        write_dataset(dataset, stream := BytesIO())
        write_atomically(self.dataset, stream.getvalue())
        return dataset

    def write(self, name: str, success: Success) -> None:
        text, draws = self._pair(name)
        write_atomically(draws, _sealed(success.netcdf, success.json.encode()))
        write_atomically(text, success.json)

    def tidy(self) -> None:
        """Remove what a killed batch was writing."""
        for file in self._partial:
            with suppress(OSError):
                file.unlink()

    def _pair(self, name: str) -> tuple[Path, Path]:
        return self.path / f"{name}.json", self.path / f"{name}.nc"


def _sealed(netcdf: bytes, text: bytes) -> bytes:
    return netcdf + hashlib.sha256(netcdf + text).digest()


def results_in(folder: Path) -> list[Path]:
    """The results that the folder's last batch named, or every saved result if no batch has written there."""
    summary = folder / f"{SUMMARY}.nc"
    if not summary.exists():
        return sorted(path for path in folder.iterdir() if path.suffix.lower() == ".nc")
    try:
        with xr.open_dataset(summary, engine="h5netcdf") as dataset:
            statuses = dict(zip(dataset["measurement"].values, dataset["status"].values, strict=True))
    except (OSError, ValueError, LookupError, RuntimeError):
        raise InputError(f"{summary}: this is not a whole summary. Run the batch again, or name the results.") from None
    if UNFINISHED in statuses.values():
        raise InputError(f"{folder}: its last batch did not finish. Run it again, or name the results one by one.")
    return [folder / f"{name}.nc" for name, status in statuses.items() if status not in ("bad input", "no result")]


def _check_replaceable(pair: tuple[Path, Path]) -> None:
    """Of a text and its netCDF file, a damaged one is taken for ours only beside its partner."""
    check_writable(*pair)
    owned = {path: _is_ours(path) for path in pair if path.exists() and path.stat().st_size}
    is_vouched_for = all(path.exists() for path in pair) and False not in owned.values()
    for path, is_ours in owned.items():
        if not (is_ours or is_vouched_for):
            raise InputError(f"{path}: this is not a result, so it is not replaced. Move it, or choose another folder.")


def _is_ours(path: Path) -> bool | None:
    """None for a file that may be a damaged one of ours."""
    from ...job.netcdf import read_attributes

    if path.suffix == ".nc":
        try:
            return any(name.startswith("cavitybayes") for name in read_attributes(path))
        except (OSError, ValueError, LookupError, RuntimeError):
            return None
    if content := _read_json(path):
        return {"format", "quantities", "diagnostics"} <= content.keys()
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            start = file.read(40).replace('"', "")
    except OSError as error:
        raise unwritable(path, error) from None
    if path.suffix == ".csv":  # a spreadsheet drops the quotes, and may save with semicolons
        return bool(re.match("label[,;]status[,;]", start))
    return None if start.startswith(_JSON_START) or _JSON_START.startswith(start) else False


def _read_json(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, RecursionError):
        if path.is_file() and isinstance(content := json.loads(path.read_bytes()), dict):
            return content
    return {}
