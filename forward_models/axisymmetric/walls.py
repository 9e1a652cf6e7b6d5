"""The integral of the tangential H² over the metal, on the scale of the solver's vector."""

import numpy as np
from scipy.sparse.csgraph import laplacian

from ..graph import Array
from .body import METAL, Cells
from .elements import SIDES, Sampling, Space


def by_surface(space: Space, cells: Cells, vector: Array) -> float:
    """It converges as fast as the frequency for TM, but otherwise slowly at a protruding edge."""
    total = 0.0
    for axis, sign in SIDES:
        if not (on_metal := space.beyond[axis, sign] == METAL).any():
            continue
        face = Sampling.on_side(space, cells, axis, sign)
        values = face.values(vector)
        parts = [
            value * c for value, c, part in zip(values, face.coefficients, face.components, strict=True) if part.is_curl
        ]
        if space.mode.family == "TM":
            squared = values[0] ** 2
        elif space.mode.family == "TE":
            squared = parts[1 - axis] ** 2
        else:
            positive, negative, axial = parts
            squared = positive**2 + negative**2 if axis else (negative - positive) ** 2 / 2 + axial**2
        total += float((face.measure * squared)[on_metal].sum())
    return total


def by_recession(sampling: Sampling, cells: Cells, vector: Array, wavenumber: float) -> float:
    """For a non-magnetic TE mode: the fall in k² as the metal recedes and the dielectrics stay (Wheeler's rule).

    Written as an integral over the volume, it converges as fast as the frequency even where H is singular.
    """
    (i, j), (r, z) = sampling.space.cell, cells.lines
    width, height = np.diff(r)[i, None], np.diff(z)[j, None]
    x, y = (sampling.r - r[i, None]) / width, (sampling.z - z[j, None]) / height
    motion = _recession(cells)
    a, b, c, d = (motion[:, i + di, j + dj, None] for di, dj in ((0, 0), (1, 0), (0, 1), (1, 1)))
    twist = a - b - c + d
    v, by_r, by_z = a + (b - a) * x + (c - a + twist * x) * y, (b - a + twist * y) / width, (c - a + twist * x) / height
    field, radial_curl, g_r = sampling.values(vector)
    g_z = -radial_curl  # g is ∇(r·E)/r
    density = (g_r**2 - g_z**2) * (by_r[0] - by_z[1]) + 2 * g_r * g_z * (by_z[0] + by_r[1])
    density += (g_r**2 + g_z**2) * v[0] / sampling.r
    density -= 2 * wavenumber**2 * sampling.coefficients[0] * field * (v[0] * g_r + v[1] * g_z)
    return float((sampling.measure * density).sum())


def _recession(cells: Cells) -> Array:
    """A smooth displacement of the cells' corners, in r and in z, that is 1 into all metal and 0 into other walls."""
    shape, kinds = np.add(cells.owner.shape, 1), cells.walls
    along_r, along_z = (np.diag(1 / np.diff(lines), 1) for lines in cells.lines)
    springs = np.kron(along_r, np.eye(shape[1])) + np.kron(np.eye(shape[0]), along_z)
    smoothing = laplacian(springs + springs.T)
    motion = np.full((2, *shape), np.nan)
    motion[0, [0, -1], :] = motion[1, :, [0, -1]] = 0.0
    for axis, sign in SIDES:
        faces_metal = (kinds == "field") & (np.roll(kinds, -sign, axis) == METAL)
        corner = np.array(np.nonzero(faces_metal[1:-1, 1:-1]))
        corner[axis] += sign > 0
        motion[axis, corner[0], corner[1]] = motion[axis, corner[0] + axis, corner[1] + 1 - axis] = sign
    for component in motion.reshape(2, -1):
        free = np.isnan(component)
        pull = smoothing[np.ix_(free, ~free)] @ component[~free]
        component[free] = np.linalg.solve(smoothing[np.ix_(free, free)], -pull)
    return motion
