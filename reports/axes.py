"""The known quantity, such as the bias field, along which a result's vectors run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..datasets.errors import InputError
from ..datasets.notation import read
from ..datasets.units import conversion
from ..forward_models.graph import Array
from ..inference.result import Result


@dataclass(frozen=True)
class Axis:
    """`values` are in `unit`, which is the user's where the measurement shows one."""

    name: str
    values: Array
    unit: str


def axis_of(result: Result, dim: str, numbers: Array | None = None) -> Axis | None:
    """The recorded values that vary along a dimension. `numbers` picks readings, counted from one."""
    if "constant_data" not in result.data.children:
        return None
    recorded = {
        str(name): variable
        for name, variable in result.data["constant_data"].data_vars.items()
        if variable.dims == (dim,) and variable.dtype.kind in "fi" and len(np.unique(variable.values)) > 1
    }
    for kind in ("field", "frequency", ""):
        for name, variable in recorded.items():
            if kind in name and (kind or variable.attrs.get("units")):
                si = str(variable.attrs.get("units", ""))
                values = variable.values if numbers is None else variable.values[numbers - 1]
                unit = variable.attrs.get("display_units") or users_unit(result, kind or name, si, abs(values).max())
                factor, offset = conversion(unit, si)
                return Axis(kind or name, (values - offset) / factor, unit)
    return None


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
        if row.input.rpartition(".")[2] == key and row.unit == si and row.display_unit:
            return row.display_unit
    if si == "A/m" and "linewidth" in result.quantities:
        return result.quantities["linewidth"].display_unit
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


def senses_of(result: Result, dim: str, size: int, numbers: Array | None = None) -> dict[str, Array]:
    """The indices of the points of each sense of rotation, or of all points under an empty name."""
    recorded = result.data["constant_data"].data_vars if "constant_data" in result.data.children else {}
    for name, variable in recorded.items():
        if str(name).endswith("sense") and variable.dims == (dim,):
            sense = variable.values if numbers is None else variable.values[numbers - 1]
            masks = {"positive": sense > 0, "negative": sense < 0}
            return {word: np.flatnonzero(mask) for word, mask in masks.items() if mask.any()}
    return {"": np.arange(size)}
