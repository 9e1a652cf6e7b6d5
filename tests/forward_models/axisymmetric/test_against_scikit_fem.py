"""Another library's elements, on a mesh of its own, for the fixtures that have no closed form."""

import numpy as np
import pytest
import skfem
from reference_bodies import PUCK, TE, TM, reentrant, ring, split_post
from scipy.sparse.linalg import eigsh

from cavitybayes.forward_models.axisymmetric import METAL, Body, solve

SHEET = ring("sample", 0, 11, 0.03, 0.53, 3.0, eps_axial=2.6)
DISK = Body([ring("air", 0, 11, 0, 0.53), SHEET, ring(METAL, 0, 7.5, 0, 0.03)], "magnetic")


def graded(faces):
    shares = np.array([0, 0.002, 0.015, 0.07, 0.2, 0.5, 0.9, 0.985, 0.998])
    faces = np.unique(np.round(faces, 12))
    return np.r_[(faces[:-1, None] + np.diff(faces)[:, None] * shares).ravel(), faces[-1]]


def property_at(body, r, z, of):
    values = np.zeros_like(r)
    for region in body.regions:
        values[(region.r[0] < r) & (r < region.r[1]) & (region.z[0] < z) & (z < region.z[1])] = of(region)
    return values


def lowest_wavenumber(body, family):
    mesh = skfem.MeshQuad.init_tensor(*(graded([getattr(region, axis) for region in body.regions]) for axis in "rz"))
    is_metal = property_at(body, *mesh.p[:, mesh.t].mean(axis=1), lambda region: region.name == METAL)
    mesh = mesh.restrict(np.flatnonzero(is_metal == 0))
    basis = skfem.Basis(mesh, skfem.ElementQuadP(3), intorder=8)
    r, z = np.asarray(basis.global_coordinates())
    across, along = (property_at(body, r, z, lambda region, n=n: region.properties[n]) for n in (0, 1))
    by_z, by_r, weight = (1, 1, across) if family == "TE" else (1 / across, 1 / along, 1)

    def curls(u, v, _):
        return (by_z * u.grad[1] * v.grad[1] + by_r * (u.grad[0] + u / r) * (v.grad[0] + v / r)) * r

    stiffness, mass = (skfem.BilinearForm(f).assemble(basis) for f in (curls, lambda u, v, _: weight * u * v * r))

    def is_held(x):
        on_mirror = (x[1] < 1e-12) & (body.bottom == "magnetic")
        return (x[0] < 1e-12) | (on_mirror if family == "TM" else ~on_mirror)

    free = basis.complement_dofs(basis.get_dofs(mesh.facets_satisfying(is_held, boundaries_only=True)))
    return eigsh(stiffness[free][:, free], 1, mass[free][:, free], sigma=0)[0][0] ** 0.5


@pytest.mark.parametrize(("body", "mode"), [(PUCK, TE), (split_post(10), TE), (reentrant(4), TM), (DISK, TM)])
def test_frequencies_agree(body, mode):
    """Both are upper bounds, and ours is on the finer mesh."""
    excess = lowest_wavenumber(body, mode.family) / solve(body, mode).wavenumber - 1
    assert -1e-7 < excess < (2e-5 if mode is TE else 1e-4)
