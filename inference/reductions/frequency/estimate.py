"""One mode's frequency, loaded Q and coupling, with the background and the cable integrated out."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import special

from ....datasets.sweeps import Settings
from ....forward_models.graph import Array
from .background import CURVED, with_margin
from .coupling import coupled_fraction
from .modes import Search, overshadowed
from .noise import covariance, wander
from .poles import PoleFit
from .ripple import faint_ripple

_DEGREES = {"auto": (0, 1, 2, 3), "constant": (0,), "sloping": (1,), "curved": (2, 3)}
_DRAWS = 500
_UNEXPLAINED = 0.25  # the most of a distorted line's misfit that true ripple would leave


@dataclass(frozen=True)
class Estimate:
    """`mean` is frequency, loaded Q and the coupled fraction, Q_loaded/Q_external.

    `noise` is the part of their covariance that repeats average away, and `bias` the rest. `widening` is the factor
    by which the residuals' structure raised an uncertainty, and `hidden` holds weak poles beneath the mode.
    """

    mean: Array
    noise: Array
    bias: Array
    fit: PoleFit
    widening: float
    asymmetry: float
    hidden: tuple[complex, ...] = ()


def estimate(search: Search, fit: PoleFit, settings: Settings) -> Estimate:
    """Where the line has two accounts, the simpler is the estimate, and the other sets its uncertainty."""
    whole, hidden = _averaged(search, fit, settings), overshadowed(fit, 0)
    if hidden.any():  # a pole beneath the mode may be a second mode, or a distortion of the first
        plain, rippled = (search.refit(fit, degree, fit.poles[~hidden]) for degree in (2, fit.degree))
        alone = _averaged(search, rippled if rippled.misfit < _UNEXPLAINED * plain.misfit else plain, settings)
        return replace(_doubted(alone, whole.mean - alone.mean), hidden=tuple(fit.poles[hidden]))
    if whole.fit.degree > CURVED and wander(whole.fit):  # what ripple cannot wholly explain may be no ripple
        return _doubted(whole, (whole.mean - _single(search.refit(fit, CURVED), settings).mean) / 2)
    return whole


def _doubted(found: Estimate, change: Array) -> Estimate:
    return replace(found, bias=found.bias + np.outer(change, change))


def _averaged(search: Search, start: PoleFit, settings: Settings) -> Estimate:
    """The mixture over backgrounds, with Akaike's weights. Ripple has a background of its own."""
    start = search.refit(start, start.degree)
    is_rippled = start.degree > CURVED and settings.background == "auto"
    degrees = [with_margin(start.degree)] if is_rippled else _DEGREES[settings.background]
    fits = [search.refit(start, degree) for degree in degrees]
    fits = [fit for fit in fits if abs(fit.poles[0] - start.poles[0]) < start.poles[0].imag] or fits
    if settings.background == "auto" and fits[int(_weights(fits).argmax())].degree == CURVED:
        fits.append(search.refit(fits[-1], CURVED + 2))  # the start of a ripple, perhaps
    weights = _weights(fits)
    parts = [(w, _single(fit, settings)) for w, fit in zip(weights, fits, strict=True) if w > 1e-3]
    weights = np.array([weight for weight, _ in parts]) / sum(weight for weight, _ in parts)
    means, noises, biases = (np.array([getattr(part, name) for _, part in parts]) for name in ("mean", "noise", "bias"))
    mean = weights @ means
    between = (means - mean).T * weights @ (means - mean)
    noise, bias = np.tensordot(weights, noises, 1) + between, np.tensordot(weights, biases, 1)
    return replace(parts[int(weights.argmax())][1], mean=mean, noise=noise, bias=bias)


def _weights(fits: list[PoleFit]) -> Array:
    variance = covariance(min(fits, key=lambda fit: fit.variance)).variance
    return np.asarray(special.softmax([-fit.misfit / variance / 2 - fit.span.shape[1] for fit in fits]))


def balanced_steps(covariance: Array) -> Array:
    """No step, and then fixed draws in opposite pairs, which have exactly this covariance."""
    scale = np.sqrt(np.diag(covariance)) + 1e-300
    variances, axes = np.linalg.eigh(covariance / np.outer(scale, scale))
    scores = _scores(len(scale))
    steps = np.vstack([np.zeros(len(scale)), scores, -scores]) * np.sqrt(np.maximum(variances, 0))
    return np.asarray(steps @ axes.T * scale)


@cache
def _scores(count: int) -> Array:
    return np.asarray(np.linalg.qr(np.random.default_rng(0).standard_normal((_DRAWS, count)))[0] * _DRAWS**0.5)


def _single(fit: PoleFit, settings: Settings) -> Estimate:
    """Laplace's approximation in the fit's own parameters, carried to the results by draws."""
    spread = covariance(fit)
    parameters, matrix = fit.parameters, spread.matrix
    if settings.background == "auto":
        change, further = faint_ripple(fit, spread.variance, spread.matrix / spread.variance)
        is_faint = not wander(fit)  # a plain misfit has some other cause, and then the change is only a doubt
        parameters, matrix = (
            parameters + change * is_faint,
            matrix + further + np.outer(change, change) * (not is_faint),
        )
    shape, linear = np.split(parameters + balanced_steps(matrix), [len(fit.shape)], axis=1)
    centres, half_widths, _ = fit.unpack(shape)
    frequency = fit.segment.centre + fit.segment.half_span * centres[:, 0]
    q_loaded = frequency / (2 * fit.segment.half_span * half_widths[:, 0])
    fraction, doubt, asymmetry = coupled_fraction(fit, shape, fit.as_complex(linear), spread.variance, settings)
    results = np.column_stack([frequency, q_loaded, fraction])
    errors = results[1:] - results[0]
    noise, bias = errors.T @ errors / len(errors), np.diag([0, 0, doubt**2])
    return Estimate(results[0], noise, bias, fit, spread.widening, asymmetry)
