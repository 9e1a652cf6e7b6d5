"""The engine for hard posteriors: a population of chains, heated so that it finds the tails, and cooled again.

Every step moves all the chains at once, which is what the batched evaluator does best.
"""

import math

import numpy as np
from scipy import special

from ....forward_models.graph import Array
from ...model.watch import checkpoint
from .importance import Weighted, flattened
from .pareto import effective_size
from .sample import Sample
from .students import Students
from .target import Target

_HOTTEST = 0.3  # the power of the density
_HOT_RUNS = 3
_SHORTEST_RUN, _LONGEST_RUN, _MOST_STEPS = 8, 128, 1500
_MOST_COMPONENTS = 10
_MOST_FITTED = 3000
_ANCHORS = 30
_MEMORY_LIMIT, _DRIFT_LIMIT = 0.25, 4.0


class Branches:
    """What importance sampling found of each branch: points that mark it, its tilt, and a component that keeps it."""

    def __init__(self, weighted: Weighted, rng: np.random.Generator) -> None:
        possible, self.clouds = np.isfinite(weighted.log_weights), []
        size = 20 * (len(weighted.points) + 5)
        labels, counts = np.unique(weighted.branch[possible], return_counts=True)
        self.labels = labels[counts >= min(size / 5, int(counts.max()))]
        for label in self.labels:
            own = np.flatnonzero(possible & (weighted.branch == label))
            weights = flattened(weighted.log_weights[own], min(size, len(own) / 2))
            self.clouds.append(weighted.points[:, rng.choice(own, size, p=weights)])
        self.tilts = np.array([weighted.tilt[weighted.branch == label][0] for label in self.labels])
        self.keepers = Students.blend([(1.0, Students.fitted(cloud, 1, rng)) for cloud in self.clouds])

    def of(self, points: Array) -> Array:
        """The index of the branch that each point is nearest to."""
        if len(self.clouds) == 1:
            return np.zeros(points.shape[1], dtype=int)
        nearest = []
        for cloud in self.clouds:
            mean, sd = cloud.mean(axis=1, keepdims=True), cloud.std(axis=1, keepdims=True)
            anchors, standard = (cloud[:, :_ANCHORS] - mean) / sd, (points - mean) / sd
            across = (anchors**2).sum(axis=0)[:, None] - 2 * anchors.T @ standard
            nearest.append(across.min(axis=0) + (standard**2).sum(axis=0) + 2 * np.log(sd).sum())
        return np.asarray(np.argmin(nearest, axis=0))


class Population:
    """Metropolis chains, whose moves follow a mixture that is fitted to where they have lately been."""

    def __init__(self, target: Target, weighted: Weighted, size: int, rng: np.random.Generator) -> None:
        self.target, self.rng, self.branches = target, rng, Branches(weighted, rng)
        weights = flattened(weighted.log_weights, min(size, np.isfinite(weighted.log_weights).sum()) / 2)
        self.points = weighted.points[:, rng.choice(len(weights), size, p=weights)]
        self.density, self.visited = self.log_density(self.points), self.points
        self.step, self.steps_taken = 0.5, 0
        self.lasting = [(0.1, self.branches.keepers)]

    def log_density(self, points: Array) -> Array:
        tilt = self.branches.tilts[self.branches.of(points)] if self.branches.tilts.any() else 0.0
        return np.asarray(self.target.log_density(points) + tilt)

    def fitted(self) -> Students:
        recent = self.visited[:, self.rng.permutation(self.visited.shape[1])[:_MOST_FITTED]]
        count = np.clip(min(len(self.density), _MOST_FITTED) // (10 * len(recent)), 1, _MOST_COMPONENTS)
        return Students.fitted(recent, count, self.rng)

    def guide(self) -> Students:
        return Students.blend([(0.8, self.fitted()), *self.lasting])

    def heat(self) -> None:
        """Spread the chains, and keep a way back to all that they find."""
        for _ in range(_HOT_RUNS):
            self.run(_SHORTEST_RUN, _HOTTEST)
        self.lasting.append((0.2, self.fitted()))

    def run(self, steps: int, power: float = 1.0) -> None:
        guide, rng, size, visited = self.guide(), self.rng, len(self.density), []
        parts = guide.parts(self.points)
        guided = _total(parts)
        for turn in range(steps):
            lengths = np.where(rng.random(size) < 0.25, 1.0, self.step * np.exp(rng.uniform(-1, 1, size)))
            moved = guide.move(self.points, parts, lengths, rng)
            density, new_parts = self.log_density(moved), guide.parts(moved)
            new_guided = _total(new_parts)
            taken = power * (density - self.density) - (new_guided - guided) > -rng.exponential(size=size)
            self.points, self.density = np.where(taken, moved, self.points), np.where(taken, density, self.density)
            parts, guided = np.where(taken, new_parts, parts), np.where(taken, new_guided, guided)
            self.step = min(self.step * math.exp(taken[lengths < 1].mean() - 0.4), 1.0)
            if (steps - 1 - turn) % (steps // 4) == 0:
                visited.append(self.points)
        self.visited, self.steps_taken = np.hstack(visited), self.steps_taken + steps

    def cool(self, power: float) -> float:
        """Resample for as high a power as leaves most of the chains alive."""
        gain, size = 1 - power, len(self.density)
        while effective_size(weights := special.softmax(gain * self.density)) < 0.6 * size:
            gain *= 0.7
        chosen = np.searchsorted(np.cumsum(weights)[:-1], (self.rng.random() + np.arange(size)) / size)
        self.points, self.density = self.points[:, chosen], self.density[chosen]
        self.visited = np.hstack([self.points, self.visited[:, -size:]])
        return min(power + gain + 1e-12, 1.0)

    def log_evidence(self) -> float:
        """By bridge sampling (Meng and Wong, 1996) between the chains and their guide."""
        guide = self.guide()
        self.run(_SHORTEST_RUN)  # the guide is higher at the very points to which it was fitted
        own, drawn = (
            self.log_density(points) - _total(guide.parts(points))
            for points in (self.visited, guide.draw(self.visited.shape[1], self.rng))
        )
        evidence = float(np.median(own))
        for _ in range(30):
            ahead, behind = special.expit(drawn - evidence).mean(), special.expit(evidence - own).mean()
            evidence += math.log((ahead + 1e-300) / (behind + 1e-300))
        return evidence


def sample(target: Target, weighted: Weighted, draws: int, rng: np.random.Generator) -> Sample:
    """Draws from chains that start at the importance proposals, and are kept once they have forgotten that."""
    size = int(np.clip(draws / 4, max(500, 20 * target.dim), max(10_000, 20 * target.dim)))
    population, power = Population(target, weighted, size, rng), _HOTTEST
    population.heat()
    while power < 1 and population.steps_taken < _MOST_STEPS:
        checkpoint("Exploring a hard case", int(100 * power), 100)
        population.run(_SHORTEST_RUN, power)
        power = population.cool(power)
    needed, steps = max(math.ceil(draws / size), 4), _SHORTEST_RUN
    states, memories = [np.vstack([population.points, population.density])], []
    allowance, settled = _MOST_STEPS, 0
    while True:
        checkpoint("Drawing from a hard case", settled, needed)
        population.run(steps)
        states = [*states[-needed:], np.vstack([population.points, population.density])]
        memories.append(_memory(*states[-2:]))
        settled = settled + 1 if memories[-1] < _MEMORY_LIMIT else 0
        drift = _drift(states[0], states[-1])
        ok = settled >= needed and drift < _DRIFT_LIMIT
        allowance += steps * (0 < settled <= needed)
        if ok or (population.steps_taken > allowance and len(states) > needed):
            break
        if memories[-1] > 0.8 * _MEMORY_LIMIT:
            steps = min(math.ceil(1.5 * steps), _LONGEST_RUN)
    points, memory = np.hstack(states[-needed:])[:-1, -draws:], max(0.0, float(np.mean(memories[-needed:])))
    diagnostics = {
        "engine": "tempering",
        "ok": bool(ok),
        "ess_min": draws / (1 + 2 * memory / max(1 - memory, 1e-3) * max(0.0, 1 - size / draws)),
        "autocorrelation": memory,
        "drift": drift,
        "steps": population.steps_taken,
    }
    branches = population.branches
    return Sample(points, branches.labels[branches.of(points)], population.log_evidence(), diagnostics)


def _total(parts: Array) -> Array:
    peak = parts.max(axis=0)
    return np.asarray(peak + np.log(np.exp(parts - peak).sum(axis=0)))


def _scores(values: Array) -> Array:
    """Each row's normal scores by rank, and below them their standardised squares, which show the tails."""
    ranks = np.array([np.searchsorted(np.sort(row), row) for row in values])
    scores = special.ndtri((ranks + 0.5) / values.shape[1])
    return np.vstack([scores, (scores**2 - 1) / math.sqrt(2)])


def _memory(before: Array, after: Array) -> float:
    """The largest correlation, over the chains, between a coordinate and its later self."""
    first, second = (scores - scores.mean(axis=1, keepdims=True) for scores in map(_scores, (before, after)))
    return float((first * second).mean(axis=1).max())


def _drift(before: Array, after: Array) -> float:
    """The largest change in a coordinate's mean or spread, in standard errors."""
    first, second = np.split(_scores(np.hstack([before, after])), 2, axis=1)
    return float(abs((first - second).mean(axis=1)).max() * math.sqrt(before.shape[1] / 2))
