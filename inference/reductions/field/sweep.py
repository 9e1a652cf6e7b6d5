"""The points of one field sweep, from a file or from the reading itself."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....datasets.errors import InputError, suggest
from ....datasets.notation import read
from ....datasets.tables import Column, read_columns
from ....forward_models.graph import Array
from ...model import Key, Section

SWEEP_KEYS = {
    "sweep": Key("a file with columns of field and signal"),
    "field_column": Key("the name or number of the field's column"),
    "signal_column": Key("the name or number of the signal's column"),
    "fields": Key("a list of the sweep's fields, in field_unit"),
    "signal": Key("a list of the signal at each field, in any unit"),
    "field_unit": Key("the unit of the sweep's fields, such as 'Oe' or 'mT'"),
    "window": Key("the lowest and highest field to fit"),
    "detection": Key("what the signal is", choices=("derivative", "absorption")),
    "modulation": Key("the peak amplitude of the lock-in's field modulation", "A/m"),
}
FEWEST_POINTS, MOST_POINTS = 20, 20_000


@dataclass(frozen=True)
class Sweep:
    """Points in the order in which they were taken. `field` and `modulation` are in A/m, and `unit` is the file's."""

    field: Array
    signal: Array
    unit: str
    is_derivative: bool
    modulation: float | None
    place: str

    @property
    def span(self) -> float:
        return float(np.ptp(self.field))

    @property
    def step(self) -> float:
        return self.span / (len(self.field) - 1)


def has_sweep(reading: Section) -> bool:
    return reading.owns("sweep") or reading.owns("signal")


def read_sweep(reading: Section) -> Sweep:
    key = "sweep" if reading.owns("sweep") else "signal"
    for other in ("signal", "resonance_field", "linewidth", "linewidth_peak_to_peak"):
        if other != key and reading.owns(other):
            raise reading.error(other, f"this reading has a {key} too. Keep one of the two.")
    fields, signal = _from_file(reading) if key == "sweep" else (_listed(reading, "fields"), _listed(reading, "signal"))
    unit = fields.unit or reading.raw("field_unit")
    if fields.unit and reading.has("field_unit") and reading.raw("field_unit") != unit:
        raise reading.error("field_unit", f"the file gives the field in {unit}. Remove one of the two.")
    try:
        field = fields.to("A/m", str(unit))
    except InputError as error:
        raise reading.error(key if fields.unit else "field_unit", str(error)) from None
    if len(field) != len(signal.values):
        raise reading.error(key, f"there are {len(signal.values)} values for {len(field)} fields. Give one for each.")
    if field.max(initial=1.0) <= 0:  # a reversed bias gives the same line
        field = -field
    low, high = _window(reading)
    kept = (field >= low) & (field <= high)
    if not FEWEST_POINTS <= kept.sum() <= MOST_POINTS:
        problem = f"there are {kept.sum()} points to fit. Give from {FEWEST_POINTS} to {MOST_POINTS}."
        raise reading.error(key if kept.all() else "window", problem)
    field, values = field[kept], signal.values[kept]
    if not np.ptp(field) or not np.ptp(values):
        raise reading.error(key, f"the {'signal' if np.ptp(field) else 'field'} never changes. Check the columns.")
    if np.abs(np.diff(field)).sum() > 1.8 * np.ptp(field):
        raise reading.error(key, "the field goes both up and down. Give each pass as a reading of its own.")
    is_derivative = reading.choice("detection") == "derivative"
    modulation = reading.nominal("modulation") if is_derivative and reading.has("modulation") else None
    if modulation and 2 * modulation > np.ptp(field):
        raise reading.error("modulation", "it swings the field by more than the whole sweep. Check its unit.")
    return Sweep(field, values, unit, is_derivative, modulation, f"{reading.path}.{key}")


def _from_file(reading: Section) -> tuple[Column, Column]:
    raw = reading.raw("sweep")
    file = raw["file"] if isinstance(raw, Mapping) and set(raw) == {"file"} else raw
    if not isinstance(file, str):
        raise reading.error("sweep", 'expected a path in quotes, as in sweep = "10GHz.csv".')
    try:
        columns = read_columns(reading.source.measurement.locate(file))
    except InputError as error:
        raise reading.error("sweep", str(error)) from None
    if len(columns) > 2 and not reading.has("signal_column"):
        names = ", ".join(column.name or str(number) for number, column in enumerate(columns, 1))
        raise reading.error("signal_column", f"{file} has {len(columns)} columns. Name the signal's: {names}.")
    field, signal = _column(reading, "field_column", columns, 1), _column(reading, "signal_column", columns, 2)
    if field is signal:
        raise reading.error("signal_column", "this is the field's column. Choose another, or set field_column.")
    return field, signal


def _column(reading: Section, key: str, columns: list[Column], default: int) -> Column:
    wanted = reading.raw(key, default)
    if isinstance(wanted, int) and not isinstance(wanted, bool) and 1 <= wanted <= len(columns):
        return columns[wanted - 1]
    for column in columns:
        if column.name and column.name.lower() == str(wanted).lower():
            return column
    names = [column.name for column in columns if column.name]
    remedy = suggest(wanted, names) if names else f"Give a number from 1 to {len(columns)}."
    raise reading.error(key, f"the file has no column {wanted!r}. {remedy}")


def _listed(reading: Section, key: str) -> Column:
    raw = reading.raw(key)
    values = raw.tolist() if isinstance(raw, np.ndarray) else raw
    if not isinstance(values, list | tuple) or not all(
        isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e100 for value in values
    ):
        raise reading.error(key, "expected a list of finite numbers, without quotes.")
    return Column(key, "", np.array(values, dtype=float))


def _window(reading: Section) -> tuple[float, float]:
    ends = reading.raw("window", None)
    if ends is None:
        return -np.inf, np.inf
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise reading.error("window", 'expected two fields, as in ["3850 Oe", "3950 Oe"].')
    try:
        low, high = sorted(read(end, "A/m").value for end in ends)
    except InputError as error:
        raise reading.error("window", str(error)) from None
    return low, high
