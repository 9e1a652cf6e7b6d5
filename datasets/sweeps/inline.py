"""Sweeps whose points are in the measurement itself, as lists that a file can hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..units import conversion, symbol_of
from .settings import Settings
from .traces import Traces, check_points, choose_trace, combine, in_hertz, is_measured

_LAYOUTS = {("real", "imag"): "re-im", ("magnitude",): "mag", ("db",): "db"}
_FORM = "give the points as 'frequency' with 'real' and 'imag', or with 'magnitude' or 'db'"


def as_written(sweep: Any) -> Any:
    """A `sweep` from Python as a file spells it. It may hold scikit-rf Networks, or arrays `frequency` and `s`."""
    if _is_network(sweep):
        return as_written({"network": sweep})
    if isinstance(sweep, list | tuple):
        if len(sweep) == 2 and all(hasattr(item, "shape") for item in sweep):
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
        if others := {other: trace for other, trace in traces.items() if other != name and is_measured(trace)}:
            table["others"] = {other: {"real": trace.real, "imag": trace.imag} for other, trace in others.items()}
    if hasattr(frequency := table.get("frequency", ()), "m_as"):  # a Pint quantity
        factor, unit = symbol_of(frequency)
        table |= {"frequency": frequency.magnitude * factor * conversion(unit, "Hz")[0], "frequency_unit": "Hz"}
    for key in table.keys() & {"s", "real", "imag", "magnitude", "db"}:
        if hasattr(table[key], "m_as"):
            if (unit := symbol_of(table[key])[1]) not in ("", "dB" * (key == "db")):
                raise InputError(f"'{key}' is in {unit}. Give {'a ratio in dB' if key == 'db' else 'plain numbers'}")
            table[key] = table[key].magnitude
    if "s" in table:
        values = _vector("s", table.pop("s"), "iufc")
        table |= {"real": values.real, "imag": values.imag} if np.iscomplexobj(values) else {"magnitude": values}
        table.setdefault("frequency_unit", "Hz")
    return table


def inline_traces(settings: Settings) -> Traces:
    points = dict(settings.points)
    others = points.pop("others", {})
    if "frequency" not in points:
        raise InputError(_FORM)
    frequency = _vector("frequency", points.pop("frequency"), "iuf").astype(float)
    if not isinstance(others, Mapping) or not all(isinstance(parts, Mapping) for parts in others.values()):
        raise InputError("give 'others' as further traces by name, as in { S11 = { real = [...], imag = [...] } }")
    if others and not settings.parameter:
        raise InputError("beside 'others', the sweep's own trace needs a name. Set 'parameter', as in S21")
    traces = {
        name: _trace(parts, len(frequency)) for name, parts in {**others, settings.parameter or "": points}.items()
    }
    return Traces(in_hertz(frequency, None, settings.frequency_unit), traces)


def _trace(parts: Mapping[str, Any], count: int) -> NDArray[Any]:
    keys = next((keys for keys in _LAYOUTS if set(keys) == set(parts)), None)
    if keys is None:
        raise InputError(_FORM)
    columns = [_vector(key, parts[key], "iuf").astype(float) for key in keys]
    if any(len(values) != count for values in columns):
        raise InputError(f"there are {count} frequencies. Give as many values in {' and '.join(keys)}")
    if "magnitude" in keys and (columns[0] < 0).any():
        raise InputError("a linear magnitude cannot be negative. Give values in dB as 'db'")
    return combine(_LAYOUTS[keys], *columns)


def _is_network(value: object) -> bool:
    return hasattr(value, "nports") and hasattr(value, "f")


def _vector(key: str, values: Any, kinds: str) -> NDArray[Any]:
    try:
        array = np.squeeze(np.asarray(values))
    except ValueError:
        array = np.zeros(0)
    if array.ndim != 1 or not array.size or array.dtype.kind not in kinds:
        raise InputError(f"'{key}' must be one list of plain numbers")
    check_points(len(array))
    return np.asarray(array)
