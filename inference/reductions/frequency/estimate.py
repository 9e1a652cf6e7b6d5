"""One mode's frequency, loaded Q and coupling, with the background and the cable integrated out."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ....datasets.sweeps import Settings
from ....forward_models.graph import Array
from .coupling import coupled_fraction
from .modes import Mode, Search, overshadowed
from .noise import covariance
from .poles import PoleFit

_DEGREES = {"auto": (0, 1, 2, 3), "constant": (0,), "sloping": (1,), "curved": (2, 3)}
_DRAWS = 500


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


def estimate(search: Search, mode: Mode, settings: Settings) -> Estimate:
    """A weak pole beneath the mode may be a second mode or a distortion of the first, so both accounts count."""
    fit = search.centred(mode)
    whole, hidden = _averaged(search, fit, settings), overshadowed(fit, 0)
    if not hidden.any():
        return whole
    alone = _averaged(search, search.refit(fit, fit.degree, fit.poles[~hidden]), settings)
    change = whole.mean - alone.mean
    return replace(alone, bias=alone.bias + np.outer(change, change), hidden=tuple(fit.poles[hidden]))


def _averaged(search: Search, start: PoleFit, settings: Settings) -> Estimate:
    """The mixture over backgrounds, with Akaike's weights."""
    start = search.refit(start, start.degree)
    fits = [search.refit(start, degree) for degree in _DEGREES[settings.background]]
    fits = [fit for fit in fits if abs(fit.poles[0] - start.poles[0]) < start.poles[0].imag] or fits
    variance = covariance(min(fits, key=lambda fit: fit.variance)).variance
    weights = special.softmax([-fit.misfit / variance / 2 - fit.span.shape[1] for fit in fits])
    parts = [(w, _single(fit, settings)) for w, fit in zip(weights, fits, strict=True) if w > 1e-4]
    weights = np.array([weight for weight, _ in parts]) / sum(weight for weight, _ in parts)
    means, noises, biases = (np.array([getattr(part, name) for _, part in parts]) for name in ("mean", "noise", "bias"))
    mean = weights @ means
    between = (means - mean).T * weights @ (means - mean)
    noise, bias = np.tensordot(weights, noises, 1) + between, np.tensordot(weights, biases, 1)
    return replace(parts[int(weights.argmax())][1], mean=mean, noise=noise, bias=bias)


def _single(fit: PoleFit, settings: Settings) -> Estimate:
    """Laplace's approximation in the fit's own parameters, carried to the results by fixed, balanced draws."""
    spread = covariance(fit)
    scale = np.sqrt(np.diag(spread.matrix)) + 1e-300
    variances, axes = np.linalg.eigh(spread.matrix / np.outer(scale, scale))
    scores = np.linalg.qr(np.random.default_rng(0).standard_normal((_DRAWS, len(scale))))[0] * _DRAWS**0.5
    steps = np.vstack([np.zeros(len(scale)), scores, -scores]) * np.sqrt(np.maximum(variances, 0)) @ axes.T * scale
    shape, linear = np.split(fit.parameters + steps, [len(fit.shape)], axis=1)
    centres, half_widths, _ = fit.unpack(shape)
    frequency = fit.segment.centre + fit.segment.half_span * centres[:, 0]
    q_loaded = frequency / (2 * fit.segment.half_span * half_widths[:, 0])
    fraction, doubt, asymmetry = coupled_fraction(fit, shape, fit.as_complex(linear), spread.variance, settings)
    results = np.column_stack([frequency, q_loaded, fraction])
    errors = results[1:] - results[0]
    noise, bias = errors.T @ errors / len(errors), np.diag([0, 0, doubt**2])
    return Estimate(results[0], noise, bias, fit, spread.widening, asymmetry)
