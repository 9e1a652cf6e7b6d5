"""What is solved: rectangles in (r, z), the cells into which their faces cut the section, and the wanted mode."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..graph import Array

METAL = "metal"
PROPERTIES = ("eps", "eps_axial", "mu_positive", "mu_negative", "mu_axial")
# Only "metal" loses. "electric" and "magnetic" are planes of symmetry, and "open" cuts off a field that has died away.
Wall = Literal["metal", "electric", "magnetic", "open"]
Family = Literal["TE", "TM", "hybrid"]
_SAME_FACE = 1e-10  # of the body's size


@dataclass(frozen=True)
class Region:
    """A ring of one material, or of metal if it is named so. The two senses of rotation see μ − κ and μ + κ."""

    name: str
    r: tuple[float, float]
    z: tuple[float, float]
    eps: float = 1.0
    eps_axial: float | None = None
    mu_positive: float = 1.0
    mu_negative: float = 1.0
    mu_axial: float = 1.0

    @property
    def properties(self) -> tuple[float, ...]:
        return self.eps, self.eps_axial or self.eps, self.mu_positive, self.mu_negative, self.mu_axial


@dataclass(frozen=True)
class Body:
    """The first region is the whole inside, from the axis out. Later ones lie over earlier ones, and are cut to it."""

    regions: Sequence[Region]
    bottom: Wall = "metal"
    top: Wall = "metal"
    side: Wall = "metal"


@dataclass(frozen=True)
class Mode:
    """The `number`th lowest mode of a family. TE and TM are uniform round the axis; a hybrid goes as exp(−j·order·φ).

    With a `polarisation`, only the modes count whose electric energy lies mostly along the axis, or across it.
    """

    family: Family
    order: int = 0
    number: int = 1
    polarisation: Literal["axial", "transverse"] | None = None


@dataclass(frozen=True)
class Cells:
    """A body cut along every face. `lines` are the cuts in r and in z, and `owner` is each cell's region.

    `materials` has a row of `PROPERTIES` for each region, and `labels` gives the line of each region's faces.
    """

    body: Body
    lines: tuple[Array, Array]
    labels: Array
    owner: Array
    materials: Array

    @staticmethod
    def of(body: Body) -> Cells:
        faces = _faces(body)
        if faces[0, 0, 0] != 0 or not (faces[:, 0, 0] < faces[:, 0, 1]).all():
            raise ValueError("the first region must start on the axis, and have a radius and a height")
        labels = np.empty(faces.shape, dtype=int)
        for along, numbered in zip(faces.reshape(2, -1), labels.reshape(2, -1), strict=True):
            order = np.argsort(along)
            numbered[order] = np.cumsum(np.diff(along[order], prepend=along.min()) > _SAME_FACE * np.ptp(along))
        owner = np.zeros(labels[:, 0, 1], dtype=int)
        for index, (r, z) in enumerate(zip(*labels, strict=True)):
            owner[r[0] : r[1], z[0] : z[1]] = index
        return Cells(body, (faces[0], faces[1]), labels, owner, np.empty(0)).moved(body)

    def moved(self, body: Body) -> Cells:
        """The same cells, stretched on to a body that has the same regions."""
        r, z = (
            np.bincount(labels.ravel(), faces.ravel()) / np.bincount(labels.ravel())
            for labels, faces in zip(self.labels, _faces(body), strict=True)
        )
        materials = np.array([region.properties for region in body.regions])
        if not (materials > 0).all():
            raise ValueError("ε and μ must be above zero, for both senses of rotation")
        return replace(self, body=body, lines=(r, z), materials=materials)

    def is_like(self, other: Cells) -> bool:
        """Whether one mesh can stretch over both."""
        return np.array_equal(self.labels, other.labels) and np.array_equal(self.walls, other.walls)

    @property
    def is_metal(self) -> Array:
        return np.asarray(np.array([region.name == METAL for region in self.body.regions])[self.owner])

    @property
    def walls(self) -> Array:
        """What each cell is, "field" or "metal", with a border of the walls that lie round them."""
        kinds = np.full(np.add(self.owner.shape, 2), "axis", dtype="U8")
        kinds[1:-1, 1:-1] = np.where(self.is_metal, METAL, "field")
        kinds[-1], kinds[1:, 0], kinds[1:, -1] = self.body.side, self.body.bottom, self.body.top
        return kinds

    @property
    def index(self) -> Array:
        """The highest refractive index in each cell."""
        largest = np.sqrt(self.materials[:, :2].max(axis=1) * self.materials[:, 2:].max(axis=1))
        return np.where(self.is_metal, 1e-6, largest[self.owner])


def _faces(body: Body) -> Array:
    """By axis, region and end."""
    faces = np.array([[region.r for region in body.regions], [region.z for region in body.regions]], dtype=float)
    return np.asarray(np.clip(faces, faces[:, :1, :1], faces[:, :1, 1:]))
