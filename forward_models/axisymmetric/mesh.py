"""Where the elements end: at every face, a fraction of a wavelength apart, and ever closer towards sharp corners."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..graph import Array
from .body import Cells, Family

_GROWTH = 4.0  # from one element to the next, away from a corner
_LONGEST = 2.0  # in radians of the local wave
# Of an element's outer radius to its inner. Outside a thin rod the field goes as ln r, and outside a metal post as 1/r.
_WIDEST_RATIO = {"TE": 2.0, "hybrid": 2.0, "TM": 1.6}


@dataclass(frozen=True)
class Resolution:
    """The polynomials' degree, and the layers of elements round a corner at which the field is singular."""

    degree: int
    layers: int


WORKING, FINE, FINEST = Resolution(4, 2), Resolution(6, 5), Resolution(7, 6)


def divide(cells: Cells, family: Family, wavenumber: float, layers: int) -> tuple[Array, Array]:
    """The elements' ends in r and in z, as fractional numbers of the cells' lines, so that they stretch with them."""
    spans = [(lines[2:] - lines[:-2]) / 2 for lines in cells.lines]
    at_corners = np.where(_singular(cells, family), np.minimum.outer(*spans) / 2 / _GROWTH**layers, np.inf)
    ends = []
    for axis, lines in enumerate(cells.lines):
        longest = _LONGEST / (wavenumber * cells.index.max(axis=1 - axis))
        # Beside a dense material the field dies away as fast as it turns within it.
        beside = np.minimum(longest[1:], longest[:-1])
        finest = np.minimum(at_corners.min(axis=1 - axis, initial=np.inf), beside)
        points = [lines[0]]
        for (start, stop), limit in zip(pairwise(lines), longest, strict=True):
            points += _split(start, stop, limit, lines[1:-1], finest, _WIDEST_RATIO[family] if axis == 0 else np.inf)
        ends.append(np.interp(points, lines, np.arange(len(lines))))
    return ends[0], ends[1]


def _singular(cells: Cells, family: Family) -> Array:
    """Whether each inner crossing of lines is a corner of metal, or of a material that the mode's field crosses."""
    crossed = cells.materials[cells.owner][..., 2:] if family == "TE" else cells.materials[cells.owner]
    along_r, along_z = (np.asarray(np.diff(crossed, axis=axis).any(axis=-1)) for axis in (0, 1))
    bends = (along_r[:, 1:] | along_r[:, :-1]) & (along_z[1:] | along_z[:-1])
    metal = cells.is_metal.astype(int)
    metals = metal[1:, 1:] + metal[1:, :-1] + metal[:-1, 1:] + metal[:-1, :-1]
    return np.asarray((metals == 1) | (bends & (metals == 0)))


def _split(start: float, stop: float, longest: float, lines: Array, finest: Array, ratio: float) -> Iterator[float]:
    """The far ends of the elements that fill an interval."""
    length = stop - start
    allowed = finest + (_GROWTH - 1) * np.maximum(0, np.maximum(lines - stop, start - lines))
    if length > 1.01 * allowed.min(initial=np.inf) and allowed.min() < longest:
        step = min(max(length / _GROWTH, min(allowed.min(), length / 2)), longest)
        cut = start + step if lines[allowed.argmin()] <= start else stop - step
    elif ratio < np.inf and 0 < (ratio - 1) * start < 0.99 * min(length, longest):
        cut = start * (stop / start) ** (1 / np.ceil(np.log(stop / start) / np.log(ratio)))
    else:
        yield from np.linspace(start, stop, int(np.ceil(0.99 * length / longest)) + 1)[1:]
        return
    yield from _split(start, cut, longest, lines, finest, ratio)
    yield from _split(cut, stop, longest, lines, finest, ratio)
