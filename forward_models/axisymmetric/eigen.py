"""Eigenvectors of K·x = k²·M·x: the lowest few from nothing, or one from a guess."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from ..graph import Array
from .elements import Sampling

_CONVERGED = 1e-12  # the relative error in k²
_MOST_STEPS = 40
_SAME_MODE = 0.8  # the share of its energy that a mode must have in common with its guess


class Inverse:
    """Solves (K − shift·M)·x = b. The unknowns inside each element are eliminated first, which leaves few."""

    def __init__(self, sampling: Sampling, shift: float) -> None:
        space = sampling.space
        matrices, diagonal = sampling.matrices(shift)
        scale = np.bincount(space.unknowns.ravel(), diagonal.ravel(), space.size + 1) + 1e-300
        scale = np.append(scale[:-1] ** -0.5, 0.0)
        matrices *= scale[space.unknowns][:, :, None]
        matrices *= scale[space.unknowns][:, None, :]
        inner, outer = np.flatnonzero(space.inner), np.flatnonzero(~space.inner)
        self._scale, self._shared = scale[:-1], space.shared
        self._outer = np.minimum(space.unknowns[:, outer], space.shared)
        self._within = np.linalg.inv(matrices[:, inner[:, None], inner])
        coupling = matrices[:, inner[:, None], outer]
        self._response = self._within @ coupling
        condensed = matrices[:, outer[:, None], outer] - coupling.mT @ self._response
        rows, columns = np.broadcast_arrays(self._outer[:, :, None], self._outer[:, None, :])
        kept = (rows < space.shared) & (columns < space.shared)
        matrix = sparse.csc_array((condensed[kept], (rows[kept], columns[kept])))
        self._factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})

    def __call__(self, right: Array) -> Array:
        right = right * self._scale
        inside = right[self._shared :].reshape(len(self._outer), 1, -1)
        passed_on = np.bincount(self._outer.ravel(), (inside @ self._response).ravel())[: self._shared]
        shared = self._factors.solve(right[: self._shared] - passed_on)
        own = self._within @ inside.mT - self._response @ np.append(shared, 0.0)[self._outer][..., None]
        return np.asarray(np.concatenate([shared, own.ravel()]) * self._scale)


def lowest_above(sampling: Sampling, shift: float, count: int) -> Array:
    """The vectors of the first eigenvalues above `shift`, in rows, by Lanczos's method."""
    shape = (sampling.space.size,) * 2
    mass = LinearOperator(shape, lambda vector: sampling.products(vector, with_curl=False)[0], dtype=float)
    inverse = LinearOperator(shape, Inverse(sampling, shift), dtype=float)
    start = np.random.default_rng(0).normal(size=shape[0])
    values, vectors = eigsh(mass, count, mass, shift, "LA", start, ncv=2 * count + 6, tol=1e-4, OPinv=inverse)
    return np.asarray(vectors.T[np.argsort(values)])


def nearest(sampling: Sampling, inverse: Inverse) -> Array:
    """Roughly the vector whose eigenvalue is nearest to the inverse's shift."""
    vector = np.random.default_rng(0).normal(size=sampling.space.size)
    for _ in range(5):
        vector = inverse(sampling.products(vector / np.linalg.norm(vector), with_curl=False)[0])
    return vector


def refine(sampling: Sampling, guess: Array, inverse: Inverse) -> Array | None:
    """The eigenvector that is most like `guess`, by Davidson's method; None if there is none much like it.

    The inverse may be that of a slightly different body, so a body that has moved needs no matrix of its own.
    """
    basis, by_mass, by_stiffness = np.empty((3, _MOST_STEPS, len(guess)))
    projected, direction = np.zeros((_MOST_STEPS, _MOST_STEPS)), guess
    for step in range(_MOST_STEPS):
        for _ in range(2):
            direction = direction - (by_mass[:step] @ direction) @ basis[:step]
        products, known = sampling.products(direction), slice(step + 1)
        norm = np.sqrt(direction @ products[0])
        basis[step], (by_mass[step], by_stiffness[step]) = direction / norm, products / norm
        projected[step, known] = by_stiffness[known] @ basis[step]
        values, mixtures = np.linalg.eigh(projected[known, known])
        best = np.argmax(abs(mixtures[0]))
        value, mixture = values[best], mixtures[:, best]
        residual = mixture @ by_stiffness[known] - value * (mixture @ by_mass[known])
        direction = inverse(residual)
        if abs(residual @ direction) < _CONVERGED * value:
            return np.asarray(mixture @ basis[known]) if mixture[0] ** 2 > _SAME_MODE else None
    return None
