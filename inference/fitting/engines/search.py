"""Every part of the prior range that holds posterior mass, each with its ridge."""

from dataclasses import dataclass

import numpy as np

from ....forward_models.graph import Array
from ...model.errors import NoTrustworthyResult
from .modes import Mode, climb, random_starts
from .ridge import Ridge
from .target import Target

_NEGLIGIBLE = 14.0  # in log evidence, below the best mode
_MOST_RIDGES = 24
_MOST_STARTS = 2048


@dataclass(frozen=True)
class Landscape:
    """`modes` are those that matter, best first; `complete` is false if more may exist."""

    modes: list[Mode]
    every_peak: Array
    complete: bool


def explore(target: Target, rng: np.random.Generator, starts: Array | None = None) -> Landscape:
    """Climb from `starts`, or from random ones until each mode that matters has been reached repeatedly."""
    if starts is not None:
        return _sift(target, *climb(target, starts))[0]
    count = int(np.clip(400_000 / ((len(target.observed) + 1) * (target.ranged.sum() + 1) ** 2), 16, 96))
    found: list[Mode] = []
    hits = np.zeros(0, dtype=int)
    while True:
        starts = random_starts(target, count, rng)
        modes, counts = climb(target, starts)
        found, hits = found + modes, np.concatenate([hits, counts])
        order = np.argsort([-mode.log_evidence for mode in found], kind="stable")
        landscape, fewest_hits = _sift(target, [found[i] for i in order], hits[order])
        if starts.shape[1] < count or not landscape.complete:  # the method chose the starts, or more cannot help
            return landscape
        best = landscape.modes[0]
        fits = best.chi_squared < 3 * len(best.residuals) + 15
        if fewest_hits >= 3 and (fits or hits.sum() > 3 * count // 2):
            return landscape
        if hits.sum() + 2 * count > _MOST_STARTS or (count > 256 and not len(modes)):
            return Landscape(landscape.modes, landscape.every_peak, complete=fewest_hits > 1)
        count *= 2


def _sift(target: Target, modes: list[Mode], hits: Array) -> tuple[Landscape, int]:
    """Drop the negligible modes and those on a better one's ridge; also count the rarest survivor's starts."""
    finite = np.array([np.isfinite(mode.log_evidence) for mode in modes], dtype=bool)
    modes, hits = [mode for mode, kept in zip(modes, finite, strict=True) if kept], hits[finite]
    if not modes:
        raise NoTrustworthyResult(
            "The model has no solution in the allowed range. Check the sizes, the frequency and `[unknowns]`."
        )
    peaks = np.array([mode.point for mode in modes]).T
    evidence = np.array([mode.log_evidence for mode in modes])
    remaining = np.flatnonzero(evidence >= evidence[0] - _NEGLIGIBLE)
    kept: list[int] = []
    reached = []
    while len(remaining) and len(kept) < _MOST_RIDGES:
        covered = np.zeros(len(remaining), dtype=bool)
        if len(remaining) > 1:
            density = Ridge(target, modes[remaining[0]], curved=True).log_density(peaks[:, remaining])
            covered = density > density[0] - 4
        covered[0] = True
        kept.append(remaining[0])
        reached.append(hits[remaining[covered]].sum() if evidence[remaining[0]] > evidence[0] - 5 else 10**6)
        remaining = remaining[~covered]
    complete = not len(remaining) or evidence[remaining[0]] < evidence[0] - 7
    return Landscape([modes[i] for i in kept], peaks, bool(complete)), min(reached)
