"""What a design can detect, and what it would take to reach a target."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from ....forward_models.graph import Array
from ...fitting.analysis.budget import MOST_ROWS_OF_A_KEY, families_of
from ...fitting.analysis.linear import Linearisation
from .design import Design, written
from .records import Requirement

_EXACT, _SLACKEST = 1e-6, 100.0  # factors on an uncertainty


def detection_limit(design: Design, result: str, prob: float) -> float | None:
    """The loss whose signed interval of probability `prob` excludes zero in that share of measurements."""
    report, truth = design.assembly.reports.get(result), design.measurement.truth
    if not report or not design.adjustable or report.loss not in truth.keys() & design.assembly.unknowns.keys():
        return None
    loss, to_exclude, to_detect = str(report.loss), special.ndtri((1 + prob) / 2), special.ndtri(prob)
    unit = design.assembly.unknowns[loss].unit

    def at(size: float) -> Design | None:
        return design.changed(design.measurement.replace(truth={**truth, loss: written(size, unit)}))

    if not (lossless := at(0.0)) or loss not in lossless.linear.results or not lossless.forecast(result).determined:
        return None
    reach = (to_exclude + to_detect) * lossless.u(loss)
    designs = [lossless, *filter(None, [at(reach / 2), at(reach)])]
    if len(designs) < 3 or not (scale := designs[2].linear.value(result)):
        return None
    # A loss lowers the Q and so raises its own uncertainty. For a loss that adds to 1/Q, u² is exactly quadratic.
    variance = np.polynomial.Polynomial.fit(
        [d.linear.value(result) / scale for d in designs], [(d.u(result) / scale) ** 2 for d in designs], 2
    ).convert()
    threshold = _least_above(0.0, to_exclude, variance)
    limit = None if threshold is None else _least_above(threshold, to_detect, variance)
    return None if limit is None else limit * scale


def _least_above(start: float, score: float, variance: np.polynomial.Polynomial) -> float | None:
    """The least x that lies `score` of its own standard deviations above `start`."""
    roots = (np.polynomial.Polynomial([-start, 1]) ** 2 - score**2 * variance).roots().astype(complex)
    return min((float(x.real) for x in roots if not x.imag and start < x.real < 100), default=None)


def requirements(linear: Linearisation, result: str, target: float) -> list[Requirement]:
    """A requirement for each input and reading that bears on the result, the largest share first."""
    variances, total = linear.cause_variances(result), linear.variance(result)
    groups: dict[str, Array] = {}
    for family, members in families_of(cause.name for cause in linear.causes).items():
        singly = {linear.causes[index].name: np.array([index]) for index in members}
        groups |= {family: members} if len(members) > MOST_ROWS_OF_A_KEY else singly
    sizes = {
        name: math.sqrt(variances[members].sum())
        for name, members in groups.items()
        if not linear.causes[members[0]].is_range and variances[members].sum() > 1e-12 * total
    }

    def u_with(factors: dict[str, float]) -> float:
        each: Array = np.ones(len(linear.causes))
        for name, factor in factors.items():
            each[groups[name]] = factor
        return math.sqrt(linear.rescaled(each).variance(result))

    def levelled(ceiling: float) -> dict[str, float]:
        """Only the contributions above a common ceiling are improved, each down to it."""
        return {name: min(1.0, ceiling * max(sizes.values()) / size) for name, size in sizes.items()}

    ceiling = _largest_factor(lambda factor: u_with(levelled(factor)), target, 1.0) if sizes else None
    listed = []
    for name in sorted(sizes, key=lambda name: -sizes[name]):
        cause = linear.causes[groups[name][0]]
        u = math.sqrt(np.mean(linear.u[np.isin(linear.owner, groups[name])] ** 2))
        alone = _largest_factor(lambda factor, name=name: u_with({name: factor}), target, _SLACKEST)  # type: ignore[misc]
        listed.append(
            Requirement(
                name, cause.unit, cause.display_unit, u, sizes[name] ** 2 / total, u_with({name: _EXACT}),
                alone and alone * u, ceiling and levelled(ceiling)[name] * u,
            )
        )  # fmt: skip
    return listed


def _largest_factor(u_at: Callable[[float], float], target: float, most: float) -> float | None:
    """The factor on an uncertainty, up to `most`, at which the result just meets its target."""
    from scipy.optimize import brentq

    low, high = (1.0, most) if u_at(1.0) <= target else (_EXACT, 1.0)
    if u_at(high) <= target:
        return high
    if u_at(low) > target:
        return None
    return math.exp(brentq(lambda log: u_at(math.exp(log)) - target, math.log(low), math.log(high), xtol=1e-5))
