"""MATLAB, NumPy and HDF5 files: named arrays, whose names serve as headings."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .cells import MOST_ROWS, SIZE_LIMIT
from .columns import Column, Table, check_values
from .grid import MOST_COLUMNS, complex_columns
from .headings import meaning_of
from .matlab import check_structure
from .shapes import is_swept

_KINDS = {".mat": "MATLAB", ".npz": "NumPy", ".npy": "NumPy", ".h5": "HDF5", ".hdf5": "HDF5", ".hdf": "HDF5"}
_SIGNATURES = {b"MATLAB ": "MATLAB", b"\x93NUMPY": "NumPy", b"\x89HDF": "HDF5"}
ARRAY_FILES = tuple(_KINDS)
MOST_ELEMENTS = 20 * MOST_ROWS

Arrays = dict[str, NDArray[Any]]


def kind_of(content: bytes, path: Path) -> str:
    """MATLAB, NumPy or HDF5; or nothing, for a file of another kind."""
    signed = (kind for start, kind in _SIGNATURES.items() if content.startswith(start) and b"\0" in content[:600])
    return next(signed, _KINDS.get(path.suffix.lower(), ""))


def read_arrays(content: bytes, kind: str) -> Table:
    try:
        if kind == "HDF5" or content.startswith(b"MATLAB 7.3"):
            variables = _hdf5(content, is_transposed=kind == "MATLAB")
        else:
            variables = _matlab(content) if kind == "MATLAB" else _numpy(content)
        arrays = dict(_numeric(variables, ""))
    except InputError:
        raise
    except Exception:  # the readers raise many unrelated types on a damaged file
        how = {"MATLAB": ", with save -v7", "NumPy": ", with numpy.savez and plain arrays"}.get(kind, "")
        raise InputError(f"this is not a readable {kind} file. Save it again{how}") from None
    _check_size(sum(array.size for array in arrays.values()), len(arrays))
    with np.errstate(all="ignore"):
        return _table(_briefly_named(arrays))


def _matlab(content: bytes) -> Mapping[str, Any]:
    from scipy.io import loadmat, whosmat

    check_structure(content, 2 * SIZE_LIMIT)
    _check_size(sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(io.BytesIO(content))))
    return dict(loadmat(io.BytesIO(content), simplify_cells=True))


def _numpy(content: bytes) -> Mapping[str, Any]:
    """Nothing is unpickled, since that would run code."""
    if not content.startswith(b"PK"):
        return {"": np.load(io.BytesIO(content), allow_pickle=False)}
    found = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(item.file_size for item in archive.infolist()) > 2 * SIZE_LIMIT:
            raise InputError(f"unpacked, the file is above the limit of {2 * SIZE_LIMIT / 1e6:g} MB. Save fewer arrays")
        _check_size(0, len(archive.infolist()))
        for name in archive.namelist():
            if b"'|O'" not in (stored := archive.read(name))[:200]:
                found[name.removesuffix(".npy")] = np.load(io.BytesIO(stored), allow_pickle=False)
    return found


def _hdf5(content: bytes, is_transposed: bool) -> Mapping[str, Any]:
    import h5py

    datasets = {}

    def keep(name: str, item: Any) -> None:
        # A dataset may stand for the contents of other files, which are not ours to open.
        is_array = isinstance(item, h5py.Dataset) and item.shape and not item.dtype.hasobject
        if is_array and not (name.startswith("#") or item.external or item.is_virtual):
            datasets[name] = item
            _check_size(0, len(datasets))

    def heading(name: str, item: Any) -> str:
        unit = item.attrs.get("units", item.attrs.get("unit"))
        unit = unit.decode(errors="replace") if isinstance(unit, bytes) else unit
        return name.replace("/", ".") + (f" ({unit})" if isinstance(unit, str) and unit else "")

    with h5py.File(io.BytesIO(content)) as file:
        file.visititems(keep)
        _check_size(sum(item.size * max(item.dtype.itemsize // 16, 1) for item in datasets.values()))
        return {heading(name, item): item[()].T if is_transposed else item[()] for name, item in datasets.items()}


def _check_size(elements: float, arrays: int = 0) -> None:
    if elements > MOST_ELEMENTS or arrays > MOST_COLUMNS:
        limit = f"{MOST_ELEMENTS:,} numbers in {MOST_COLUMNS:,} arrays"
        raise InputError(f"the file is above the limit of {limit}. Save the wanted sweep by itself")


def _numeric(value: Any, name: str) -> Iterator[tuple[str, NDArray[Any]]]:
    """The arrays of numbers, from within structs, cells and records too."""
    fields = value.dtype.names if isinstance(value, np.ndarray) else None
    if fields == ("real", "imag"):
        value = value["real"] + 1j * value["imag"]
    elif fields:
        value = {field: value[field] for field in fields}
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object and value.ndim):
        value = {str(number): item for number, item in enumerate(value, 1)}
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _numeric(item, f"{name}.{key}" if name else key)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "iufc" and value.size > 1:
        yield name, value.squeeze().astype(complex if value.dtype.kind == "c" else float)


def _briefly_named(arrays: Arrays) -> Arrays:
    """Without the struct or group that holds them all, and with the I and Q of names such as ZZI and ZZQ set apart."""
    groups = {_group(name) for name in arrays}
    start = len(groups.pop()) if len(groups) == 1 else 0
    named = {}
    for name, array in arrays.items():
        is_paired = name[-1:] in ("I", "Q") and {name[:-1] + "I", name[:-1] + "Q"} <= arrays.keys()
        named[f"{name[start:-1]} {name[-1]}".strip() if is_paired else name[start:]] = array
    return named


def _table(arrays: Arrays) -> Table:
    """Each axis, followed by the arrays that run along it."""
    axes = _axes(arrays)
    matrices = [array for array in arrays.values() if array.ndim == 2]
    if not axes and len(matrices) == 1 and min(matrices[0].shape) <= 64:
        return _numbered([part for row in min(matrices[0], matrices[0].T, key=len) for part in _columns("", row)], [])
    if not axes:
        held = ", ".join(list(arrays)[:12]) or "no arrays of numbers"
        raise InputError(f"no array is an axis. Call one f, freq or frequency, or else field. The file holds: {held}")
    columns: list[Column] = []
    settings: list[Column] = []
    for axis in axes:
        along = {axis: arrays[axis]}
        for name, array in arrays.items():
            if name not in axes and max(axes, key=lambda a: _closeness(a, arrays[a], name, array)) == axis:
                along |= _along(name, array, max(arrays[axis].shape))
        along[axis] = max(along[axis], along[axis].T, key=lambda array: array.shape[-1])
        if len(along) == 1 == len(axes):
            raise InputError(f"no array is as long as '{axis}'. Save each trace as a vector beside it, such as S21")
        found, held_in = _side_by_side(along, arrays)
        columns, settings = columns + found, settings + held_in
    return _numbered(columns, settings)


def _axes(arrays: Arrays) -> list[str]:
    """The longest frequencies or fields, of each group. With none so named, a vector that is swept."""
    real = {name: array.real for name, array in arrays.items() if array.ndim < 3 and not array.imag.any()}
    lengths = {name: max(array.shape) for name, array in real.items()}
    matched = [n for n in real if any(lengths[n] in array.shape for other, array in arrays.items() if other != n)]
    named = [name for name in matched or real if meaning_of(name).role in ("frequency", "field") and np.ptp(real[name])]
    named = [name for name in named if real[name].ndim == 1 or name in matched]
    if not named:
        swept = [name for name in matched if real[name].ndim == 1 and lengths[name] > 4 and is_swept(real[name])]
        swept = [name for name in swept if meaning_of(name).role not in ("index", "time")]
        return [max(swept, key=lambda name: lengths[name])] if swept else []
    groups: dict[str, list[str]] = {}
    for name in named:
        groups.setdefault(_group(name), []).append(name)
    return [max(names, key=lambda name: (lengths[name], -len(meaning_of(name).trace))) for names in groups.values()]


def _group(name: str) -> str:
    return re.sub(r"[^.]*$", "", re.sub(r"(?<=\d)\.(?=\d)", ",", name.partition("(")[0]))


def _closeness(axis: str, values: NDArray[Any], name: str, array: NDArray[Any]) -> tuple[bool, int]:
    return max(values.shape) in array.shape, len(_group(axis)) * name.startswith(_group(axis))


def _along(name: str, array: NDArray[Any], count: int) -> Arrays:
    """The array with its points along the last index, or else nothing. A matrix of S-parameters gives its terms."""
    if array.shape.count(count) != 1:
        return {}
    array = np.moveaxis(array, array.shape.index(count), -1)
    if array.ndim == 3 and array.shape[0] == array.shape[1] < 10:
        return {f"{_group(name)}S{i + 1}{j + 1}": array[i, j] for i, j in np.ndindex(array.shape[:2])}
    return {name: array} if array.ndim < 3 else {}


def _side_by_side(along: Arrays, arrays: Arrays) -> tuple[list[Column], list[Column]]:
    """The rows of matrices are sweeps, and a vector as long as they are many says what sets them apart."""
    count, shapes = next(iter(along.values())).shape[-1], [array.shape for array in along.values() if array.ndim == 2]
    sweeps = shapes[0][0] if shapes else 1
    held = {name: array.real for name, array in arrays.items() if array.shape == (sweeps,)}
    is_pair = shapes == [(2, count)] and not held and not any(map(np.iscomplexobj, along.values()))
    if is_pair or not shapes:
        return [
            part for name, array in along.items() for row in np.atleast_2d(array) for part in _columns(name, row)
        ], []
    check_values(sweeps * count * len(along))
    alike = {name: array for name, array in along.items() if array.shape in (shapes[0], (count,))}
    columns = [
        part for name, array in alike.items() for part in _columns(name, np.broadcast_to(array, shapes[0]).ravel())
    ]
    held = held or {"column": np.arange(1.0, sweeps + 1)}
    return columns, [Column.headed(name, np.repeat(values, count)) for name, values in held.items()]


def _columns(name: str, values: NDArray[Any]) -> list[Column]:
    bad = np.flatnonzero(~(abs(values) < 1e100))
    fault = f"point {bad[0] + 1} of '{name or 'the matrix'}' is not a finite number. Remove it" if len(bad) else ""
    if np.iscomplexobj(values):
        return complex_columns(name, values, fault=fault)
    return [Column.headed(name, values, fault=fault)]


def _numbered(columns: list[Column], settings: list[Column]) -> Table:
    return Table([replace(column, number=number) for number, column in enumerate(columns, 1)], [], settings)
