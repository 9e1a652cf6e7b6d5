"""From a measurement's tables and sweeps to rows of plain quantities."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath
from typing import Any

from ....datasets.errors import InputError, suggest
from ....datasets.measurement import Measurement, SeriesSettings
from ....datasets.quantity import parse_quantity
from ...model import Assembly, Key, Method, Scope
from ...model.errors import NoTrustworthyResult
from ...model.findings import Finding
from ...model.keys import COMMON_KEYS, with_entries
from ...model.section import Source
from ...model.shared_errors import stated_errors
from ...model.watch import checkpoint
from ...reductions.readings import fit_sweeps, takes_sweeps
from ...reductions.tables import expand_tables, parted
from .rows import Grouping, Row, group, is_fixture, rows_of

Listing = Callable[[Measurement, dict[str, Any]], list[dict[str, str]]]  # what sets apart the sweeps in a file
_MOST_POINTS_TOGETHER = 32
_USUAL_UNITS = ("Hz", "A/m", "W", "s", "m", "Pa", "V", "A", "K", "", "dBm", "dB")


@dataclass(frozen=True)
class Sheet:
    """The rows of a series. `whole` holds all the readings, and `keys` has the key of the series too."""

    whole: Measurement
    settings: SeriesSettings
    keys: Mapping[str, Key]
    rows: list[Row]
    left_out: dict[str, str]
    findings: list[Finding]

    @property
    def are_points(self) -> bool:
        """Whether the rows are only a way to infer many readings, and the measurement names no series."""
        return self.whole.series is None


def read_series(measurement: Measurement, method: Method) -> Sheet:
    assert measurement.series is not None
    by = measurement.series.by
    keys = {**COMMON_KEYS, **method.keys}
    foreign = "" if by in keys else by
    whole = expand_tables(measurement, {by: Key(by, sign="any"), **method.keys} if foreign else method.keys)
    harmonic_key = getattr(method, "harmonic_key", None)  # a method that finds many readings in one sweep has this
    if by != harmonic_key and (takes_sweeps(method.keys) or hasattr(method, "list_sweeps")):
        listing = getattr(method, "list_sweeps", _conditions)
        readings = parted(whole, "sweep", partial(_parted, whole, by=by, listing=listing))
        whole = whole.model_copy(update={"readings": readings})
    if harmonic_key:
        whole = method.reduce(whole)  # type: ignore[attr-defined]
    if foreign:
        keys[by] = _key_as_written(whole, by)
    for number, reading in enumerate(whole.readings, 1):
        for key in reading.keys() - keys.keys() - ({"sweep"} if takes_sweeps(method.keys) else set()):
            raise InputError(f"{whole.place}readings[{number}].{key}: unknown key. {suggest(key, keys)}")
    stated_errors(whole, keys)
    keys = with_entries(keys, whole.setup, whole.inputs)
    return _sheet_of(whole, method, group(whole, by, keys[by]), keys, foreign)


def read_points(measurement: Measurement, method: Method) -> Sheet | None:
    """Many readings that each have a material of their own, as rows. None if one model is to hold them all."""
    needs = getattr(method, "independent_readings", None)
    if needs is None or measurement.correlations:
        return None
    whole, keys = expand_tables(measurement, method.keys), {**COMMON_KEYS, **method.keys}
    if len(whole.readings) <= _MOST_POINTS_TOGETHER:
        return None
    unfitted = [
        {key: raw for key, raw in reading.items() if key in keys or key != "sweep"} for reading in whole.readings
    ]
    scope = Scope(Source(whole.model_copy(update={"readings": unfitted}), Assembly()), method.keys)
    if (others := needs(scope)) is None:
        return None
    rows = [(reading.called, n + 1, [n, *others[n]]) for n, reading in enumerate(scope.readings)]
    return _sheet_of(whole, method, Grouping([], rows, {}, are_points=True), keys)


def _sheet_of(
    whole: Measurement, method: Method, grouping: Grouping, keys: Mapping[str, Key], foreign: str = ""
) -> Sheet:
    """Each sweep is fitted once, and a row whose sweep has no fit is left out."""
    rows, left_out, findings = rows_of(whole, grouping, keys, foreign), dict(grouping.unreadable), list[Finding]()
    if rows and takes_sweeps(method.keys) and any("sweep" in reading for reading in whole.readings):
        first = rows[0].measurement
        alone = first.model_copy(update={"readings": first.readings[: rows[0].shared], "correlations": []})
        try:
            shared, findings = _fitted(alone, method)
        except (InputError, NoTrustworthyResult) as error:
            raise type(error)(rows[0].renumbered(str(error))) from None
        rows, unfitted = [], rows
        for done, row in enumerate(unfitted):
            checkpoint("Fitting the sweeps", done, len(unfitted))
            parts = {
                "readings": shared.readings + row.measurement.readings[row.shared :],
                "correlations": shared.correlations + row.measurement.correlations,
            }
            try:
                fitted, told = _fitted(row.measurement.model_copy(update=parts), method)
                rows.append(replace(row, measurement=fitted, findings=tuple(told)))
            except (InputError, NoTrustworthyResult) as error:
                left_out[row.label] = reason(row, error)
    return Sheet(
        whole,
        whole.series or SeriesSettings(by="label"),
        keys,
        rows,
        left_out,
        [*(Finding(*remark) for remark in whole.remarks), *findings],
    )


def reason(row: Row, error: Exception) -> str:
    """Why a row has no result, without the name of the file or the number of the row's reading."""
    text = str(error).removeprefix(row.measurement.place)
    if (match := re.match(r"(readings\[\d+\]\.)(\S+): ", text)) and row.owns(match[1]):
        text = f"`{match[2]}`: {text[match.end() :]}"
    return row.renumbered(text)


def _fitted(measurement: Measurement, method: Method) -> tuple[Measurement, list[Finding]]:
    fitted, assembly = fit_sweeps(measurement, method), Assembly()
    fitted.tell(Scope(Source(fitted.measurement.model_copy(update={"correlations": []}), assembly), method.keys))
    return fitted.measurement, assembly.findings


def _parted(measurement: Measurement, reading: dict[str, Any], by: str, listing: Listing) -> list[dict[str, Any]]:
    """A reading for each file in a list, or for each sweep in a file. One value of `by` keeps them as repeats."""
    settings = dict(reading["sweep"]) if isinstance(reading["sweep"], Mapping) else {"file": reading["sweep"]}
    files, listed = settings.get("file"), reading.get(by)
    if not isinstance(listed, list) and (by in reading or is_fixture(reading)):
        return [reading]
    choices: list[dict[str, Any]] = []
    values: list[Any] = []
    if isinstance(files, list) and all(isinstance(file, str) for file in files):
        choices = [{"file": file} for file in files]
        stems = [PurePath(file).stem for file in files]
        values = (stems if len(set(stems)) == len(stems) else files) if by == "label" else []
    elif isinstance(files, str):
        conditions = [{}] if "select" in settings else listing(measurement, reading)
        choices = [{"select": condition} if condition else {} for condition in conditions]
        if by == "label":
            values = [", ".join(condition.values()) or PurePath(files).stem for condition in conditions]
        elif all(by in condition for condition in conditions):
            values = [condition[by] for condition in conditions]
    if isinstance(listed, list):
        if len(listed) != len(choices):
            raise InputError(f"there are {len(listed)} values of {by} for {len(choices)} sweeps. Give one for each")
        values = listed
    parts = [{**reading, by: value, "sweep": settings | choice} for value, choice in zip(values, choices, strict=False)]
    if not parts and len(choices) > 1:
        raise InputError(f"these {len(choices)} sweeps do not state their {by}. List it for each, as in {by} = [...]")
    return parts or [reading]


def _conditions(measurement: Measurement, reading: dict[str, Any]) -> list[dict[str, str]]:
    from ....datasets.sweeps import list_sweeps, parse_sweeps

    # The coupling does not change which sweeps a file holds.
    settings = parse_sweeps(reading["sweep"], "transmission")[0]
    return list_sweeps(measurement.locate(str(settings.file)), settings)


def _key_as_written(measurement: Measurement, by: str) -> Key:
    """A key that the method does not know holds words, or a quantity whose unit shows its kind."""
    written = [reading[by] for reading in measurement.readings if by in reading]
    for raw in written[:3]:
        for unit in _USUAL_UNITS:
            with suppress(InputError):
                if parse_quantity(raw, unit).value:
                    return Key(f"the {by.replace('_', ' ')}", unit, "any")
    return Key(f"the {by.replace('_', ' ')}", choices=tuple(dict.fromkeys(map(str, written))))
