"""The field, signal and frequency in the table of a field sweep."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....datasets.errors import InputError
from ....datasets.tables import Column, Table
from ....datasets.tables.columns import listed
from ....datasets.tables.shapes import is_count, is_held
from ....datasets.units import conversion
from ....forward_models.graph import Array
from ...model import Section

_NO_SIGNAL, _SELDOM_A_SIGNAL = ("frequency", "time", "index", "fit", "temperature"), ("field", "current")


@dataclass(frozen=True)
class Origin:
    """A reading's `key`, which is `sweep` or `signal`, and any settings in braces beside its file."""

    reading: Section
    key: str
    braces: Mapping[str, Any]

    def option(self, name: str) -> Any:
        return self.braces[name] if name in self.braces else self.reading.raw(name, None)

    def error(self, name: str, problem: str) -> InputError:
        return self.reading.error(self.key if name in self.braces else name, problem)

    @contextmanager
    def blaming(self, name: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.error(name, f"{str(error).rstrip('.')}.") from None


def field_and_signal(table: Table, origin: Origin) -> tuple[Table, Column, Column]:
    """Those that are named, or else that the headings leave no doubt of. Sweeps side by side come back stacked."""
    named = {key: name for key in ("field_column", "signal_column") if (name := origin.option(key)) is not None}
    if isinstance(name := named.get("signal_column"), str | None):
        with suppress(InputError):
            stacked = table.stacked()
            table = stacked if name is None or stacked.named(name) else table
    found = {}
    for key, name in named.items():
        with origin.blaming(key):
            found[key] = table.named(name)
    varying = [column for column in table.columns if column.fault or np.ptp(column.numbers)]
    varying = varying if varying[1:] else table.columns
    others = [column for column in varying if column not in found.values()]
    field = found.get("field_column") or next((column for column in varying if column.meaning.role == "field"), None)
    field = field or _unheaded_field(others or varying, "signal_column" in found, origin)
    signal = found.get("signal_column") or _signal([column for column in others if column is not field], origin)
    if field is signal:
        raise origin.error("signal_column", "this is the field's column. Choose another, or set `field_column`.")
    if len(table.columns) > 2 and len(named) < 2:
        message = f"The field is taken from column {field.called}, and the signal from {signal.called}."
        origin.reading.note(message, "columns-used")
    return table, field, signal


def _unheaded_field(columns: list[Column], is_signal_named: bool, origin: Origin) -> Column:
    """The first that is neither a point's number nor headed as something else."""
    unlikely = ("time", "index", "frequency", "temperature")
    likely = [column for column in columns if column.meaning.role not in unlikely]
    likely = likely[1:] if len(likely) > 2 - is_signal_named and is_count(likely[0].numbers) else likely
    if len(likely) < 2 - is_signal_named and columns[0].meaning.role in unlikely:
        raise origin.error("field_column", f"no column is headed as a field. Name the field's: {listed(columns)}.")
    return (likely or columns)[0]


def _signal(columns: list[Column], origin: Origin) -> Column:
    likely = [column for column in columns if column.meaning.role not in _NO_SIGNAL and not is_count(column.numbers)]
    likely = [column for column in likely if column.meaning.role not in _SELDOM_A_SIGNAL] or likely
    likely = [column for column in likely if not is_held(column.numbers, 15)] or likely
    if len(likely) == 1:
        return likely[0]
    if not likely:
        remedy = f"If one does, name it as `signal_column`: {listed(columns)}" if columns else "Check the file"
        raise origin.error(origin.key, f"no column seems to hold a signal. {remedy}.")
    first, second, *more = likely
    low, high = sorted(column.heading.lower() for column in (first, second))
    is_pair = {first.meaning.role, second.meaning.role} == {"re", "im"} or low != high == low.replace("x", "y", 1)
    if is_pair and not more:  # a lock-in's two channels hold one line, in the ratio that its phase sets
        return max(likely, key=lambda column: float(np.var(column.numbers)))
    raise origin.error("signal_column", f"{len(likely)} columns could hold the signal. Name one: {listed(likely)}.")


def in_amperes_per_metre(fields: Column, origin: Origin) -> tuple[Array, str]:
    """The fields, and the unit in which they are written."""
    with origin.blaming(origin.key):
        values = fields.values
    stated, written = origin.option("field_unit"), _factor(fields.unit)
    if stated is None and written:
        return values * written, fields.unit
    if stated is None:
        raise origin.error("field_unit", 'this key is missing. Give the unit of the fields, as in field_unit = "Oe".')
    with origin.blaming("field_unit"):
        factor = conversion(str(stated), "A/m")[0]
    if written and not np.isclose(written, factor):
        raise origin.error("field_unit", f"the file gives the field in {fields.unit}. Remove this key.")
    return values * factor, str(stated)


def _factor(unit: str) -> float | None:
    with suppress(InputError):
        return conversion(unit, "A/m")[0] if unit else None
    return None


def in_hertz(column: Column, origin: Origin) -> tuple[Array, str]:
    """The frequencies, and their unit if that had to be guessed. Magnetic resonance leaves little room for doubt."""
    size = np.median(abs(column.numbers))
    stated, guessed = origin.option("frequency_unit"), "GHz" if size < 500 else "MHz" if size < 5e5 else "Hz"
    with origin.blaming("frequency_unit"):
        unit = stated or column.meaning.unit
        return column.numbers * conversion(str(unit or guessed), "Hz")[0], "" if unit else guessed
