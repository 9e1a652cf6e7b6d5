"""Several sweeps of one mode, as one estimate."""

import numpy as np

from ....datasets.sweeps import Sweep
from ....forward_models.graph import Array
from .estimate import Estimate


def pooled(estimates: list[Estimate], sweeps: list[Sweep]) -> tuple[Array, Array, Array]:
    """The mean, its covariance, and the scatter's part. Scatter holds the noise, which counts only if it is larger."""
    means, count = np.array([found.mean for found in estimates]), len(estimates)
    noise, bias = np.mean([e.noise for e in estimates], axis=0), np.mean([e.bias for e in estimates], axis=0)
    scatter = np.cov(means.T) if count > 1 else np.zeros((3, 3))
    shortfall = np.sqrt(np.maximum(1 - np.diag(scatter) / np.maximum(np.diag(noise), 1e-300), 0))
    mean = means.mean(axis=0)
    bias[1, 1] += (mean[1] * drift(estimates, sweeps)) ** 2 / 3
    return mean, (scatter + noise * np.outer(shortfall, shortfall)) / count + bias, scatter / count


def drift(estimates: list[Estimate], sweeps: list[Sweep]) -> float:
    """The most by which a steady drift can have changed the mean Q, as a fraction.

    A mode that moves by δ during a sweep of span S looks wider by δ/S, or narrower if it moves against the sweep, and
    is still a perfect line. It cannot move further during one sweep than from each to the next.
    """
    if len(estimates) < 2:
        return 0.0
    step = np.polyfit(np.arange(len(estimates)), [found.mean[0] - estimates[0].mean[0] for found in estimates], 1)[0]
    return float(abs(step * np.mean([(-1 if sweep.is_falling else 1) / np.ptp(sweep.frequency) for sweep in sweeps])))
