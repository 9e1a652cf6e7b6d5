"""The finite elements of one mesh: their shapes and unknowns, and the products with K and M."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from ..graph import Array
from .body import METAL, PROPERTIES, Cells, Mode
from .forms import components
from .mesh import Resolution, divide

SIDES = ((0, -1), (0, 1), (1, -1), (1, 1))  # the axis of the outward normal, and its sign
Points = tuple[float, ...]


@cache
def gauss(degree: int) -> tuple[Points, Array]:
    points, weights = legendre.leggauss(degree + 2)
    return tuple(points), weights


@cache
def _table(name: str, degree: int, along_r: Points, along_z: Points) -> Array:
    """A term's shapes at a grid of points in the square from −1 to 1."""

    def shapes(kind: str, points: Points) -> Array:
        x = np.array(points, dtype=float)
        polynomials = legendre.legvander(x, degree)
        if kind == "L":
            return np.asarray(polynomials[:, :-1])
        if kind == "D":
            return np.column_stack([np.full_like(x, -0.5), polynomials[:, 1:-1], np.full_like(x, 0.5)])
        integrals = (polynomials[:, 2:] - polynomials[:, :-2]) / (2 * np.arange(2, degree + 1) - 1)
        return np.column_stack([(1 - x) / 2, integrals, (1 + x) / 2])

    return np.kron(shapes(name[0], along_r), shapes(name[1], along_z))


class Space:
    """The elements that lie outside metal. `unknowns` numbers each one's shapes; those held at zero get `size`."""

    def __init__(self, cells: Cells, mode: Mode, wavenumber: float, resolution: Resolution) -> None:
        self.cells, self.mode, self.degree = cells, mode, resolution.degree
        self.ends = divide(cells, mode.family, wavenumber, resolution.layers)
        in_r, in_z = (np.floor((ends[1:] + ends[:-1]) / 2).astype(int) for ends in self.ends)
        kinds = cells.walls[np.ix_(np.r_[0, in_r + 1, -1], np.r_[0, in_z + 1, -1])]
        self.place = i, j = np.nonzero(kinds[1:-1, 1:-1] == "field")
        self.cell = in_r[i], in_z[j]
        self.region = cells.owner[self.cell]
        self.beyond = {side: kinds[i + 1 + side[1] * (side[0] == 0), j + 1 + side[1] * side[0]] for side in SIDES}
        self._number()

    def _number(self) -> None:
        degree, mode = self.degree, self.mode
        stride = len(self.ends[1]) * degree
        held_by = ["magnetic"] if mode.family == "TM" else [METAL, "electric", "open"]
        numbers, held = [], []
        inner: list[Array] = []
        self.columns: dict[str, slice] = {}
        for block, name in enumerate(["NN", "LN", "NL"] if mode.family == "hybrid" else ["NN"]):
            local = np.indices([degree + (kind == "N") for kind in name]).reshape(2, -1)
            i, j = (place[:, None] * degree + own for place, own in zip(self.place, local, strict=True))
            numbers.append(3 * (i * stride + j) + block)
            start = sum(map(len, inner))
            self.columns[name] = slice(start, start + local.shape[1])
            inner.append(np.ones(local.shape[1], dtype=bool))
            for axis, sign in SIDES:
                if name[axis] == "N":
                    on_side = local[axis] == degree * (sign > 0)
                    walls = [*held_by, "axis"] if name == "NN" and not mode.order else held_by
                    held.append(numbers[-1][np.isin(self.beyond[axis, sign], walls)][:, on_side].ravel())
                    inner[-1] &= ~on_side
        self.inner = np.concatenate(inner)
        every = np.hstack(numbers)
        # Those on the elements' sides come first, and are all that the sparse factorisation sees.
        shared = np.setdiff1d(every[:, ~self.inner], np.concatenate(held))
        free = np.concatenate([shared, every[:, self.inner].ravel()])
        self.shared, self.size = len(shared), len(free)
        renumbered = np.full(every.max() + 1, self.size)
        renumbered[free] = np.arange(self.size)
        self.unknowns = renumbered[every]


class Sampling:
    """A space stretched on to `cells`, at a grid of points in each element: by default, those that integrate it."""

    def __init__(
        self, space: Space, cells: Cells, along_r: Points | None = None, along_z: Points | None = None
    ) -> None:
        self.space = space
        points, weights = gauss(space.degree)
        self._points = along_r or points, along_z or points
        along, steps, self._half = [], [], []
        for axis, given in enumerate((along_r, along_z)):
            ends = np.interp(space.ends[axis], np.arange(len(cells.lines[axis])), cells.lines[axis])
            self._half.append(np.diff(ends)[space.place[axis], None] / 2)
            along.append(ends[space.place[axis], None] + self._half[axis] * (1 + np.array(self._points[axis])))
            steps.append(np.ones(along[axis].shape) if given else self._half[axis] * weights)
        self.r, self.z = np.repeat(along[0], along[1].shape[1], axis=1), np.tile(along[1], along[0].shape[1])
        self.measure = self.r * (steps[0][:, :, None] * steps[1][:, None]).reshape(self.r.shape)
        self.components = components(space.mode, self.r)
        materials = dict(zip(PROPERTIES, cells.materials[space.region].T[..., None], strict=True))
        self.coefficients = [materials[c.material] ** (-1 if c.is_curl else 1) for c in self.components]
        self._terms = [[self._term(*term) for term in component.terms.items()] for component in self.components]

    @staticmethod
    def on_side(space: Space, cells: Cells, axis: int, sign: int) -> Sampling:
        """At the points that integrate over one side of each element."""
        return Sampling(space, cells, None, (sign,)) if axis else Sampling(space, cells, (sign,), None)

    def _term(self, name: str, factor: Array | float) -> tuple[slice, Array, Array]:
        scale = (1.0 if name[0] == "N" else self._half[0]) * (1.0 if name[1] == "N" else self._half[1])
        columns = self.space.columns[name.replace("D", "N")]
        return columns, _table(name, self.space.degree, *self._points), np.atleast_2d(factor / scale)

    def values(self, vector: Array, count: int | None = None) -> list[Array]:
        """Each component, or the first `count`, by element and point."""
        local = np.append(vector, 0.0)[self.space.unknowns]
        return [
            np.asarray(sum(factor * (local[:, columns] @ table.T) for columns, table, factor in terms))
            for terms in self._terms[:count]
        ]

    def energies(self, vector: Array) -> Array:
        """Each component's part of x·M·x or x·K·x, by element."""
        pairs = zip(self.coefficients, self.values(vector), strict=True)
        return np.array([c[:, 0] * np.einsum("ep,ep,ep->e", self.measure, v, v) for c, v in pairs])

    def products(self, vector: Array, with_curl: bool = True) -> Array:
        """M·x, and then K·x."""
        unknowns = self.space.unknowns
        local = np.zeros((1 + with_curl, *unknowns.shape))
        count = sum(with_curl or not component.is_curl for component in self.components)
        for index, value in enumerate(self.values(vector, count)):
            weighted = self.coefficients[index] * self.measure * value
            for columns, table, factor in self._terms[index]:
                local[int(self.components[index].is_curl), :, columns] += (factor * weighted) @ table
        return np.array([np.bincount(unknowns.ravel(), part.ravel())[: self.space.size] for part in local])

    def matrices(self, shift: float) -> tuple[Array, Array]:
        """Each element's K − shift·M, and the diagonal of its K + |shift|·M."""
        elements, size = self.space.unknowns.shape
        matrices, diagonal = np.zeros((elements, size, size)), np.zeros((elements, size))
        for component, coefficient, terms in zip(self.components, self.coefficients, self._terms, strict=True):
            used = slice(min(term[0].start for term in terms), max(term[0].stop for term in terms))
            root, shapes = np.sqrt(coefficient * self.measure), np.zeros((*self.r.shape, used.stop - used.start))
            for columns, table, factor in terms:
                shapes[..., columns.start - used.start : columns.stop - used.start] += (root * factor)[
                    ..., None
                ] * table
            part = shapes.mT @ shapes
            part *= 1.0 if component.is_curl else -shift
            matrices[:, used, used] += part
            diagonal[:, used] += abs(np.einsum("eii->ei", part))
        return matrices, diagonal
