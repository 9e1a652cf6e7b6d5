"""What the stated uncertainties alone say: the weighted mean, Cochran's Q and pairwise differences."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import special

from ....forward_models.graph import Array
from ...fitting.analysis.summary import Summary, summarise
from ...fitting.engines.target import stratified_uniform
from .consensus import Errors
from .estimates import Estimate, stated_summary
from .records import Consistency, Difference


def consistency_of(values: Array, errors: Errors, prob: float, like: Summary) -> tuple[Consistency, Array]:
    """The classical figures by generalised least squares, and each source's distance from the rest in sds."""
    origin, covariance, dof = np.median(values), errors.covariance, len(values) - 1
    precision = np.linalg.inv(covariance)
    weights = precision.sum(axis=0)
    contrast = precision - np.outer(weights, weights) / weights.sum()
    pulls = contrast @ (values - origin)
    chi_squared = max(float((values - origin) @ pulls), 0.0)
    dark_variance = max((chi_squared - dof) / np.trace(contrast), 0.0)
    widened = np.linalg.solve(covariance + dark_variance * np.eye(len(values)), np.ones(len(values)))
    # Negative weights would read a disagreement as a shared input's error, and leave the range of the values.
    weights, widened = (
        w / w.sum() for w in (_positive(weights, errors.u**2), _positive(widened, errors.u**2 + dark_variance))
    )
    mean, widened_mean = (float(origin + w @ (values - origin)) for w in (weights, widened))
    consistency = Consistency(
        stated_summary(mean, float(weights @ covariance @ weights) ** 0.5, np.inf, prob, like.unit, like.display_unit),
        chi_squared,
        dof,
        float(special.chdtrc(dof, chi_squared)),
        widened_mean,
        float(dark_variance**0.5),
    )
    return consistency, pulls / np.sqrt(np.maximum(np.diag(contrast), 1e-15 * np.diag(precision)))


def _positive(weights: Array, variances: Array) -> Array:
    return weights if (weights >= 0).all() else 1 / variances


def differences_of(
    estimates: list[Estimate], errors: Errors, prob: float, draws: int, rng: np.random.Generator
) -> list[Difference]:
    """Every pair. Each source keeps its own distribution, and a Gaussian copula carries the shared inputs."""
    count, covariance, u = len(estimates), errors.covariance, errors.u
    factors = np.hstack([np.diag(errors.own), errors.shared]) / u[:, None]
    levels = special.ndtr(factors @ special.ndtri(stratified_uniform(factors.shape[1], draws, rng)))
    drawn = [estimate.quantile(level) for estimate, level in zip(estimates, levels, strict=True)]
    differences = []
    for i, j in combinations(range(count), 2):
        first, second = estimates[i].entry, estimates[j].entry
        summary = summarise(drawn[i] - drawn[j], prob, first.value.unit, first.value.display_unit)
        # These two are known exactly, and the draws of a Student t may have neither.
        sd = float(np.linalg.norm(factors[i] * u[i] - factors[j] * u[j]))
        summary = replace(summary, mean=first.value.mean - second.value.mean, sd=sd)
        differences.append(Difference(first.label, second.label, summary, float(covariance[i, j] / u[i] / u[j])))
    return differences
