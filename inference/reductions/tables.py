"""A reading that names a table stands for the readings in its rows."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ...datasets.errors import InputError, suggest
from ...datasets.measurement import Measurement
from ...datasets.quantity import parse_quantity
from ...datasets.remarks import Remark
from ...datasets.tables import TABLE_KEYS, read_readings
from ..model.keys import COMMON_KEYS, Key, with_entries
from .readings import takes_sweeps

Reading = dict[str, Any]

_FORMS = {
    "file": (str, 'a path in quotes, as in file = "readings.csv"'),
    "sheet": (str, "the sheet's name in quotes"),
    "u": (Mapping, 'an uncertainty for each column, as in u = { shift = "10 kHz" }'),
    "units": (Mapping, 'a unit for each column that lacks one, as in units = { shift = "kHz" }'),
    "ignore": (list, 'a list of headings, as in ignore = ["operator"]'),
}


def expand_tables(measurement: Measurement, keys: Mapping[str, Key]) -> Measurement:
    """The measurement with a reading for each row. A method with its own `file` key reads its files itself."""
    if "file" in keys or not any("file" in reading for reading in measurement.readings):
        return measurement
    remarks = list(measurement.remarks)
    readings = parted(measurement, "file", lambda table: _rows(table, measurement, {**COMMON_KEYS, **keys}, remarks))
    return measurement.replace(readings=readings, remarks=remarks)


def parted(measurement: Measurement, key: str, parts: Callable[[Reading], Iterable[Reading]]) -> list[Reading]:
    """The readings, with each that has `key` replaced by its parts."""
    readings: list[Reading] = []
    for number, reading in enumerate(measurement.readings, 1):
        try:
            readings += parts(reading) if key in reading else [reading]
        except InputError as error:
            raise error.at(f"{measurement.place}readings[{number}]") from None
    return readings


def _rows(
    reading: dict[str, Any], measurement: Measurement, keys: Mapping[str, Key], remarks: list[Remark]
) -> list[dict[str, Any]]:
    options = {key: value for key, value in reading.items() if key in TABLE_KEYS}
    for key, (kind, form) in _FORMS.items():
        value = options.get(key)
        words = value.values() if key == "units" and isinstance(value, Mapping) else value if key == "ignore" else []
        if key in options and not (isinstance(value, kind) and all(isinstance(word, str) for word in words or [])):
            raise InputError(f"'{key}' must be {form}")
    names = [*keys, "sweep"] if takes_sweeps(keys) else list(keys)
    for key in reading.keys() - {*names, *TABLE_KEYS}:
        raise InputError(f"'{key}' is an unknown key. {suggest(key, [*names, *TABLE_KEYS])}")
    path = measurement.locate(reading["file"])
    shared = {key: as_one(value, keys.get(key), f"{path}: {key}") for key, value in reading.items() if key in names}
    shared = {key: value for key, value in shared.items() if key not in options}
    # A quantity that the user has named, such as sizes.gap, is headed by that name alone.
    entries = with_entries(keys, measurement.setup, measurement.inputs)
    named = {inner: path for path in entries.keys() - keys.keys() if (inner := path.partition(".")[2]) not in names}
    keys = {**keys, **{inner: entries[path] for inner, path in named.items()}}
    # A series leaves out the row of a bad cell, and goes on.
    check = (lambda *_: None) if measurement.series else partial(_check, keys)
    rows = read_readings(path, options, [*names, *named], check, remarks)
    for row in rows:
        for inner in sorted(named.keys() & row.keys()):
            outer = named[inner].partition(".")[0]
            table = row.get(outer, shared.get(outer, {}))
            row[outer] = {**table, inner: row.pop(inner)} if isinstance(table, Mapping) else table
        if "sweep" in row:
            settings = shared.get("sweep", {})
            if not isinstance(settings, Mapping):
                raise InputError("the table names the sweeps. Keep only their settings in 'sweep', in braces")
            row["sweep"] = {**settings, "file": (Path(reading["file"]).parent / row["sweep"]).as_posix()}
    if any("sweep" in row for row in rows):
        shared.pop("sweep", None)
    return [{**shared, **row} for row in rows]


def as_one(raw: Any, key: Key | None, name: str) -> Any:
    """An uncertain quantity beside a file is one quantity, whose error all the readings from that file share."""
    try:
        is_uncertain = key is not None and key not in COMMON_KEYS.values() and parse_quantity(raw, key.unit).u
    except InputError:  # not a quantity; the method reads it, or says what is wrong
        return raw
    return {"id": name, **(raw if isinstance(raw, Mapping) else {"value": raw})} if is_uncertain else raw


def _check(keys: Mapping[str, Key], name: str, raw: Any) -> None:
    """Refuse a bad cell here, where its line is known."""
    if name in ("label", "note", "sweep"):
        return
    key = keys[name]
    if key.choices:
        if str(raw).lower() not in map(str.lower, key.choices):
            raise InputError(f"{raw!r} is not an option. {suggest(raw, key.choices)}")
    elif key.unit or not re.fullmatch(r"[A-Za-z]+ ?\d+", str(raw)):  # which is a mode's name
        value = parse_quantity(raw, key.unit).value
        if key.sign != "any" and (value < 0 or (value == 0 and key.sign == "positive")):
            raise InputError(f"{key.description} cannot be {'negative' if value else 'zero'}. Check its sign")
