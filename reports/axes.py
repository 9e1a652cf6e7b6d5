"""The known quantity, such as the bias field, along which a result's vectors run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..datasets.errors import InputError
from ..datasets.notation import read
from ..datasets.units import conversion
from ..forward_models.graph import Array
from ..inference.job.result import Result

MOST_CURVES = 4


@dataclass(frozen=True)
class Axis:
    """`values` are in `unit`, which is the user's where the measurement shows one."""

    name: str
    values: Array
    unit: str


def axis_of(result: Result, dim: str, numbers: Array | None = None) -> Axis | None:
    """The recorded quantity that varies most along a dimension. `numbers` picks readings, counted from one."""
    return next(iter(_axes(result, dim, numbers)), None)


def groups_of(result: Result, dim: str, size: int, numbers: Array | None = None) -> dict[str, Array]:
    """The indices of the points of each curve: one for each sense of rotation, or each value of a second axis."""
    for name, (sense, _) in _recorded(result, dim, numbers).items():
        if name.endswith("sense"):
            masks = {"positive sense": sense > 0, "negative sense": sense < 0}
            return {word: np.flatnonzero(mask) for word, mask in masks.items() if mask.any()}
    for second in _axes(result, dim, numbers)[1:2]:
        if len(levels := np.unique(second.values)) <= MOST_CURVES:
            return {f"{level:g} {second.unit}": np.flatnonzero(second.values == level) for level in levels}
    return {"": np.arange(size)}


def can_join(result: Result, dim: str, numbers: Array | None = None) -> bool:
    """Whether only the axis changes along each curve. A line through points that differ otherwise would mislead."""
    others = _axes(result, dim, numbers)[1:]
    curves = groups_of(result, dim, len(others[0].values), numbers).values() if others else []
    return all(len(np.unique(other.values[rows])) == 1 for other in others for rows in curves)


def conditions_of(result: Result, dim: str, size: int) -> list[str]:
    """For each point, whatever varies besides the axis."""
    conditions: list[list[str]] = [[] for _ in range(size)]
    for name, rows in groups_of(result, dim, size).items():
        for row in rows if name.endswith("sense") else []:
            conditions[row].append(name)
    for other in _axes(result, dim, None)[1:]:
        for row, value in enumerate(other.values):
            conditions[row].append(f"{value:.9g} {other.unit}")
    return [", ".join(words) for words in conditions]


def commonest_condition(result: Result, dim: str, size: int) -> tuple[str, Array]:
    """The condition that most points share, and those points."""
    conditions = conditions_of(result, dim, size)
    commonest = max(conditions, key=conditions.count)
    return commonest, np.flatnonzero(np.array(conditions) == commonest)


def _axes(result: Result, dim: str, numbers: Array | None) -> list[Axis]:
    axes = []
    for name, (values, attributes) in _recorded(result, dim, numbers).items():
        if (si := attributes.get("units")) and len(np.unique(values)) > 1:
            kind = next((kind for kind in ("frequency", "field") if name.endswith(kind)), name)
            stated = attributes.get("display_units", si)
            unit = stated if stated != si else users_unit(result, kind, si, float(abs(values).max()))
            factor, offset = conversion(unit, si)
            axes.append(Axis(kind, (values - offset) / factor, unit))
    return sorted(axes, key=lambda axis: -len(np.unique(axis.values)))


def _recorded(result: Result, dim: str, numbers: Array | None) -> dict[str, tuple[Array, Any]]:
    variables = result.data["constant_data"].variables if "constant_data" in result.data.children else {}
    return {
        str(name): (variable.values if numbers is None else variable.values[numbers - 1], variable.attrs)
        for name, variable in variables.items()
        if variable.dims == (dim,) and variable.dtype.kind in "fi"
    }


def dim_of(result: Result, vector: str) -> str:
    return str(result.data["posterior"][vector].dims[-1])


def users_unit(result: Result, key: str, si: str, size: float) -> str:
    """The unit in which the measurement writes `key`, or that of a like result, or else a fitting multiple of SI."""
    measurement = result.measurement
    for raw in _written(key, [*measurement.readings, measurement.inputs, measurement.setup]):
        try:
            if unit := read(raw, si).unit:
                return unit
        except InputError:
            continue
    for row in (row for rows in result.budget.values() for row in rows):
        if row.input.rpartition(".")[2] == key and row.unit == si and row.display_unit not in ("", si):
            return row.display_unit
    if si in ("A/m", "Hz") and (like := result.quantities.get("linewidth" if si == "A/m" else key)):
        return like.display_unit
    if si in ("Hz", "m", "A/m", "W", "s"):
        prefixes = {1e9: "G", 1e6: "M", 1e3: "k", 1.0: "", 1e-3: "m", 1e-6: "µ"}
        return next((prefix for scale, prefix in prefixes.items() if size >= scale), "") + si
    return si


def _written(key: str, sections: list[dict[str, object]]) -> Iterator[object]:
    for section in sections:
        raw = section.get(key)
        if isinstance(raw, Mapping):
            raw = raw.get("value", raw.get("repeats"))
        if isinstance(raw, list):
            yield from raw[:1]
        elif raw is not None:
            yield raw
