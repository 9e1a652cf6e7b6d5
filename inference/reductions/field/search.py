"""Where in a sweep its lines lie."""

from dataclasses import replace

import numpy as np

from ....forward_models import fmr_sweep as physics
from ....forward_models.graph import Array
from .curve import Curve
from .noise import Noise, likeliest
from .sweep import Sweep

_SEARCH_POINTS = 400  # longer sweeps are searched by their block averages
_RATIO = 1.7  # of one trial width to the next
_NARROWEST, _WIDEST = 1 / 6, 3.0  # a further line's width, over the strongest's


def first_line(sweep: Sweep) -> Curve:
    """The one line that leaves the least squared residual."""
    white = Noise(np.ones(len(sweep.field)))
    centre, width, _ = _scan(sweep, white, sweep.baseline, sweep.scaled, (0.0, sweep.span))
    values = [centre, np.log(width), float(sweep.line_shape == "gaussian"), (sweep.modulation or 0.0) ** 2]
    return Curve(sweep, white, np.array(values)).refitted()


def next_line(curve: Curve) -> tuple[Curve, float]:
    """The curve with the further line that most improves it, not yet refitted, and how many places were tried."""
    widths = curve.widths[0] * _NARROWEST, curve.widths[0] * _WIDEST
    centre, width, trials = _scan(curve.sweep, curve.noise, curve.terms, curve.residual, widths)
    return curve.with_line(centre, width), trials


def best_with_next_line(curve: Curve, start: Curve) -> Curve:
    """The better fit from `start`, and from the strongest line split in two, which may have straddled a pair."""
    centre, width = curve.centres[0], curve.widths[0]
    halved = replace(curve, values=np.append([centre - width / 4, np.log(0.7 * width)], curve.values[2:]))
    fits = start.refitted(), halved.with_line(centre + width / 4, 0.7 * width).refitted()
    return min(fits, key=lambda fit: fit.squares)


def prominence(curve: Curve, further: int) -> float:
    """Twice the log likelihood ratio of the lines over the baseline alone, each with the noise that suits it best."""
    design = np.vstack([curve.design, curve.further(further)])
    alone, lined = (likeliest(terms, curve.sweep.scaled)[1] for terms in (curve.sweep.baseline, design))
    return float((len(lined) - len(design) - 4) * np.log((alone @ alone + 1e-20) / (lined @ lined + 1e-20)))


def _scan(
    sweep: Sweep, noise: Noise, terms: Array, residual: Array, between: tuple[float, float]
) -> tuple[float, float, int]:
    """The centre and width of the Lorentzian that explains most beside `terms`, and the number of those tried."""
    blocks = np.arange(0, len(sweep.field), -(-len(sweep.field) // _SEARCH_POINTS))
    sizes = np.diff(blocks, append=len(sweep.field))
    field, size, terms, residual = (
        np.add.reduceat(rows, blocks, axis=-1) / sizes for rows in (sweep.field, noise.size, terms, residual)
    )
    if len(blocks) < len(sweep.field):
        noise = Noise(size, tuple(likeliest(terms / size, residual / size)[0]) if noise.lags else ())
    least = max(between[0], 2 * sweep.span / len(np.unique(field)))
    widths = least * _RATIO ** np.arange(1 + max(np.log(min(between[1], sweep.span) / least) // np.log(_RATIO), 0))
    rows = [np.arange(field.min(), field.max(), width / 2.5) for width in widths]
    centres, widths = np.concatenate(rows), np.repeat(widths, [len(row) for row in rows])
    line = physics.line(field, centres[:, None], widths[:, None], sweep.is_derivative, sweep.modulation or None)
    known = np.linalg.qr(noise.whiten(terms).T)[0]
    trials = noise.whiten(np.stack([line.re, line.im], axis=1))
    trials -= (trials.reshape(-1, len(field)) @ known @ known.T).reshape(trials.shape)
    overlap = trials @ noise.whiten(residual)[:, None]
    best = (overlap.mT @ np.linalg.solve(trials @ trials.mT + 1e-9 * np.eye(2), overlap)).argmax()
    return float(centres[best]), float(widths[best]), len(centres)
