"""The default engine: importance sampling along the ridge of every mode."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ....forward_models.graph import Array
from ...model.watch import checkpoint
from .modes import Mode
from .pareto import effective_size, smooth
from .ridge import Ridge
from .sample import Sample
from .target import Target

_PILOT = 500
_MOST_PROPOSALS_PER_DRAW = 25
_FEWEST_POSSIBLE = 50
_PROPOSALS_FOR_A_TAIL = 20_000
_PARETO_LIMIT = 0.7
_MANY_READINGS = 50
_MOST_MODES_TO_LOOSEN = 3


@dataclass(frozen=True)
class Weighted:
    """Proposals with their raw log weights, which average to the evidence.

    In the signed view the weights include a `tilt`, which gives each branch about its physical probability.
    """

    points: Array
    log_weights: Array
    branch: Array
    tilt: Array

    @property
    def effective(self) -> float:
        return effective_size(_normalised(self.log_weights))

    def joined(self, other: "Weighted") -> "Weighted":
        return Weighted(*(np.hstack([getattr(self, name), getattr(other, name)]) for name in vars(self)))

    def within(self, view: Target) -> "Weighted":
        """The same proposals, weighted for a view of the posterior with a narrower range."""
        inside = (view.clip(self.points) == self.points).all(axis=0)
        if any(constraint.physical_only for constraint in view.assembly.constraints):
            inside &= np.isfinite(view.log_density(self.points))
        return Weighted(
            self.points, np.where(inside, self.log_weights - self.tilt, -np.inf), self.branch, 0 * self.tilt
        )


class Mixture:
    """One tuned ridge for each mode. Ridges that share posterior mass form one branch.

    Unless it must be `thorough`, a single mode gets the cheapest kind of ridge that suits it.
    """

    def __init__(
        self,
        target: Target,
        modes: list[Mode],
        rng: np.random.Generator,
        thorough: bool = False,
        loosened: int = 0,
        rounds: int = 14,
    ) -> None:
        self.target, self.rng = target, rng
        self.shares = np.full(len(modes), 1 / len(modes))
        self.overlaps = np.ones((len(modes), len(modes)), dtype=bool)
        self.branch_of = np.zeros(len(modes), dtype=int)
        self.tilts = np.array([mode.log_passive - modes[0].log_passive for mode in modes])
        self.is_thorough = thorough or len(modes) > 1 or not any(self._suits(modes[0], c) for c in (False, True))
        if self.is_thorough:
            self.ridges = [Ridge(target, mode, curved=True, loosened=loosened) for mode in modes]
            self._tune(rounds, enough=0.65)

    def _suits(self, mode: Mode, curved: bool) -> bool:
        # A thorough draw costs a Jacobian, so with many readings a fair proposal without one is the better buy.
        costly = len(self.target.observed) > _MANY_READINGS
        self.ridges = [Ridge(self.target, mode, curved, steady=True)]
        self._tune(rounds=2, enough=0.6)
        if costly and 0.03 < self.efficiency <= 0.6:
            self._tune(rounds=4, enough=0.6)
        return self.efficiency > (0.25 if costly else 0.6)

    def draw(self, count: int) -> Weighted:
        counts = np.maximum(np.round(self.shares * count).astype(int), 20)
        points, parts, origin = self._propose(counts)
        branch = self.branch_of[origin]
        return Weighted(points, self._log_weights(points, parts) + self.tilts[branch], branch, self.tilts[branch])

    def _propose(self, counts: Array) -> tuple[Array, Array, Array]:
        """Points, each ridge's part of the mixture's log density at them, and the ridge that drew each."""
        drawn = [ridge.draw(count, self.rng) for ridge, count in zip(self.ridges, counts, strict=True)]
        points, origin = np.hstack([points for points, _ in drawn]), np.repeat(np.arange(len(counts)), counts)
        parts = np.full((len(counts), len(origin)), -np.inf)
        for index, ridge in enumerate(self.ridges):
            parts[index, origin == index] = drawn[index][1]
            others = self.overlaps[index, origin] & (origin != index)
            if others.any():
                parts[index, others] = ridge.log_density(points[:, others])
        return points, np.nan_to_num(parts, nan=-np.inf, neginf=-np.inf) + np.log(counts / len(origin))[:, None], origin

    def _log_weights(self, points: Array, parts: Array) -> Array:
        with np.errstate(invalid="ignore"):
            ratio = self.target.log_density(points) - np.logaddexp.reduce(parts, axis=0)
        return np.where(np.isfinite(ratio), ratio, -np.inf)

    def _tune(self, rounds: int, enough: float) -> None:
        size = max(_PILOT // min(len(self.ridges), 3), 10 * self.target.dim)
        for turn in range(rounds):
            points, parts, origin = self._propose(np.full(len(self.ridges), size))
            log_weights = self._log_weights(points, parts)
            with np.errstate(invalid="ignore"):
                belonging = np.nan_to_num(parts - np.logaddexp.reduce(parts, axis=0), nan=-np.inf)
            touching = np.array([(belonging[:, origin == i] > -7).any(axis=1) for i in range(len(parts))])
            self.overlaps = touching | touching.T | np.eye(len(parts), dtype=bool)
            mass = np.exp(belonging) @ _normalised(log_weights + self.tilts[origin])
            self.shares = 0.95 * mass + 0.05 / len(mass) if mass.any() else self.shares
            own = [log_weights + part for part in belonging]
            efficiencies = np.array([effective_size(_normalised(weights)) / size for weights in own])
            self.efficiency = float(np.minimum(efficiencies, 1) @ mass)
            if self.efficiency > enough * 0.8 ** max(turn - 1, 0) or turn == rounds - 1:
                break
            for ridge, weights in zip(self.ridges, own, strict=True):
                if np.isfinite(weights).sum() > size / 20:
                    ridge.adapt(points, flattened(weights, max(size / 20, 3 * len(ridge.loose))))
        self.branch_of = _branches(np.exp(belonging), _normalised(log_weights))


def best_mixture(target: Target, modes: list[Mode], rng: np.random.Generator, thorough: bool) -> Mixture:
    """If the first is poor, the best of a few with fewer stiff coordinates."""
    best = Mixture(target, modes, rng, thorough)
    if best.is_thorough and len(modes) <= _MOST_MODES_TO_LOOSEN:
        for loosened in range(1, min(len(best.ridges[0].stiff), 4)):
            if best.efficiency < 0.5:
                best = max(best, Mixture(target, modes, rng, True, loosened), key=lambda mixture: mixture.efficiency)
    return best


def _branches(belonging: Array, weights: Array) -> Array:
    """For each ridge, the first of those with which it shares posterior mass, directly or through others."""
    shared, mass = belonging * weights @ belonging.T, belonging @ weights
    reach = (shared > 0.003 * np.minimum.outer(mass, mass)) | np.eye(len(mass), dtype=bool)
    # A ridge of next to no mass joins a neighbour, but must not bridge two.
    slight = mass < 1e-4
    nearest = np.where(slight, (shared * ~slight).argmax(axis=1), np.arange(len(mass)))
    reach &= np.outer(~slight, ~slight) | np.eye(len(mass), dtype=bool)
    for _ in range(len(reach).bit_length()):
        reach = reach @ reach
    joins = slight & (shared[np.arange(len(mass)), nearest] > 0.003 * mass)
    return np.asarray(reach.argmax(axis=1)[np.where(joins, nearest, np.arange(len(mass)))])


def weigh(target: Target, modes: list[Mode], draws: int, rng: np.random.Generator, persist: bool = True) -> Weighted:
    """Proposals whose weights are worth well over `draws` independent points, if that can be had.

    Unless it must `persist`, it gives up early where each proposal is costly and few of them count.
    """
    wanted, hasty = 1.25 * draws, not persist and len(target.observed) > _MANY_READINGS
    for thorough in (False, True):
        mixture = (
            Mixture(target, modes, rng, thorough, rounds=4) if hasty else best_mixture(target, modes, rng, thorough)
        )
        if hasty and mixture.efficiency < 0.25:
            return mixture.draw(2 * _PILOT)
        weighted = mixture.draw(math.ceil(1.1 * wanted / max(mixture.efficiency, 0.3)))
        if hasty and weighted.effective < wanted / 3:
            return weighted
        if mixture.is_thorough or (weighted.effective > wanted / 3 and smooth(weighted.log_weights)[1] < 0.6):
            break
    while (room := _MOST_PROPOSALS_PER_DRAW * draws - len(weighted.branch)) > 0 and 0 < weighted.effective < wanted:
        checkpoint("Drawing", int(weighted.effective), int(wanted))
        missing = len(weighted.branch) * (1.1 * wanted / weighted.effective - 1)
        weighted = weighted.joined(mixture.draw(int(min(missing, room, 8 * draws)) + 1))
    # A few proposals show little of the weights' tail, so a doubtful one is judged once more, on many.
    missing = _PROPOSALS_FOR_A_TAIL - len(weighted.branch)
    finite = weighted.log_weights[np.isfinite(weighted.log_weights)]
    if missing > 0 and len(finite) >= _FEWEST_POSSIBLE and not _tail_is_safe(finite, smooth(finite)[1], draws):
        weighted = weighted.joined(mixture.draw(missing))
    return weighted


def resample(weighted: Weighted, draws: int, rng: np.random.Generator) -> Sample:
    """Equally weighted draws in random order, by systematic resampling."""
    possible = np.flatnonzero(np.isfinite(weighted.log_weights))
    if len(possible) < _FEWEST_POSSIBLE:
        failed = {"engine": "importance", "ok": False, "ess_min": 0.0}
        return Sample(weighted.points[:, :draws], weighted.branch[:draws], -np.inf, failed)
    weights, pareto_k = smooth(weighted.log_weights[possible])
    positions = (rng.random() + np.arange(draws)) / draws
    chosen = possible[np.minimum(np.searchsorted(np.cumsum(weights), positions), len(weights) - 1)]
    weights_ess, distinct = effective_size(weights), effective_size(np.bincount(chosen).astype(float))
    tail_is_safe = _tail_is_safe(weighted.log_weights[possible], pareto_k, draws)
    diagnostics = {
        "engine": "importance",
        "ok": bool(tail_is_safe and weights_ess > min(draws / 2, 1000)),
        "ess_min": min(weights_ess, distinct),
        "weights_ess": weights_ess,
        "pareto_k": pareto_k,
        "proposals": len(weighted.branch),
    }
    log_evidence = float(special.logsumexp(weighted.log_weights) - math.log(len(weighted.branch)))
    chosen = rng.permutation(chosen)
    return Sample(weighted.points[:, chosen], weighted.branch[chosen], log_evidence, diagnostics)


def _tail_is_safe(log_weights: Array, pareto_k: float, draws: int) -> bool:
    # The fitted k is noisy where weights are nearly even, and there no single draw can matter.
    nearly_even = _normalised(log_weights).max() < max(min(2e-3, 8 / draws), 4 / len(log_weights))
    return bool(pareto_k < _PARETO_LIMIT or nearly_even)


def _normalised(log_weights: Array) -> Array:
    return np.asarray(special.softmax(log_weights) if np.isfinite(log_weights).any() else np.zeros(len(log_weights)))


def flattened(log_weights: Array, effective: float) -> Array:
    """Weights flattened until they are worth `effective` draws, so that a poor pilot still gives a stable step."""
    for _ in range(60):
        if effective_size(_normalised(log_weights)) >= effective:
            break
        log_weights = log_weights * 0.7
    return _normalised(log_weights)
