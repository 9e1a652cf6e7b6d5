"""The ripple of mismatched cables: a row of poles can imitate it, and a faint one can move a pole unseen."""

import numpy as np
from scipy import optimize, special

from ....forward_models.graph import Array
from .poles import PoleFit, gains, lorentzian, strengths

SHARPER = 3  # times as narrow as a broad pole, another may be a true mode on ripple
_MOST_ECHOES = 3
_CLEARLY = 10.0  # in χ²
_CHANCE = 0.9  # that a sweep has a further echo or neighbour, before looking: few cables are free of both
_NEIGHBOURS = np.array(
    [side * centre + 1j * width for side in (-1, 1) for centre in (1, 2, 3, 5, 8) for width in (1, 2, 4)]
)
_NEIGHBOUR_SIZE = 4.0  # of an echo's
_SIZES = np.array([0.001, 0.003, 0.01, 0.03])  # rms, of the trace's level


def is_ripple(fit: PoleFit, if_in_doubt: bool = False) -> bool:
    """Whether echoes, with no more parameters than the fit has, suit the window better."""
    segment, position = fit.segment, fit.segment.position
    observed = segment.stack(segment.values)
    centres, half_widths, _ = fit.unpack(fit.shape)
    is_sharp = half_widths < half_widths[0] / SHARPER
    sharp = (
        lorentzian(position, centres[is_sharp], half_widths[is_sharp]) * np.exp(-1j * fit.shape[-1] * position)[:, None]
    )

    def waves(turns: Array) -> Array:
        return np.asarray(np.exp(-1j * np.outer(position, turns + fit.shape[-1])))

    def basis(turns: Array) -> Array:
        background = np.vander(position, 3) * waves(np.zeros(1))
        columns = np.hstack([background, sharp, waves(turns)])
        imaginary = 1j * (columns if segment.has_phase else columns[:, 3:])
        return np.asarray(np.linalg.qr(segment.stack(np.hstack([columns, imaginary])))[0])

    def residuals(turns: Array) -> Array:
        known = basis(turns)
        return np.asarray(observed - known @ (known.T @ observed))

    reach = min(len(position), 100)
    grid, turns = np.arange(0.5 - reach, reach), np.zeros(0)
    pair = segment.stack(waves(grid)), segment.stack(1j * waves(grid))
    for _ in range(min(fit.count + max(fit.degree - 2, 0) // 2, _MOST_ECHOES)):
        turns = np.append(turns, grid[gains(*pair, basis(turns), residuals(turns)).argmax()])
        turns = optimize.leastsq(residuals, turns, full_output=True, ftol=1e-3, maxfev=8 * (len(turns) + 1))[0]
    misfit = float(np.sum(residuals(turns) ** 2))
    gain = (fit.misfit - misfit) / (misfit / len(observed) + fit.least_variance)
    return gain > 0 if abs(gain) > _CLEARLY else if_in_doubt


def faint_ripple(fit: PoleFit, variance: float, inverse_information: Array) -> tuple[Array, Array]:
    """The mean and covariance of the change in the parameters, were the fit to allow for one more echo or faint mode.

    Each delay or place, each size, and none at all, counts by how well it suits the residuals.
    """
    echoes = _echoes(fit)
    pairs = np.stack([fit.segment.stack(echoes).T, fit.segment.stack(1j * echoes).T], axis=1)
    flat = pairs.reshape(-1, pairs.shape[-1])
    pulls = flat @ fit.jacobian @ inverse_information
    left = (flat - pulls @ fit.jacobian.T).reshape(pairs.shape)
    # What an echo leaves, and how far it strains the delay's prior. Sums of squares stay positive through rounding.
    strain = pulls[:, len(fit.shape) - 1].reshape(-1, 2, 1) / (2 * np.pi * fit.segment.half_span * fit.prior.sd)
    precision = left @ left.mT / variance + strain @ strain.mT + np.eye(2) * (2 / _SIZES**2)[:, None, None, None]
    spread, scores = np.linalg.inv(precision), left @ fit.residuals / variance
    means = np.einsum("stij,tj->sti", spread, scores)
    evidence = (means * scores).sum(axis=-1) / 2 - np.linalg.slogdet(precision)[1] / 2 - np.log(_SIZES**2 / 2)[:, None]
    odds = np.nan_to_num(evidence, nan=-np.inf) + np.log(_CHANCE / (1 - _CHANCE) / evidence.size)
    weights = special.softmax(np.append(odds, 0))[:-1].reshape(odds.shape)
    squares = np.einsum("st,stij->tij", weights, spread + means[..., None] * means[..., None, :])
    change = -np.einsum("st,sti->ti", weights, means).ravel() @ pulls
    second = pulls.T @ (squares @ pulls.reshape(len(squares), 2, -1)).reshape(pulls.shape)
    return change, second - np.outer(change, change)


def _echoes(fit: PoleFit) -> Array:
    """What an echo of unit size adds, as it multiplies the trace or bypasses the mode, and what a neighbour adds."""
    (centre, *_), (half_width, *_), turn = fit.unpack(fit.shape)
    position, fitted = fit.segment.position, fit.fitted
    reach = min(np.pi / half_width, len(position) / 2, 60)  # periods from a linewidth
    waves = np.exp(-1j * np.outer(position - centre, np.arange(-reach, reach, 1.0)))
    if fit.segment.has_phase:
        multiplied, added = fitted, abs(fitted).max() * np.exp(-1j * turn * position)
    else:
        power = fit.background(fit.coefficients, centre).real + np.array([0, fit.coefficients[fit.degree + 1].real])
        off, on = np.sqrt(np.maximum(power, 0))
        trace = off + (on - off) * lorentzian(position, centre, half_width)[:, 0]
        multiplied, added = 2 * fitted, 2 * max(off, on) * trace.conj()
    lines = lorentzian(position, centre + half_width * _NEIGHBOURS.real, half_width * _NEIGHBOURS.imag)
    lines *= _NEIGHBOUR_SIZE * min(strengths(fit)[0] / abs(fitted).max() ** (1 if fit.segment.has_phase else 0.5), 1)
    # The gain at the resonance itself is part of the reference level.
    return np.hstack([(waves - 1) * multiplied[:, None], np.hstack([waves, lines]) * added[:, None]])
