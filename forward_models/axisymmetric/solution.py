"""A solved mode: its frequency, where its energy lies, what its walls lose, and how it answers a small change."""

from functools import cached_property
from math import pi

import numpy as np

from ..constants import SPEED_OF_LIGHT
from ..graph import Array
from . import walls
from .body import Body, Cells
from .elements import SIDES, Sampling


class Solution:
    """The walls are perfect and the materials lossless; losses follow to first order."""

    def __init__(self, sampling: Sampling, cells: Cells, vector: Array) -> None:
        self._sampling, self.cells, self.vector = sampling, cells, vector
        self._is_curl = np.array([component.is_curl for component in sampling.components])
        self._energies = sampling.energies(vector)
        self._wholes = np.where(
            self._is_curl, self._energies[self._is_curl].sum(), self._energies[~self._is_curl].sum()
        )
        self.wavenumber = self._quotient(self._energies)
        self.frequency = self.wavenumber * SPEED_OF_LIGHT / (2 * pi)

    def filling(self, region: str | None, *properties: str) -> float:
        """The share of the electric or the magnetic energy that sees these properties, in the regions of this name.

        It is also −2·∂ln f/∂ln property, and the property's loss tangent adds that share of itself to 1/Q.
        """
        named = np.array([region in (None, each.name) for each in self.cells.body.regions])
        shares = self._energies[:, named[self._sampling.space.region]].sum(axis=1) / self._wholes
        return float(shares[[component.material in properties for component in self._sampling.components]].sum())

    @cached_property
    def wall_loss_per_skin_depth(self) -> float:
        space = self._sampling.space
        if space.mode.family == "TE" and (self.cells.materials[:, 2:] == 1).all():
            on_metal = walls.by_recession(self._sampling, self.cells, self.vector, self.wavenumber)
        else:
            on_metal = walls.by_surface(space, self.cells, self.vector)
        return on_metal / float(2 * self._energies[self._is_curl != (space.mode.family == "TM")].sum())

    def shift_in(self, body: Body) -> float:
        """The change in ln f on going to a body that differs very little. It is exact to first order."""
        # Rayleigh's quotient is stationary in the field, so the field may stay as it is while the mesh stretches.
        stretched = Sampling(self._sampling.space, self.cells.moved(body))
        return self._quotient(stretched.energies(self.vector)) / self.wavenumber - 1

    @cached_property
    def leak(self) -> float:
        """A bound on the change in ln f that cutting the field off at the open walls has made."""
        space, total = self._sampling.space, 0.0
        for axis, sign in SIDES:
            if (is_open := space.beyond[axis, sign] == "open").any():
                on_wall = Sampling.on_side(space, self.cells, axis, sign).energies(self.vector)[:, is_open].sum(axis=1)
                total += float((on_wall / self._wholes).sum() / 2 * np.diff(self.cells.lines[axis])[-(sign > 0)])
        return total

    def electric_field(self) -> tuple[Array, Array, Array]:
        """r, z and |E| over its greatest value on their grid. It is zero in metal."""
        space, points = self._sampling.space, (-0.99, -0.33, 0.33, 0.99)
        grid = Sampling(space, self.cells, points, points)
        parts = zip(grid.components, grid.coefficients, grid.values(self.vector), strict=True)
        squared = sum((v * c if p.is_curl else v) ** 2 for p, c, v in parts if p.material.startswith("eps"))
        size = np.zeros((len(space.ends[0]) - 1, len(space.ends[1]) - 1, len(points), len(points)))
        size[space.place] = np.sqrt(squared).reshape(-1, *size.shape[2:])
        r, z = (
            np.interp(
                ends[:-1, None] + np.outer(np.diff(ends), np.add(points, 1) / 2), range(len(lines)), lines
            ).ravel()
            for ends, lines in zip(space.ends, self.cells.lines, strict=True)
        )
        return r, z, size.transpose(0, 2, 1, 3).reshape(len(r), len(z)) / size.max()

    def _quotient(self, energies: Array) -> float:
        return float(np.sqrt(energies[self._is_curl].sum() / energies[~self._is_curl].sum()))
