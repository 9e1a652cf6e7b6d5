"""How much of ΔH may be a modulation or a Gaussian spread that the measurement does not rule out.

Both begin by changing a line alike, and move its fitted width by more than they show in its shape. The shape bounds
them, and that bound belongs in the budget. One modulation or spread serves all the sweeps, and adds to the square of
each width, so its effect is pooled as the shift of a log width times the square of that width.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....forward_models.graph import Array
from .curve import SHARE, SWING, Curve
from .misfit import PLACES, Misfit

_SEEN = 3.0  # sd
_USUAL = 0.3  # the shift of a log width that is seldom exceeded unseen, however noisy the sweep
_TRIALS = {SHARE: (0.05, 0.15, 0.4), SWING: (0.01, 0.04, 0.12)}  # the latter in squares of ΔH


@dataclass(frozen=True)
class Broadening:
    """Each fit's log width is too large by its `mean` ± `sd`, with one error for all. `causes` may be behind it.

    The means are zero unless a broadening `is_seen`. `shifts` are then the effect of each cause alone, on average, and
    `modulation` is the one that would have it.
    """

    causes: list[str]
    mean: Array
    sd: Array
    shifts: tuple[float, ...] = ()
    modulation: float = 0.0

    @property
    def is_seen(self) -> bool:
        return bool(self.shifts)


def hidden_broadening(fits: Sequence[Misfit]) -> Broadening:
    curves = [fit.curve for fit in fits]
    squares = np.array([curve.widths[0] ** 2 for curve in curves])
    is_open = {
        cause: np.array([curve.sweep.leaves_open(cause) and PLACES[cause] not in curve.free for curve in curves])
        for cause in ("modulation", "spread")
    }
    causes = [cause for cause, where in is_open.items() if where.any()]
    if not causes:
        return Broadening([], 0 * squares, 0 * squares)
    rows = np.flatnonzero(is_open[causes[0]])
    reach, typical = is_open[causes[0]] / squares, float(np.median(squares[rows]))
    if any(curves[row].free or curves[row].values[SHARE] for row in rows):
        bounds = [_bound(curves[row], PLACES[causes[0]]) * squares[row] for row in rows[:: -(-len(rows) // 3)]]
        return Broadening(causes, 0 * reach, reach * min(bounds) / 2)
    pooled = [_pooled([curves[row] for row in rows], PLACES[cause]) for cause in causes]
    (shift, sd), shifts = pooled[0], np.array([shift for shift, _ in pooled])
    if shift > _SEEN * sd and all(_is_only_broadened(fit, causes) for fit in fits):
        slope = np.median([curves[row].response(SWING)[0][0, 1] * squares[row] for row in rows])
        spread, modulation = np.hypot(sd, shifts.std()), (shift / slope) ** 0.5 if "modulation" in causes else 0.0
        return Broadening(causes, reach * shifts.mean(), reach * spread, tuple(shifts / typical), modulation)
    # About the root mean square of the shift, if the modulation's or the spread's width is uniform beforehand.
    trust = 1 / (1 + (sd / (_USUAL * typical)) ** 2)
    return Broadening(causes, 0 * reach, reach * np.hypot(trust * max(shift, 0), sd * np.sqrt(trust / 2)))


def _is_only_broadened(fit: Misfit, causes: list[str]) -> bool:
    return not fit.is_real or any(rival.cause in causes for rival in fit.suspects)


def _pooled(curves: list[Curve], place: int) -> tuple[float, float]:
    """The shift that the curves' shapes suggest, to first order, and its sd."""
    shifts, sds = np.zeros((2, len(curves)))
    for row, curve in enumerate(curves):
        moves, beyond = curve.response(place)
        size = np.linalg.norm(beyond) + 1e-100
        per_score = moves[0, 1] / size * curve.widths[0] ** 2
        shifts[row] = per_score * (beyond @ curve.scores) / size
        sds[row] = abs(per_score) * np.sqrt(curve.squares / curve.spare)
    return float(np.average(shifts, weights=sds**-2)), float(np.sum(sds**-2) ** -0.5)


def _bound(curve: Curve, place: int) -> float:
    """The shift at which a line that has one broadening shows the other by 2 sd. To first order it never would."""
    trial, rises, shifts = curve, [0.0], [0.0]
    for size in _TRIALS[place]:
        trial = trial.held_at(place, size * curve.widths[0] ** 2 if place == SWING else size).refitted(8)
        rises.append(max(rises[-1], (trial.squares / curve.squares - 1) * curve.spare))
        shifts.append(abs(trial.lines[0, 1] - curve.lines[0, 1]))
        if rises[-1] > 4:
            break
    return float(np.interp(4**0.25, np.array(rises) ** 0.25, shifts))
