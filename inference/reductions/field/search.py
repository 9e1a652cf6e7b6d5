"""Where in a sweep the line lies: starting values, and whether there is a line at all, and of the model's shape."""

from dataclasses import dataclass, replace

import numpy as np

from ....forward_models import fmr_sweep as physics
from ....forward_models.graph import Array
from .sweep import Sweep

_SEARCH_POINTS = 400  # longer sweeps are searched by their block averages
_ORDERS = (2, 3, 4)  # of the noise's autoregression; a lock-in's filter has up to four poles


@dataclass(frozen=True)
class Guess:
    """`amplitudes` are of the absorption, dispersion, offset and slope. `gain` is twice the log likelihood ratio of
    the line over the baseline alone, and `lags` are the noise's partial correlations, as many as the BIC favours.

    `free_gain` is the further gain of a line whose shape is free, which departs from the model's by `distortion` times
    the signal's span. `rival_gain` is that of the other kind of detection over the stated one.
    """

    centre: float
    linewidth: float
    amplitudes: Array
    noise: float
    lags: list[float]
    gain: float
    free_gain: float
    distortion: float
    rival_gain: float


def across(sweep: Sweep) -> Array:
    """The baseline's variable, from −1 to 1."""
    return np.asarray(2 * (sweep.field - sweep.field.min()) / sweep.span - 1)


def guess(sweep: Sweep) -> Guess:
    blocks = np.arange(0, len(sweep.field), -(-len(sweep.field) // _SEARCH_POINTS))
    sizes = np.diff(blocks, append=len(sweep.field))
    field, signal, ramp = (np.add.reduceat(x, blocks) / sizes for x in (sweep.field, sweep.signal, across(sweep)))
    widths = np.geomspace(2 * sweep.span / len(field), sweep.span, 14)
    centres = [np.arange(field.min(), field.max(), width / 4) for width in widths]
    grid = np.array([np.concatenate(centres), np.repeat(widths, [len(row) for row in centres])])
    centre, width = _best(sweep, field, signal, ramp, grid)
    ramp = across(sweep)
    for reach in (0.4, 0.1, 0.025, 0.006):
        steps = reach * np.mgrid[-1:1:9j, -1:1:9j].reshape(2, -1)
        grid = np.array([centre + width * steps[0], width * np.exp(2 * steps[1])])
        centre, width = _best(sweep, sweep.field, sweep.signal, ramp, grid)
    design = _design(sweep, sweep.field, ramp, np.array([[centre], [width]]))[0]
    count, fits = len(ramp) - _ORDERS[-1], [_regress(design, sweep.signal, order) for order in _ORDERS]
    amplitudes, noise, memory = min(fits, key=lambda fit: 2 * count * np.log(fit[1]) + len(fit[2]) * np.log(count))
    gain = 2 * (count - 6 - len(memory)) * np.log(_regress(design[:, 2:], sweep.signal, len(memory))[1] / noise)
    rival_gain = 2 * count * np.log(noise / _rival_noise(sweep, centre, width, len(memory)))
    checks = float(gain), *_free_shape(sweep, centre, width), float(rival_gain)
    return Guess(centre, width, amplitudes, noise, _partial_correlations(memory), *checks)


def _rival_noise(sweep: Sweep, centre: float, width: float, order: int) -> float:
    """The noise that is left if a derivative is read as an absorption, or the reverse."""
    rival, ramp = replace(sweep, is_derivative=not sweep.is_derivative), across(sweep)
    steps = np.mgrid[-0.5:0.5:9j, -1.2:1.2:9j].reshape(2, -1)
    best = _best(
        rival, sweep.field, sweep.signal, ramp, np.array([centre + width * steps[0], width * np.exp(steps[1])])
    )
    return _regress(_design(rival, sweep.field, ramp, np.array(best)[:, None])[0], sweep.signal, order)[1]


def _free_shape(sweep: Sweep, centre: float, width: float) -> tuple[float, float]:
    """The gain and the distortion of a line with further terms, which are the powers of the Lorentzian.

    Correlated noise absorbs a smooth misfit, so the residuals alone would not show one.
    """
    # Two neighbouring lines let the centre and the width move too.
    nearby = np.array([centre + width * np.array([0, 0.003, 0]), width * np.array([1, 1, 1.003])])
    own, *others = _design(sweep, sweep.field, across(sweep), nearby)
    model = np.column_stack([own, *(other[:, :2] - own[:, :2] for other in others)])
    line = physics.lorentzian(sweep.field, centre, width)
    powers = (line.re + 1j * line.im)[:, None] ** np.arange(1, 7)
    free = np.column_stack([model, powers.real, powers.imag])
    order = _ORDERS[-1]  # too short a memory would leave structure for the further terms to fit
    (plain, plain_noise, _), (fitted, noise, _) = (_regress(design, sweep.signal, order) for design in (model, free))
    spare = max(len(sweep.signal) - 2 * order - free.shape[1], 0)
    distortion = np.ptp(free @ fitted - model @ plain) / np.ptp(sweep.signal)
    return float(2 * spare * np.log(plain_noise / noise)), float(distortion)


def _design(sweep: Sweep, field: Array, ramp: Array, grid: Array) -> Array:
    centre, width = grid[..., None]
    if sweep.is_derivative:
        line = physics.lock_in(field, centre, width, sweep.modulation)
    else:
        line = physics.lorentzian(field, centre, width)
    return np.stack(np.broadcast_arrays(-line.im, line.re, 1.0, ramp), axis=-1)


def _best(sweep: Sweep, field: Array, signal: Array, ramp: Array, grid: Array) -> tuple[float, float]:
    """The centre and width in `grid` that leave the least squared residual."""
    design = _design(sweep, field, ramp, grid)
    overlap = design.mT @ (signal - signal.mean())[:, None]
    explained = overlap.mT @ np.linalg.solve(design.mT @ design + 1e-9 * np.eye(4), overlap)
    centre, width = grid[:, explained.argmax()]
    return float(centre), float(width)


def _regress(design: Array, signal: Array, order: int) -> tuple[Array, float, Array]:
    """Least squares with autoregressive noise: the coefficients, the innovations' sd and the noise's memory."""
    table, memory = np.column_stack([design, signal]), np.zeros(order)
    # Every order predicts the same points, so that their fits compare.
    now, past = table[_ORDERS[-1] :], np.stack([table[_ORDERS[-1] - k : -k] for k in range(1, order + 1)], axis=-1)
    for _ in range(6):
        white = now - past @ memory
        amplitudes = np.linalg.lstsq(white[:, :-1], white[:, -1])[0]
        weights = np.append(-amplitudes, 1.0)
        memory = np.linalg.lstsq(weights @ past, now @ weights)[0]
    noise = np.sqrt(np.mean(((now - past @ memory) @ weights) ** 2))
    return amplitudes, max(float(noise), 1e-7 * float(np.ptp(signal))), memory


def _partial_correlations(memory: Array) -> list[float]:
    """Levinson's recursion backward, held where the noise is stationary."""
    lags: list[float] = []
    while len(memory):
        lags.insert(0, last := float(np.clip(memory[-1], -0.99, 0.99)))
        memory = (memory[:-1] + last * memory[:-1][::-1]) / (1 - last**2)
    return lags
