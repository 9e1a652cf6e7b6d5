"""The same readings with some unknowns held at stated values."""

import math

import numpy as np

from ....datasets.rounding import as_stated, upper_limit
from ...model.errors import NoTrustworthyResult
from ..engines import importance
from ..engines.modes import Mode
from ..engines.sample import Sample
from ..engines.search import explore
from ..engines.target import Target
from .checks import SUSPECT, fit_probability
from .fit import Fit
from .summary import summarise
from .verdicts import Shown

_DRAWS = 600


def bayes_factor_zero(fit: Fit, loss: str, rng: np.random.Generator) -> tuple[float, str] | None:
    """The evidence with the loss pinned at zero over that with its prior, and that prior."""
    target, unknown = fit.physical.target, fit.assembly.unknowns.get(loss)
    if unknown is None or unknown.rv.ndim or not target.is_loss[rows := target.rows[unknown.rv]].all():
        return None
    if not (found := _sample(fit, {loss: 0.0}, rng)):
        return None
    log_factor = found[2].log_evidence - fit.physical.sample.log_evidence
    if not found[2].ok and log_factor > -30:
        return None
    return math.exp(min(log_factor, 700)), f"uniform from 0 to {target.high[rows][0]:g} {unknown.unit}".strip()


def if_held(fit: Fit, values: dict[str, float], prob: float, rng: np.random.Generator) -> str:
    """What the other results would be, were the expected values fixed."""
    reports, unknowns = fit.assembly.reports, fit.assembly.unknowns
    held = {
        name: value for name, value in values.items() if name in unknowns and unknowns[name].tensor is unknowns[name].rv
    }
    free = [name for name, r in reports.items() if name in unknowns and name not in held and not r.detail and not r.dim]
    if not (held and free and (found := _sample(fit, held, rng)) and found[2].ok and not found[2].branch.any()):
        return ""
    target, mode, sample = found
    said = []
    for name, draws in zip(free, target.evaluate([reports[name].tensor for name in free], sample.points), strict=True):
        summary = summarise(draws, prob, reports[name].unit, reports[name].display_unit)
        shown = Shown(fit.assembly.names.result(name), summary, summary)
        if reports[name].loss is not None and summary.median < 2 * summary.sd:
            digits, rounding = upper_limit(float(np.quantile(draws, prob)))
            said.append(f"{shown.name} below {digits}{rounding.suffix} {summary.unit}".strip())
        else:
            said.append(f"{shown.name} = {shown.uncertain(summary)}")
    typed = " and ".join(f"`{name} = {_typed(value, unknowns[name].unit)}`" for name, value in held.items())
    misfit = ", and a poor fit" if fit_probability(target, mode) < SUSPECT else ""
    return f"{typed} in `[unknowns]` would give {' and '.join(said[:3])}{misfit}."


def _typed(value: float, unit: str) -> str:
    number = as_stated(value).replace("−", "-")
    return f'"{number} {unit}"' if unit else number


def _sample(fit: Fit, values: dict[str, float], rng: np.random.Generator) -> tuple[Target, Mode, Sample] | None:
    target = fit.physical.target
    for name, value in values.items():
        rows = target.rows[fit.assembly.unknowns[name].rv]
        target = target.narrowed(rows, value, value + 1e-3 * float(fit.physical.sample.points[rows].std()))
    try:
        modes = explore(target, rng, fit.physical.landscape.every_peak).modes
    except NoTrustworthyResult:
        return None
    best = min(modes, key=lambda mode: mode.chi_squared)
    return target, best, importance.resample(importance.weigh(target, modes, _DRAWS, rng), _DRAWS, rng)
