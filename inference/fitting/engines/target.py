"""The posterior of an assembled model, on batches of points."""

import copy
import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy import special

from ....forward_models.graph import Array, Program, Tensor
from ...model import Assembly
from ...model.watch import checkpoint

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


class Target:
    """Points are columns. A coordinate is a ranged unknown, or the standard normal score of any other variable."""

    def __init__(self, assembly: Assembly) -> None:
        self.assembly = assembly
        self._programs: dict[tuple[Tensor, ...], Program] = {}
        sizes = [math.prod(free.shape) for free in assembly.free]
        self.dim = sum(sizes)
        edges = np.cumsum([0, *sizes])
        self.rows = {free.rv: slice(edges[i], edges[i + 1]) for i, free in enumerate(assembly.free)}
        self.ranged = np.repeat([free.kind == "uniform" for free in assembly.free], sizes)
        self.is_loss = np.repeat([free.is_loss for free in assembly.free], sizes)
        parameters = np.repeat([free.parameters for free in assembly.free], sizes, axis=0).T
        self._bound(np.where(self.ranged, parameters[0], -np.inf), np.where(self.ranged, parameters[1], np.inf))
        self.is_physical = not assembly.signed
        observations = assembly.observations
        self.observed = np.concatenate([np.zeros(0), *(o.observed for o in observations)])[:, None]
        parts = [o.mu for o in observations] + [o.sigma for o in observations]
        self._likelihood = self.program(parts + [constraint.margin for constraint in assembly.constraints])

    def _bound(self, low: Array, high: Array) -> None:
        self.low, self.high = low, high
        self.prior_sd: Array = np.where(self.ranged, (high - low) / math.sqrt(12), 1.0)
        self.prior_mean: Array = np.where(self.ranged, [low, high], 0.0).mean(axis=0)

    def physical(self) -> Self:
        """The same posterior with losses held at or above zero."""
        view = self.narrowed(self.is_loss, 0.0, self.high[self.is_loss])
        view.is_physical = True
        return view

    def narrowed(self, rows: Array | slice, low: float | Array, high: float | Array) -> Self:
        """The same model with another range for some unknowns."""
        view, lows, highs = copy.copy(self), self.low.copy(), self.high.copy()
        lows[rows], highs[rows] = low, high
        view._bound(lows, highs)
        return view

    def clip(self, points: Array) -> Array:
        return np.asarray(np.clip(points, self.low[:, None], self.high[:, None]))

    def with_starts(self, points: Array) -> Array:
        """The points, with each ranged unknown at its method's first start, if it has one."""
        points = points.copy()
        for free in self.assembly.free:
            if free.start is not None and free.kind == "uniform":
                points[self.rows[free.rv]] = free.start[:, :1]
        return points

    def program(self, outputs: Sequence[Tensor]) -> Program:
        key = tuple(outputs)
        if key not in self._programs:
            self._programs[key] = Program(list(self.rows), outputs, checkpoint)
        return self._programs[key]

    def values(self, points: Array) -> list[Array]:
        """The value of each free variable."""
        values = []
        for free in self.assembly.free:
            value, (first, second) = points[self.rows[free.rv]].reshape(*free.shape, -1), free.parameters
            if free.kind == "normal":
                value = first + second * value
            elif free.kind == "gamma":
                value = special.gammainccinv(first, special.ndtr(-value)) / second
            values.append(value)
        return values

    def evaluate(self, outputs: Sequence[Tensor], points: Array) -> list[Array]:
        return self.program(outputs)(*self.values(points))

    def predict(self, points: Array) -> tuple[Array, Array, Array]:
        """Each reading's mean less its observed value, its sd, and whether the constraints hold."""
        results, count = self._likelihood(*self.values(points)), len(self.assembly.observations)
        none = np.zeros((0, points.shape[1]))
        allowed = np.ones(points.shape[1], dtype=bool)
        for constraint, margin in zip(self.assembly.constraints, results[2 * count :], strict=True):
            if self.is_physical or not constraint.physical_only:
                allowed &= (margin >= 0).reshape(-1, points.shape[1]).all(axis=0)
        mu, sigma = np.concatenate([none, *results[:count]]), np.concatenate([none, *results[count : 2 * count]])
        return mu - self.observed, sigma, allowed

    def log_density(self, points: Array) -> Array:
        """Normalised prior times likelihood, so that its integral is the evidence."""
        step = max(1, 2_000_000 // max(len(self.observed), 1))
        if points.shape[1] > step:
            return np.concatenate([self.log_density(points[:, i : i + step]) for i in range(0, points.shape[1], step)])
        error, sigma, allowed = self.predict(points)
        constant = (len(error) + np.sum(~self.ranged)) * LOG_ROOT_TWO_PI
        constant += np.log(self.high - self.low)[self.ranged].sum()
        with np.errstate(all="ignore"):
            misfit = ((error / sigma) ** 2).sum(axis=0) + (points[~self.ranged] ** 2).sum(axis=0)
            density = -misfit / 2 - np.log(sigma).sum(axis=0) - constant
        inside = (self.clip(points) == points).all(axis=0)
        return np.where(allowed & inside & np.isfinite(density), density, -np.inf)

    def draw_prior(self, count: int, rng: np.random.Generator) -> Array:
        scores = rng.standard_normal((self.dim, count))
        low, high = self.low[self.ranged, None], self.high[self.ranged, None]
        scores[self.ranged] = low + (high - low) * special.ndtr(scores[self.ranged])
        return scores


def stratified_uniform(dim: int, count: int, rng: np.random.Generator) -> Array:
    """A Latin hypercube: each row has one value in each of `count` equal parts of (0, 1)."""
    strata = rng.permuted(np.tile(np.arange(count), (dim, 1)), axis=1)
    return np.asarray(np.clip((strata + rng.random((dim, count))) / count, 1e-16, 1 - 1e-16))
