"""A mixture of Student t distributions, fitted to a cloud of points, and the moves that leave it unchanged."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from ....forward_models.graph import Array

_DOF = 6.0
_ROUNDS = 8


@dataclass(frozen=True)
class Students:
    """The first axis counts the components. Each of `roots` is a Cholesky factor. Points are columns."""

    shares: Array
    centres: Array
    roots: Array

    @classmethod
    def fitted(cls, points: Array, count: int, rng: np.random.Generator) -> Self:
        """Up to `count` components, by expectation and maximisation from scattered centres."""
        whole = cls._of(points, np.ones((1, points.shape[1])))
        standard = whole._inverses[0] @ (points - whole.centres[0])
        distances = np.full((1, points.shape[1]), 1.0)
        for index in range(count):
            far = distances.min(axis=0) + 1e-300
            to_new = ((standard - standard[:, [rng.choice(len(far), p=far / far.sum())]]) ** 2).sum(axis=0)
            distances = np.vstack([distances, to_new]) if index else to_new[None]
        mixture, belonging = whole, 1.0 * (distances == distances.min(axis=0))
        for _ in range(_ROUNDS if count > 1 else 0):
            enough = belonging.sum(axis=1) >= min(3 * len(points) + 5, belonging.sum(axis=1).max())
            mixture = cls._of(points, belonging[enough])
            belonging = special.softmax(mixture.parts(points), axis=0)
        return mixture

    @classmethod
    def _of(cls, points: Array, belonging: Array) -> Self:
        weights = belonging / belonging.sum(axis=1, keepdims=True)
        centres = (weights @ points.T)[..., None]
        centred = points - centres
        covariances = (centred * weights[:, None]) @ centred.mT
        floor = 1e-10 * np.diagonal(covariances, axis1=1, axis2=2) + (1e-15 * abs(centres[..., 0]) + 1e-100) ** 2
        roots = np.linalg.cholesky(covariances + floor[..., None] * np.eye(len(points)))
        return cls(belonging.sum(axis=1) / belonging.sum(), centres, roots)

    @classmethod
    def blend(cls, parts: list[tuple[float, Self]]) -> Self:
        shares = np.concatenate([share * part.shares for share, part in parts])
        centres, roots = (np.concatenate([getattr(part, name) for _, part in parts]) for name in ("centres", "roots"))
        return cls(shares / shares.sum(), centres, roots)

    @cached_property
    def _inverses(self) -> Array:
        scales = np.linalg.norm(self.roots, axis=2, keepdims=True)
        return np.asarray(np.linalg.inv(self.roots / scales) / scales.mT)

    def parts(self, points: Array) -> Array:
        """The log of each component's part of the density."""
        dim, standard = len(points), self._inverses @ (points - self.centres)
        volumes = np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1) + dim / 2 * np.log(_DOF * np.pi)
        peaks = np.log(self.shares) - volumes + special.gammaln((_DOF + dim) / 2) - special.gammaln(_DOF / 2)
        squared = np.einsum("kin,kin->kn", standard, standard)
        return np.asarray(peaks[:, None] - (_DOF + dim) / 2 * np.log1p(squared / _DOF))

    def move(self, points: Array, parts: Array, steps: Array, rng: np.random.Generator) -> Array:
        """Crank-Nicolson moves within each point's own component. A step of one or more is a fresh draw instead."""
        fresh, steps = steps >= 1, np.minimum(steps, 1.0)
        odds = np.where(fresh, np.log(self.shares)[:, None], parts)
        chosen, moved = (odds + rng.gumbel(size=odds.shape)).argmax(axis=0), np.empty_like(points)
        for index, (centre, root) in enumerate(zip(self.centres, self.roots, strict=True)):
            own = chosen == index
            standard = self._inverses[index] @ (points[:, own] - centre) * ~fresh[own]
            variance = (_DOF + (standard**2).sum(axis=0)) / rng.chisquare(_DOF + len(points) * ~fresh[own])
            noise = steps[own] * np.sqrt(variance) * rng.standard_normal(standard.shape)
            moved[:, own] = centre + root @ (np.sqrt(1 - steps[own] ** 2) * standard + noise)
        return moved

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        anywhere = np.repeat(self.centres[0], count, axis=1)
        return self.move(anywhere, np.zeros((len(self.shares), count)), np.ones(count), rng)
