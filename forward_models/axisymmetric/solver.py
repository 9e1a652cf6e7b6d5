"""Find a mode of a body, and follow it quickly through bodies that differ a little."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from . import eigen
from .body import Body, Cells, Mode
from .elements import Sampling, Space
from .mesh import FINE, Resolution
from .solution import Solution

_SURVEY = Resolution(3, 2)
_MOST_MODES = 24
_MOST_ELEMENTS = 2500


class NoSuchMode(ValueError):
    """The wanted mode cannot be found or followed in this body."""


@dataclass(frozen=True)
class Survey:
    """Roughly the mode's wavenumber, and how far the nearest other of its family lies, relative to it."""

    wavenumber: float
    neighbour: float


class Solver:
    """One mesh and one factorisation, made for `body`."""

    def __init__(self, body: Body, mode: Mode, resolution: Resolution, found: Survey | None = None) -> None:
        cells = Cells.of(body)
        if mode.family != "hybrid" and (mode.order or (cells.materials[:, 2] != cells.materials[:, 3]).any()):
            raise ValueError("an azimuthal order or a gyrotropic μ couples TE to TM, so the mode is hybrid")
        self.survey = found or survey(cells, mode)
        self._space = _space(cells, mode, self.survey.wavenumber, resolution)
        sampling = Sampling(self._space, cells)
        # A shift right on the eigenvalue would make the factors singular.
        offset = min(abs(self.survey.neighbour) / 20, 0.01)
        self._inverse = eigen.Inverse(sampling, self.survey.wavenumber**2 * (1 - offset))
        vector = eigen.refine(sampling, eigen.nearest(sampling, self._inverse), self._inverse)
        if vector is None:
            raise NoSuchMode("the mode cannot be told from another of nearly the same frequency")
        self.solution = Solution(sampling, cells, vector)

    def follow(self, body: Body) -> Solution | None:
        """The same mode of a like body, on this mesh; None if the body or the mode has changed too much."""
        cells = Cells.of(body)
        if not cells.is_like(self._space.cells):
            return None
        sampling = Sampling(self._space, cells)
        vector = eigen.refine(sampling, self.solution.vector, self._inverse)
        return None if vector is None else Solution(sampling, cells, vector)


def solve(body: Body, mode: Mode, resolution: Resolution = FINE) -> Solution:
    return Solver(body, mode, resolution).solution


def survey(cells: Cells, mode: Mode) -> Survey:
    """Count the modes of the family up to the wanted one, on a coarse mesh."""
    reach = float((cells.index.max(axis=1) * cells.lines[0][1:]).max())  # the largest optical radius
    wavenumber, count = (abs(mode.order) + 3 * mode.number) / reach, mode.number + (2 if mode.polarisation else 1)
    # A hybrid family has many static fields, so its search starts above zero, but below any mode.
    shift = (0.7 * max(mode.order**2, 0.01) if mode.family == "hybrid" else -0.1) / reach**2
    statics = _closed_rings(cells) if mode.family == "TM" else 0
    while count <= _MOST_MODES + mode.number:
        sampling = Sampling(_space(cells, mode, wavenumber, _SURVEY), cells)
        vectors = eigen.lowest_above(sampling, shift, statics + count)[statics:]
        found = [Solution(sampling, cells, vector) for vector in vectors]
        counted = [each for each in found[:-1] if mode.polarisation in (None, polarisation(each))]
        if len(counted) < mode.number:
            count *= 2
        elif (wanted := counted[mode.number - 1]).wavenumber > 1.25 * wavenumber:
            wavenumber = min(wanted.wavenumber, 3 * wavenumber)
        else:
            others = [each.wavenumber / wanted.wavenumber - 1 for each in found if each is not wanted]
            return Survey(wanted.wavenumber, min(others, key=abs))
    raise NoSuchMode(f"none of the {_MOST_MODES} lowest modes has its electric field mostly {mode.polarisation}")


def polarisation(solution: Solution) -> str:
    return "axial" if solution.filling(None, "eps_axial") > 0.5 else "transverse"


def _closed_rings(cells: Cells) -> int:
    """The hollows that metal shuts off from the axis. A direct current round each gives it a static H."""
    hollows, count = ndimage.label(cells.walls == "field")
    opened = hollows[ndimage.binary_dilation(np.isin(cells.walls, ["axis", "magnetic"]))]
    return int(count - np.count_nonzero(np.unique(opened)))


def _space(cells: Cells, mode: Mode, wavenumber: float, resolution: Resolution) -> Space:
    radians = [wavenumber * np.diff(lines) @ cells.index.max(axis=1 - axis) for axis, lines in enumerate(cells.lines)]
    if np.prod(np.add(radians, 8)) / 4 > _MOST_ELEMENTS:
        raise NoSuchMode("the body is too many wavelengths across")
    if cells.is_metal.all():
        raise NoSuchMode("metal fills the whole body")
    return Space(cells, mode, wavenumber, resolution)
