"""MATLAB files: vectors of frequency and traces, alone or in a struct, or one matrix of columns."""

import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..tables.cells import SIZE_LIMIT
from ..tables.columns import Column
from ..text import read_bytes
from .plain import FREQUENCY, traces_of
from .settings import Settings
from .traces import MOST_POINTS, Traces, in_hertz

_MOST_ELEMENTS = 10 * MOST_POINTS


def read_matlab(path: Path, settings: Settings) -> Traces:
    content = read_bytes(path, SIZE_LIMIT)
    try:
        variables = dict(_arrays(_version_73(content) if content.startswith(b"MATLAB 7.3") else _older(content)))
    except InputError:
        raise
    except Exception:  # the readers raise many unrelated types on a damaged file
        raise InputError("this is not a readable MATLAB file. Save it again, with save -v7") from None
    vectors = {name: array for name, array in variables.items() if array.ndim == 1}
    axes = [(name, match) for name in vectors if (match := FREQUENCY.fullmatch(name.rpartition(".")[2]))]
    matrices = [array for array in variables.values() if array.ndim == 2 and not np.iscomplexobj(array)]
    if not axes and len(matrices) == 1 and min(matrices[0].shape) <= 3:
        rows = min(matrices[0], matrices[0].T, key=len)
        return traces_of([Column("", "", row.astype(float)) for row in rows], settings)
    if len(axes) != 1:
        raise InputError(f"one vector must be called f, freq or frequency. It holds: {', '.join(variables) or 'none'}")
    ((axis, match),) = axes
    frequency = vectors.pop(axis).real.astype(float)
    traces = {name.rpartition(".")[2]: array for name, array in vectors.items() if len(array) == len(frequency)}
    if len(traces) != sum(len(array) == len(frequency) for array in vectors.values()):
        traces = {name: array for name, array in vectors.items() if len(array) == len(frequency)}
    if not traces:
        raise InputError(f"no vector is as long as '{axis}'. Save each trace as a vector, such as S21")
    if with_phase := {name: array.astype(complex) for name, array in traces.items() if np.iscomplexobj(array)}:
        named = {re.sub(r"^s(?=\d\d$)", "S", name): array for name, array in with_phase.items()}
        return Traces(in_hertz(frequency, match["unit"], settings.frequency_unit), named)
    columns = [Column(name, "", array.astype(float)) for name, array in traces.items()]
    return traces_of([Column("frequency", match["unit"] or "", frequency), *columns], settings)


def _older(content: bytes) -> Mapping[str, Any]:
    from scipy.io import loadmat, whosmat

    for _, shape, _ in whosmat(io.BytesIO(content)):
        _check_size(shape)
    return dict(loadmat(io.BytesIO(content), simplify_cells=True))


def _version_73(content: bytes) -> Mapping[str, Any]:
    import h5py

    found = {}

    def keep(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and not name.startswith("#"):
            _check_size(item.shape)
            value = item[()]
            found[name.replace("/", ".")] = value["real"] + 1j * value["imag"] if value.dtype.names else value

    with h5py.File(io.BytesIO(content)) as file:
        file.visititems(keep)
    return found


def _check_size(shape: tuple[int, ...]) -> None:
    if np.prod(shape, dtype=float) > _MOST_ELEMENTS:
        raise InputError(f"an array is far above the limit of {MOST_POINTS:,} points. Save one sweep")


def _arrays(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    for name, value in variables.items():
        if isinstance(value, Mapping):
            yield from _arrays(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray) and value.dtype.kind in "iufc" and value.size > 1:
            yield prefix + name, value.squeeze()
