"""The scatter between readings beyond their stated errors, and the check that it hides no misfit."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pytensor.tensor as pt

from ....forward_models.graph import Array, Tensor
from ...model import Readings, Scope
from ...model.findings import Finding

_FINEST_BARE = 1e-6  # of the widest spread
_PATTERN, _ASTRAY = 2.0, 5.0  # standard deviations
_FEWEST = 8
_MEDIAN_SQUARE = 0.455  # of a standard normal


def spread(scope: Scope, name: str, stated: Array, widest: float, unit: str = "") -> tuple[Tensor, Tensor]:
    """A typical reading's whole sd, and the variance to add to each. A log-uniform sd leaves Student's intervals."""
    typical = float(np.median(stated)) if stated.all() else 0.0
    between = (typical or _FINEST_BARE * widest, max(widest, 10 * typical))
    whole = scope.noise(f"{name}_spread", typical or widest / 100, unit, between)
    excess = pt.maximum(whole**2 - typical**2, 0.0)
    scope.report(f"{name}_scatter", pt.sqrt(excess), unit, detail=True, local=True)
    return whole, excess


def audit(scope: Scope, readings: Readings, noun: str, residual: Tensor, stated: Array, wander: Tensor = 0.0) -> None:
    """Residuals are taken in order of power at each temperature, and of temperature at each power.

    `wander` is a variance that some readings have and others lack.
    """
    conditions = [np.round(readings.nominal("power", 0.0)), np.round(10 * np.log(readings.nominal("temperature")))]
    orders = [np.lexsort(conditions), np.lexsort(conditions[::-1])]
    if len(readings) >= _FEWEST:
        check = partial(_misfit, noun, [reading.called for reading in readings], orders, stated)
        scope.assembly.audits.append(([residual, wander + pt.zeros_like(residual)], check))


def _misfit(noun: str, names: list[str], orders: list[Array], stated: Array, *draws: Array) -> Iterator[Finding]:
    residual, wander = np.median(draws, axis=2)
    usual = np.sqrt(stated**2 + wander + max(np.median(residual**2 / _MEDIAN_SQUARE - stated**2 - wander), 0.0))
    scores = residual / np.maximum(usual, 1e-300)
    likeness = max(scores[order][1:] @ scores[order][:-1] for order in orders) / (scores @ scores or 1.0)
    is_wide = not stated.all() or np.mean((residual / stated) ** 2) > 1.5
    worst = int(np.argmax(abs(scores)))
    if is_wide and likeness * np.sqrt(len(scores)) > _PATTERN:
        fault = "departs from the model in a pattern, and not at random"
    elif abs(scores[worst]) > _ASTRAY * (1 + _FEWEST / len(scores)):
        fault = f"of one reading ({names[worst]}) lies far from the model"
    else:
        return
    yield Finding(
        "warning",
        "off-loss-law",
        f"The {noun} {fault}, so the intervals may be too narrow.",
        "Check each reading's power and temperature. Leave out powers at which the resonance bends or the chip warms.",
    )
