"""The values of a measurement that a planner may change, found through the method's keys."""

import copy
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....datasets.errors import InputError, suggest
from ....datasets.measurement import Measurement
from ....datasets.notation import read
from ....datasets.quantity import Quantity, parse_quantity
from ....datasets.units import conversion
from ....forward_models.graph import Array
from ...model import Key
from ...model.keys import COMMON_KEYS
from .design import Design

Setting = float | str
Path = tuple[str | int, ...]

_POINTS = 27
_MOST_VALUES = 200
_REACH = 4.0  # without a range, an input is tried from a quarter to four times its value


@dataclass(frozen=True)
class Knob:
    """One quantity, whole number or choice. It has several `paths` if it is stated in several places with one id."""

    name: str
    paths: tuple[Path, ...]
    key: Key
    raw: Any
    quantity: Quantity | None
    is_whole: bool

    @property
    def stated(self) -> Setting:
        return self.quantity.value if self.quantity else self._word(self.raw)

    @property
    def display_unit(self) -> str:
        return (self.quantity and self.quantity.stated_unit) or self.key.unit

    def settings(self, wanted: object) -> tuple[list[Setting], bool]:
        """The values to try, and whether those between them are allowed too.

        `wanted` is a tuple of two ends, a list of values, or None for a default.
        """
        if wanted is not None and (not isinstance(wanted, list | tuple) or not 0 < len(wanted) <= _MOST_VALUES):
            raise InputError(f"give a range as a tuple of two ends, or a list of up to {_MOST_VALUES} values")
        if self.quantity is None:
            return list(dict.fromkeys(map(self._word, wanted or self.key.choices))), False
        values = [self._number(raw) for raw in wanted or ()]
        if isinstance(wanted, list):
            return [*sorted(set(values))], False
        if wanted is None and not self.quantity.value:
            raise InputError("it is zero, which suggests no range. Give one")
        if wanted is not None and (len(values) != 2 or values[0] >= values[1]):
            raise InputError("a range needs two ends, the lower first")
        low, high = values or sorted([self.quantity.value / _REACH, self.quantity.value * _REACH])
        grid = _grid(low, high)
        inner = [self.rounded(value, step) for value, step in zip(grid[1:-1], np.diff(grid), strict=False)]
        ends = [max(1, round(low)), round(high)] if self.is_whole and not values else [low, high]
        stated = [self.quantity.value] * (low <= self.quantity.value <= high)
        return [*sorted({float(f"{value:.12g}") for value in [*ends, *inner, *stated] if value >= ends[0]})], True

    def rounded(self, value: float, step: float) -> float:
        """A value with no more digits, in the stated unit, than its distance from its neighbours calls for."""
        if self.is_whole:
            return float(round(value))
        factor, offset = conversion(self.display_unit, self.key.unit)
        digits = -math.floor(math.log10(step / factor / 3))
        return float(f"{round((value - offset) / factor, digits) * factor + offset:.12g}")

    def set(self, measurement: Measurement, setting: Setting) -> Measurement:
        tables = {name: copy.deepcopy(getattr(measurement, name)) for name in ("setup", "inputs", "readings")}
        for path in self.paths:
            holder: Any = tables
            for step in path[:-1]:
                holder = holder[step]
            holder[path[-1]] = self._written(setting)
        return measurement.replace(**tables)

    def _written(self, setting: Setting) -> Any:
        """The setting with the stated uncertainty, which stays relative if it was written so."""
        if isinstance(setting, str) or self.quantity is None:
            return setting
        if self.is_whole:
            return round(setting)
        stated, unit = self.quantity, self.display_unit
        factor, offset = conversion(unit, self.key.unit)

        def text(value: float, zero: float = offset) -> str:
            return f"{(value - zero) / factor:.12g} {unit}".strip()

        table = dict(self.raw) if isinstance(self.raw, Mapping) else {"value": self.raw}
        if stated.repeats:
            return table | {"repeats": [text(repeat + setting - stated.value) for repeat in stated.repeats]}
        if not read(table["value"], self.key.unit).u:  # any uncertainty has a key of its own
            return table | {"value": text(setting)} if isinstance(self.raw, Mapping) else text(setting)
        is_relative = unit not in ("%", "ppm") and re.search(r"(%|ppm)\s*$", table["value"])
        u = stated.u * abs(setting / stated.value) if is_relative else stated.u
        return table | {"value": text(setting), "u": text(u, 0.0)}

    def _number(self, raw: object) -> float:
        value = read(raw, self.key.unit).value
        if self.is_whole and value != round(value):
            raise InputError(f"{raw!r} is not a whole number")
        if self.key.sign != "any" and (value < 0 or (value == 0 and self.key.sign == "positive")):
            raise InputError(f"{self.key.description} cannot be {raw}")
        return float(f"{value:.12g}")

    def _word(self, raw: object) -> str:
        for choice in self.key.choices:
            if str(raw).strip().lower() == choice.lower():
                return choice
        raise InputError(f"{raw!r} is not an option. {suggest(raw, self.key.choices)}")


def _grid(low: float, high: float) -> Array:
    if low <= 0:
        return np.linspace(low, high, _POINTS)
    # Even steps in the root resolve both a thin sample's 1/thickness and a thick one's half waves.
    return np.geomspace(low, high, _POINTS) if high > 50 * low else np.linspace(low**0.5, high**0.5, _POINTS) ** 2


def knobs_of(design: Design) -> dict[str, Knob]:
    """Everything stated but the observations, under the names that budgets use."""
    measurement, keys = design.measurement, {**COMMON_KEYS, **design.method.keys}
    tables: list[tuple[str, Path, Any]] = [("", ("setup",), measurement.setup), ("", ("inputs",), measurement.inputs)]
    tables += [(f"readings[{i + 1}].", ("readings", i), reading) for i, reading in enumerate(measurement.readings)]
    observed, inputs = design.readings(), {item.name: item.unit for item in design.assembly.inputs.values()}
    entries = [entry for table in tables for entry in _entries(*table, keys, inputs) if entry[0] not in observed]
    ids = {path: raw.get("id") if isinstance(raw, Mapping) else None for _, path, _, raw in entries}
    knobs = {}
    for name, path, key, raw in entries:
        try:
            quantity = None if key.choices else parse_quantity(raw, key.unit)
        except InputError:  # a label, a file or a list
            continue
        paths = tuple(other for other in ids if other == path or (ids[path] and ids[other] == ids[path]))
        knobs[name] = Knob(name, paths, key, raw, quantity, isinstance(raw, int) and name not in inputs)
    return knobs


def _entries(
    prefix: str, path: Path, table: Mapping[str, Any], keys: Mapping[str, Key], units: dict[str, str]
) -> Iterator[tuple[str, Path, Key, Any]]:
    for name, raw in table.items():
        if name not in keys or name in ("label", "note"):
            continue
        inner = keys[name].table
        if inner is None and isinstance(raw, Mapping):  # the user may name its entries, as with filling factors
            inner = {key: Key(key, units[full], "any") for key in raw if (full := f"{prefix}{name}.{key}") in units}
        if not inner:
            yield prefix + name, (*path, name), keys[name], raw
        elif isinstance(raw, list):
            for index, item in enumerate(raw):
                yield from _entries(f"{prefix}{name}[{index + 1}].", (*path, name, index), item, inner, units)
        else:
            yield from _entries(f"{prefix}{name}.", (*path, name), raw, inner, units)
