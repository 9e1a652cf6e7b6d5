"""A check of a MATLAB file's structure. SciPy trusts it, and a damaged one can end the whole process."""

import math
import struct
import zlib
from collections.abc import Iterator

from ..errors import InputError

_MATRIX, _COMPRESSED = 14, 15
_NUMBERS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CONTAINERS = (1, 2, 3, 16, 17)  # the classes of cells, structs, objects, functions and opaque values
_SPARSE, _OPAQUE = 5, 17


def check_structure(content: bytes, limit: int) -> None:
    """Raise ValueError unless each element of a file of version 5 to 7 is whole. It may unpack to `limit` bytes."""
    if 0 in content[:4]:  # version 4 has no elements
        return
    order, room = "<" if content[126:128] == b"IM" else ">", limit
    for kind, data in _elements(memoryview(content)[128:], order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(data, room + 1)
            if (room := room - len(unpacked)) < 0:
                raise InputError(f"unpacked, the file is above the limit of {limit / 1e6:g} MB. Save fewer arrays")
            ((kind, data),) = _elements(memoryview(unpacked), order)
        if kind != _MATRIX:
            raise ValueError(kind)
        _check_matrix(data, order)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a small element shares eight bytes with its tag
            yield kind & 0xFFFF, data[at + 4 : at + 8]
            at += 8
            continue
        if at + 8 + size > len(data):
            raise ValueError(size)
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (-size % 8) * (kind != _COMPRESSED)


def _check_matrix(data: memoryview, order: str) -> None:
    parts = list(_elements(data, order))
    if not parts:
        return
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1][:8])
    its_class, is_complex = flags & 0xFF, bool(flags & 0x800)
    count = 4 + is_complex + 2 * (its_class == _SPARSE)
    if len(parts[0][1]) != 8 or (its_class not in _CONTAINERS and len(parts) != count):
        raise ValueError(len(parts))
    if its_class != _OPAQUE:
        shape = struct.unpack(f"{order}{len(parts[1][1]) // 4}i", parts[1][1])
        # Memory is reserved by the shape, and each cell, letter or number takes a byte at least.
        if len(shape) < 2 or min(shape) < 0 or (its_class != _SPARSE and math.prod(shape) > len(data)):
            raise ValueError(shape)
    for kind, part in parts:
        if kind == _MATRIX and its_class in _CONTAINERS:
            _check_matrix(part, order)
        elif kind not in _NUMBERS:
            raise ValueError(kind)
