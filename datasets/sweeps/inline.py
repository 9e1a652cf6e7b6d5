"""Sweeps whose points are in the measurement itself, as lists that a file can hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .settings import Settings
from .traces import Traces, check_points, choose_trace, combine, in_hertz

_LAYOUTS = {("real", "imag"): "re-im", ("magnitude",): "mag", ("db",): "db"}


def as_written(sweep: Any) -> Any:
    """A `sweep` from Python as a file spells it. It may hold scikit-rf Networks, or arrays `frequency` and `s`."""
    if _is_network(sweep):
        return as_written({"network": sweep})
    if isinstance(sweep, list | tuple):
        if len(sweep) == 2 and all(isinstance(item, np.ndarray) for item in sweep):
            return as_written({"frequency": sweep[0], "s": sweep[1]})
        repeats = [as_written(item) for item in sweep]
        return [item for repeat in repeats for item in (repeat if isinstance(repeat, list) else [repeat])]
    if not isinstance(sweep, Mapping):
        return sweep
    table = dict(sweep)
    if "network" in table:
        network = table.pop("network")
        if isinstance(network, list | tuple):
            return [as_written({**table, "network": item}) for item in network]
        if not _is_network(network):
            raise InputError("'network' must be a scikit-rf Network. For a path, use 'file'")
        ports = range(network.s.shape[1])
        traces = {f"S{i + 1}{j + 1}": network.s[:, i, j] for i in ports for j in ports}
        name = choose_trace(traces, table.get("parameter"), str(table.get("coupling")).lower())
        table |= {"frequency": network.f, "s": traces[name], "parameter": name, "frequency_unit": "Hz"}
    if "s" in table:
        values = _vector("s", table.pop("s"), "iufc")
        table |= {"real": values.real, "imag": values.imag} if np.iscomplexobj(values) else {"magnitude": values}
        table.setdefault("frequency_unit", "Hz")
    return table


def inline_traces(settings: Settings) -> Traces:
    points = {key: _vector(key, values, "iuf").astype(float) for key, values in settings.points.items()}
    frequency = points.pop("frequency", None)
    if frequency is None or tuple(points) not in _LAYOUTS:
        raise InputError("give the points as 'frequency' with 'real' and 'imag', or with 'magnitude' or 'db'")
    if any(len(values) != len(frequency) for values in points.values()):
        raise InputError(f"there are {len(frequency)} frequencies. Give as many values in {' and '.join(points)}")
    if "magnitude" in points and (points["magnitude"] < 0).any():
        raise InputError("a linear magnitude cannot be negative. Give values in dB as 'db'")
    values = combine(_LAYOUTS[tuple(points)], *points.values())
    return Traces(in_hertz(frequency, None, settings.frequency_unit), {settings.parameter or "": values})


def _is_network(value: object) -> bool:
    return hasattr(value, "nports") and hasattr(value, "f")


def _vector(key: str, values: Any, kinds: str) -> NDArray[Any]:
    try:
        array = np.squeeze(values)
    except ValueError:
        array = np.zeros(0)
    if array.ndim != 1 or not array.size or array.dtype.kind not in kinds:
        raise InputError(f"'{key}' must be one list of plain numbers")
    check_points(len(array))
    return np.asarray(array)
