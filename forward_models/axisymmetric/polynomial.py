"""Polynomials in many variables from −1 to 1, with more terms in the variables that matter more."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt
from scipy import linalg

from ..graph import Array, Tensor, as_float

_HIGHEST_DEGREE = 9


def leading_powers(weights: Sequence[float], count: int) -> Array:
    """The exponents of the constant, each linear term, and then the terms whose product of weights is greatest."""
    found: list[tuple[int, ...]] = []
    waiting: list[tuple[bool, float, int, tuple[int, ...]]] = [(False, -1.0, 0, (0,) * len(weights))]
    while waiting and len(found) < count:
        _, size, first, powers = heapq.heappop(waiting)
        found.append(powers)
        for axis in range(first, len(weights) * (sum(powers) < _HIGHEST_DEGREE)):
            raised = (*powers[:axis], powers[axis] + 1, *powers[axis + 1 :])
            heapq.heappush(waiting, (any(powers), size * weights[axis], axis, raised))
    return np.array(found, dtype=int)


def monomials(powers: Array, points: Array, by: int | None = None) -> Array:
    """Each term at each row of `points`, or its derivative by one variable."""
    factor = 1.0 if by is None else powers[:, by]
    if by is not None:
        powers = np.maximum(powers - (np.arange(powers.shape[1]) == by), 0)
    table = points[..., None] ** np.arange(powers.max(initial=0) + 1)
    return np.asarray(factor * table[:, np.arange(powers.shape[1]), powers].prod(axis=-1))


def least_squares(terms: Array, values: Array, trial: Array, expected: Array, fewest: int, enough: float) -> Array:
    """Coefficients of the fewest leading terms that predict the trial values well enough, or else best."""
    q, r = linalg.qr(terms, mode="economic")
    projected, best = q.T @ values, (np.inf, np.zeros(0))
    for count in np.unique(np.geomspace(fewest, terms.shape[1], 10).round().astype(int)):
        coefficients = np.zeros(terms.shape[1])
        coefficients[:count] = linalg.solve_triangular(r[:count, :count], projected[:count])
        if (error := np.sqrt(np.mean((trial @ coefficients - expected) ** 2))) < best[0]:
            best = error, coefficients
        if error < enough:
            break
    return best[1]


@dataclass(frozen=True)
class Polynomial:
    """`coefficients` has a row for each row of `powers`, and a column for each output."""

    powers: Array
    coefficients: Array

    def trimmed(self) -> Polynomial:
        count = np.flatnonzero(self.coefficients.any(axis=1)).max(initial=0) + 1
        return Polynomial(self.powers[:count], self.coefficients[:count])

    def __call__(self, points: Array, by: int | None = None) -> Array:
        return np.asarray(monomials(self.powers, points, by) @ self.coefficients)

    def graph(self, x: Tensor) -> Tensor:
        """The outputs in rows, for a tensor with the variables in rows. Each term costs one product."""
        total, degrees = as_float(self.coefficients[0, :, None]), self.powers.sum(axis=1)
        terms, rows = None, {}
        for degree in range(1, degrees.max() + 1):
            powers = self.powers[degrees == degree]
            axes = powers.shape[1] - 1 - np.argmax(powers[:, ::-1] > 0, axis=1)
            lower = powers - np.eye(powers.shape[1], dtype=int)[axes]
            terms = x[axes] if terms is None else terms[np.array([rows[tuple(row)] for row in lower])] * x[axes]
            rows = {tuple(row): index for index, row in enumerate(powers)}
            total = total + pt.dot(as_float(self.coefficients[degrees == degree].T), terms)
        return total
