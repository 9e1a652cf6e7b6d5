"""The search beyond default ranges, which must not be what chooses between solutions."""

from dataclasses import dataclass

import numpy as np

from ....forward_models.graph import Array
from .modes import Mode, climb, random_starts
from .target import Target, stratified_uniform

STARTS = 48
_ROUNDS = 36
_AS_GOOD = 4.5  # in log density: the truth falls this far behind another solution in under 1 % of measurements
_APART = 3.0  # standard deviations beyond the range; anything nearer is a solution that the range cuts


@dataclass(frozen=True)
class Rival:
    """A passive solution outside the default range. `gain` is its log density over that of the best inside."""

    mode: Mode
    outside: Array
    gain: float


def widened(target: Target) -> Target:
    """The physical view, with every default range as wide as physics allows."""
    wide = target.physical()
    for unknown in target.assembly.unknowns.values():
        if unknown.limits:
            wide = wide.narrowed(target.rows[unknown.rv], *unknown.limits)
    return wide


def rivals_of(target: Target, peaks: Array, starts: int = STARTS) -> list[Rival]:
    """Those that fit about as well as any of the `peaks` within the range, the nearest first."""
    target, wide, rng = target.physical(), widened(target), np.random.default_rng(0)
    peaks = target.clip(peaks)
    pressed = ((peaks <= target.low[:, None]) & (wide.low < target.low)[:, None]) | (
        (peaks >= target.high[:, None]) & (wide.high > target.high)[:, None]
    )
    best = wide.log_density(peaks).max(initial=-np.inf)
    rows = _open_ended(target, wide, pressed)
    points = np.hstack([peaks[:, pressed.any(axis=0)][:, :starts], _scattered(target, wide, rows, starts, rng)])
    rivals = _climb(target, wide, points, best)
    if not rivals or len(rows) < 2:
        return rivals
    # Starts lie thinly over several unknowns, so look again for a nearer solution.
    found = np.array([rival.mode.point for rival in rivals]).T
    near = wide.narrowed(
        target.ranged,
        np.minimum(target.low, found[:, 0])[target.ranged],
        np.maximum(target.high, found[:, 0])[target.ranged],
    )
    rows = _open_ended(target, near, pressed)
    return _climb(target, wide, np.hstack([found, _scattered(target, near, rows, 2 * STARTS, rng)]), best)


def _open_ended(target: Target, wide: Target, pressed: Array) -> Array:
    """The rows that may hide a solution.

    An unknown whose method chose its starts has only one, so it lies beyond only if a peak is `pressed` on its end.
    """
    open_ended = (wide.high > target.high) | (wide.low < target.low)
    for free in target.assembly.free:
        open_ended[target.rows[free.rv]] &= pressed[target.rows[free.rv]].any(axis=1) | (free.start is None)
    return np.flatnonzero(open_ended)


def _scattered(target: Target, wide: Target, rows: Array, count: int, rng: np.random.Generator) -> Array:
    """Starts beyond the range, most of them near it."""
    if not rows.size:
        return np.zeros((target.dim, 0))
    starts = random_starts(target, count, rng)
    reach, side = stratified_uniform(2, starts.shape[1], rng)
    for index, row in enumerate(rows):
        low, high, span = target.low[row], target.high[row], target.high[row] - target.low[row]
        above = high + span * np.expm1(reach**1.5 * np.log1p((wide.high[row] - high) / span))
        below = low + (wide.low[row] - low) * rng.random(len(reach))
        is_below = (side < 0.15) & (wide.low[row] < low) | (wide.high[row] <= high)
        # Each start lies beyond one range, and the other unknowns grow with it or stay.
        grown = starts[row] * np.where(rng.random(len(reach)) < 0.5, above / high, 1.0)
        starts[row] = np.where(np.arange(len(reach)) % len(rows) == index, np.where(is_below, below, above), grown)
    return wide.clip(starts)


def _climb(target: Target, wide: Target, starts: Array, best: float) -> list[Rival]:
    modes = climb(wide, starts, _ROUNDS)[0] if starts.size else []
    if not modes:
        return []
    points = np.array([mode.point for mode in modes]).T
    densities, beyond = wide.log_density(points), abs(points - target.clip(points))
    sds = np.array([np.linalg.norm(mode.cholesky, axis=1) for mode in modes]).T
    good = (densities > max(best, densities.max()) - _AS_GOOD) & (beyond > _APART * sds).any(axis=0)
    kept: list[int] = []
    for index in sorted(np.flatnonzero(good), key=lambda i: (beyond[:, i] / target.prior_sd).sum()):
        if all((abs(points[:, index] - points[:, other]) > sds[:, other]).any() for other in kept):
            kept.append(int(index))
    return [Rival(modes[i], beyond[:, i] > 0, float(densities[i] - best)) for i in kept]
