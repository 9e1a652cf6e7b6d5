"""Numbers in the cells of one file, whose decimal mark is a point or a comma throughout."""

import re
from collections.abc import Iterable

from ..errors import InputError
from ..text import AS_ASCII

_SPACES = " '’\u00a0\u2009\u202f"
_EXPONENT = r"(?:[eEdD][+-]?\d{1,3})?"
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{other}{_SPACES}]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_PLAIN = {mark: re.compile(rf"[+-]?(?:\d+[{mark}]?\d*|[{mark}]\d+){_EXPONENT}", re.ASCII) for mark in ".,"}
_TO_PYTHON = {
    mark: str.maketrans({mark: ".", other: None, "d": "e", "D": "e"} | dict.fromkeys(_SPACES))
    for mark, other in (".,", ",.")
}
_REAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?"
_COMPLEX = re.compile(rf"\(?[+-]?{_REAL}(?:\+-|[+-]){_REAL}[ij]\)?", re.ASCII)
_LONGEST = 60


def is_number(cell: str) -> bool:
    return _fits(cell, ".") or _fits(cell, ",") or as_complex(cell) is not None


def has_unit(cell: str) -> bool:
    """Whether it looks like a number and its unit."""
    return bool(re.fullmatch(r"[-+−]?\d[\d.,eE+-]{0,40} ?(?:[^\W\d]{1,3}|°)", cell))


def as_complex(cell: str) -> complex | None:
    """A number as NumPy and MATLAB write it: (1.5+2j), or 1.5+2i."""
    if not cell.endswith(("j", "i", "j)", "i)")) or not _COMPLEX.fullmatch(text := cell.replace(" ", "")[:200]):
        return None
    return complex(text.strip("()").replace("i", "j").replace("+-", "-"))


def standard(cell: str, mark: str) -> str | None:
    """The number as Python spells it, or None if the cell is not one with this decimal mark."""
    return cell.translate(AS_ASCII).translate(_TO_PYTHON[mark]) if _fits(cell, mark) else None


def decimal_mark(cells: Iterable[tuple[int, str]], stated: object = None) -> str:
    """The mark that the cells, each with its line, show. "1,234" alone shows neither, and is refused."""
    if stated is not None:
        if stated not in (".", ","):
            raise InputError('decimal is "." or ","')
        return str(stated)
    doubtful = None
    for line, cell in cells:
        point, comma = _fits(cell, "."), _fits(cell, ",")
        if point != comma:
            return "." if point else ","
        if point and "," in cell:
            doubtful = doubtful or (line, cell)
    if doubtful:
        raise InputError(
            f"line {doubtful[0]}: the comma in '{doubtful[1]}' may mark decimals or thousands. "
            'Set decimal = "," or decimal = "."'
        )
    return "."


def _fits(cell: str, mark: str) -> bool:
    cell = cell if cell.isascii() else cell.translate(AS_ASCII)
    return len(cell) < _LONGEST and bool(_PLAIN[mark].fullmatch(cell) or _GROUPED[mark].fullmatch(cell))
