"""A DataTree as a netCDF-4 file, which is HDF5 with a dimension scale for each dimension.

xarray's own writers rescan the file for every variable, and take several times as long as an inference.
"""

import hashlib
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np
import xarray as xr

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_BOOKKEEPING = ("CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST", "dtype")


def is_netcdf(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(len(_SIGNATURE)) == _SIGNATURE
    except (OSError, ValueError):
        return False


def write_tree(tree: xr.DataTree, attributes: dict[str, Any], target: Path | BinaryIO) -> None:
    """Write the tree's children as groups, and `attributes` at the root."""
    with _created(target) as file:
        file.attrs.update(attributes)
        for name, child in tree.children.items():
            _write_group(file.create_group(name, track_order=True), child)


def write_dataset(dataset: xr.Dataset, target: BinaryIO) -> None:
    """Older releases of xarray cannot write netCDF-4 to a stream."""
    with _created(target) as file:
        _write_group(file, dataset)
        file.attrs["coordinates"] = " ".join(str(name) for name in dataset.coords if name not in dataset.dims)


def read_attributes(path: Path) -> dict[str, Any]:
    with h5py.File(path, "r") as file:
        return _attributes(file)


def read_tree(path: Path) -> xr.DataTree:
    with h5py.File(path, "r") as file:
        return xr.DataTree.from_dict({name: _read_group(group) for name, group in file.items()})


def checksum(tree: xr.DataTree, texts: list[str]) -> str:
    """The SHA-256 of the texts, and of the names, units and values of the tree's variables, as they read back."""
    digest = hashlib.sha256("\0".join(texts).encode())
    for group, child in sorted(tree.children.items()):
        for name in sorted({*child.variables, *child.sizes}, key=str):
            variable = child.variables[name] if name in child.variables else _counting(name, child.sizes[name])
            values = variable.values
            digest.update(f"\0{group}/{name} {values.shape} {variable.attrs.get('units', '')}".encode())
            is_text = values.dtype.kind in "UO"
            digest.update("\0".join(values.flat).encode() if is_text else values.astype("<f8").tobytes())
    return digest.hexdigest()


def _created(target: Path | BinaryIO) -> h5py.File:
    # The netCDF library needs the order of creation. Version 1.8 adds checksums to the file's structure.
    return h5py.File(target, "w", track_order=True, libver=("v108", "v108"))


def _counting(dim: Any, size: int) -> xr.Variable:
    return xr.Variable(dim, np.arange(size))


def _write_group(group: h5py.Group, node: xr.DataTree | xr.Dataset) -> None:
    group.attrs.update(node.attrs)
    variables = dict(node.variables)
    scales = {}
    for dim, size in node.sizes.items():
        scales[dim] = _write_variable(group, str(dim), variables.pop(dim, _counting(dim, size)))
        scales[dim].make_scale(str(dim))
    for name, variable in variables.items():
        stored = _write_variable(group, str(name), variable)
        for axis, dim in enumerate(variable.dims):
            h5py.h5ds.attach_scale(stored.id, scales[dim].id, axis)


def _write_variable(group: h5py.Group, name: str, variable: xr.Variable) -> h5py.Dataset:
    values, attributes = variable.values, variable.attrs
    if values.dtype.kind == "b":
        values, attributes = values.astype("i1"), {**attributes, "dtype": "bool"}  # as xarray stores them
    elif values.dtype.kind in "UO":
        values = values.astype(h5py.string_dtype())
    stored = group.create_dataset(name, data=values)
    for key, value in attributes.items():
        stored.attrs[key] = value
    return stored


def _read_group(group: h5py.Group) -> xr.Dataset:
    variables = {}
    for name, stored in group.items():
        values = stored.asstr()[()].astype(str) if h5py.check_string_dtype(stored.dtype) else stored[()]
        if stored.attrs.get("dtype") == "bool":
            values = values.astype(bool)
        dims = [name] if stored.is_scale else [axis[0].name.rpartition("/")[2] for axis in stored.dims]
        variables[name] = (dims, values, _attributes(stored))
    return xr.Dataset(variables, attrs=_attributes(group))


def _attributes(item: h5py.HLObject) -> dict[str, Any]:
    values = {key: item.attrs[key] for key in item.attrs if key not in _BOOKKEEPING and not key.startswith("_")}
    return {key: value.item() if isinstance(value, np.generic) else value for key, value in values.items()}
