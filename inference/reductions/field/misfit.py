"""Whether a curve misses its sweep by more than the noise, and what would explain that."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from ....forward_models.graph import Array
from .curve import SHARE, SWING, Curve
from .noise import Noise
from .search import best_with_next_line, first_line, next_line

Cause = Literal["spread", "modulation", "line", "baseline", "detection"]

SUSPECT = 0.01  # the chance of so large a misfit, below which it is taken to be real
TERMS = 6  # pairs of further terms that give a line a free shape; twice as many once it is known to misfit
PLACES = {"spread": SHARE, "modulation": SWING}
_PRICES, _CLEARLY = {"line": 14.0, "baseline": 6.0}, 9.0  # in χ², for further unknowns and for a clear lead
_MOSTLY = 0.8  # the share of a misfit that a cause must explain to be named
_NOISE_DOUBT = 3.0  # points for each degree of freedom of the noise, whose correlations are estimated too


@dataclass(frozen=True)
class Rival:
    """The fit if the misfit has this cause, and the χ² that it leaves beyond the noise's."""

    cause: Cause
    curve: Curve
    left: float

    @property
    def is_resolved(self) -> bool:
        """Whether it has a further line, and all its lines stand apart and lie within the sweep."""
        centres, widths, sweep = self.curve.centres, self.curve.seen_widths, self.curve.sweep
        apart = abs(centres - centres[:, None]) > 0.75 * np.maximum(widths, widths[:, None])
        within = (centres - widths / 2 > sweep.field.min()) & (centres + widths / 2 < sweep.field.max())
        return self.cause == "line" and bool((apart.sum(axis=1) == len(centres) - 1).all() and within.all())


@dataclass(frozen=True)
class Misfit:
    """`probability` is the chance of a worse fit, and `doubt` the uncertainty that the misfit adds to `curve.lines`.

    If the misfit is real, `suspects` are the causes that would explain it, the likeliest first, and `distortion` is its
    size over the signal's span. The doubt leaves out the causes that the sweep leaves open: see `broadening`.
    """

    curve: Curve
    probability: float
    doubt: Array
    suspects: tuple[Rival, ...] = ()
    distortion: float = 0.0

    @property
    def is_real(self) -> bool:
        return self.probability < SUSPECT


def examine(curve: Curve) -> Misfit:
    """Three tests: for any smooth misfit, for a symmetric broadening, and for one more line anywhere in the sweep."""
    gain, count, variance = _free_shape(curve, TERMS)
    dof = max((curve.spare - count) / _NOISE_DOUBT, 3)
    chances = [special.fdtrc(count, dof, gain / count / variance)] if count else []
    if not curve.free:
        broader = curve.slope(SWING if curve.sweep.is_derivative else SHARE)
        chances.append(special.fdtrc(1, dof, curve.gain(broader[None])[0] / variance))
    start, trials = next_line(curve)
    rise = max(curve.gain(start.design[curve.lines.size : start.lines.size])[0] / variance, 0.0)
    chances.append(-np.expm1(-trials * special.fdtrc(2, dof, rise / 2)))
    probability = float(-np.expm1(len(chances) * np.log1p(-min(*chances, 1 - 1e-12))))
    if probability < SUSPECT:
        return _explained(curve, start, probability)
    return Misfit(curve, probability, 0 * curve.lines)


def _explained(curve: Curve, start: Curve, probability: float) -> Misfit:
    """Compare the causes of a misfit, under the noise that the best of them leaves."""
    fits = dict(_rival_fits(curve, start))
    best = min([curve, *fits.values()], key=lambda fit: fit.squares)
    noise = best.noise_beside(2 * TERMS)
    curve, *others = (replace(fit, noise=noise).refitted() for fit in (curve, *fits.values()))
    best = min([curve, *others], key=lambda fit: fit.squares)
    _, count, variance = _free_shape(best, 2 * TERMS)
    left, *lefts = (max(fit.squares / variance - fit.spare, 0.0) for fit in (curve, *others))
    rivals = [Rival(*parts) for parts in zip(fits, others, lefts, strict=True) if parts[1].squares < curve.squares]
    chance = 3 * np.sqrt(2 * count + 8)
    suspects = _suspects(rivals, left, variance, chance)
    # What nothing explains could as well lie along the line's own centre and width, where no test can see it.
    unexplained = min([rival.left * (rival.left > chance) for rival in suspects], default=left)
    doubt = curve.sds * np.sqrt(unexplained * variance * curve.spare / curve.squares)
    shifts = [_shift(rival.curve, curve) for rival in suspects if not curve.sweep.leaves_open(rival.cause)]
    doubt = np.hypot(doubt, np.max([0 * doubt, *shifts], axis=0))
    if not suspects and doubt[0, 1] > 2 * curve.sds[0, 1]:
        # A line of no known shape has no one width. Take that of plain least squares, which the noise does not sway.
        doubt, curve = np.hypot(doubt, curve.sds), replace(curve, noise=Noise(np.ones(len(noise.size)))).refitted()
    doubt[:, 1] = -np.expm1(-doubt[:, 1])  # as a share of the width, which keeps a gross misfit's tails in bounds
    distortion = np.ptp(curve.residual - best.residual + best.gain(best.further(2 * TERMS))[1])
    return Misfit(curve, probability, doubt, suspects, float(distortion))


def _rival_fits(curve: Curve, start: Curve) -> Iterator[tuple[Cause, Curve]]:
    sweep = curve.sweep
    if SHARE not in curve.free:
        yield "spread", curve.freed(SHARE)
    if SWING not in curve.free and sweep.is_derivative:
        yield "modulation", curve.freed(SWING)
    if curve.spare > 12:
        yield "line", best_with_next_line(curve, start)
    if curve.spare > 12 and not sweep.is_curved:
        yield "baseline", replace(curve, sweep=replace(sweep, is_curved=True)).refitted()
    if len(curve.lines) == 1 and not curve.free:
        other = replace(sweep, is_derivative=not sweep.is_derivative, modulation=None)
        yield "detection", replace(first_line(other), noise=curve.noise).refitted()


def _suspects(rivals: list[Rival], left: float, variance: float, chance: float) -> tuple[Rival, ...]:
    """Those that fit about as well as the best, and explain the misfit. `chance` is the χ² that noise may leave."""

    def cost(rival: Rival) -> float:
        return rival.curve.squares / variance + _PRICES.get(rival.cause, 0)

    def explains(rival: Rival) -> bool:
        if rival.cause == "line":  # two lines that overlap can mimic much, so they must gain well and leave nothing
            return rival.left < min(chance, left - 2 * _PRICES["line"])
        return rival.left < max(chance, (1 - _MOSTLY) * left)

    ranked = sorted(rivals, key=cost)
    if ranked and ranked[0].is_resolved:
        return (ranked[0],)
    # A misfit that is left over blurs the comparison.
    near = [rival for rival in ranked if cost(rival) <= cost(ranked[0]) + _CLEARLY + ranked[0].left]
    near = [rival for rival in near if rival.cause not in _PRICES or rival is ranked[0]]
    near = [rival for rival in near if explains(rival)]
    # What the file states is not doubted while something that it leaves open would do as well.
    is_open = [rival.curve.sweep.leaves_open(rival.cause) for rival in near]
    return tuple(r for r, own in zip(near, is_open, strict=True) if own or r.cause not in PLACES or not any(is_open))


def _free_shape(curve: Curve, terms: int) -> tuple[float, int, float]:
    """The squares that a free shape explains, the terms that it takes, and the variance that it leaves."""
    further = curve.further(terms)
    gain = curve.gain(further)[0]
    return gain, len(further), max(curve.squares - gain, 1e-9 * curve.squares) / max(curve.spare - len(further), 1)


def _shift(rival: Curve, curve: Curve) -> Array:
    """How far the rival's strongest lines lie from the curve's."""
    lines = rival.lines[: len(curve.lines)]
    return np.asarray(abs(lines[np.argsort(lines[:, 0])][np.argsort(np.argsort(curve.centres))] - curve.lines))
