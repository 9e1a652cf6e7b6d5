"""How well the readings would have to be known for a verdict to flip."""

import math
from collections import defaultdict

from scipy import special

from ....datasets.rounding import as_stated, percentage
from ....datasets.units import conversion
from .fit import Fit
from .linear import Cause
from .verdicts import BreakEven

# What a laboratory could be near: a tenfold change in an uncertainty, or this range of relative ones in a ratio.
_LARGEST_CHANGE = 10.0
_RATIOS = (5e-4, 0.2)


def break_even(fit: Fit, name: str, gap: float, prob: float) -> BreakEven | None:
    """Where the half-width of a result's interval equals `gap`, to first order."""
    linear = fit.linear
    if name not in linear.results or not (variance := linear.variance(name)):
        return None
    needed = float(gap / special.ndtri((1 + prob) / 2)) ** 2
    parts, kinds = linear.contributions(name), defaultdict(list)
    for cause in linear.causes:
        if cause.kind == "reading":
            kinds[cause.key].append(cause)
    scale = math.sqrt(needed / variance)
    if not kinds:
        return BreakEven(scale)
    variances = {key: sum(float(parts[c.columns][0]) ** 2 for c in causes) for key, causes in kinds.items()}
    key = max(variances, key=lambda key: variances[key])
    from_readings = needed - (variance - variances[key])
    if from_readings <= 0 or not variances[key]:
        return BreakEven(scale, key)
    leader = max(kinds[key], key=lambda cause: abs(parts[cause.columns][0]))
    u = float(linear.u[leader.columns][0]) * math.sqrt(from_readings / variances[key])
    return BreakEven(
        scale, key, u, u / abs(leader.quantity.value) if leader.quantity and leader.quantity.value else None
    )


def to_tell_apart(fit: Fit, flip: BreakEven | None) -> str:
    if not (found := _within_reach(fit, flip)):
        return ""
    noun, _, needed = found
    return f"The {noun} would have to be known to {needed} to tell them apart."


def why_it_differs(fit: Fit, flip: BreakEven | None, is_loss: bool) -> str:
    other = "a loss that the model lacks" if is_loss else "an effect that the model lacks"
    if not (found := _within_reach(fit, flip)):
        return f"If the material has no such loss, suspect {other}." if is_loss else ""
    noun, stated, needed = found
    return f"That rests on {stated} in the {noun}, and {needed} would explain it. Suspect those readings, or {other}."


def _within_reach(fit: Fit, flip: BreakEven | None) -> tuple[str, str, str] | None:
    """The leading readings' name, and their uncertainty as stated and as needed, if a laboratory could be near that."""
    if flip is None or not flip.u:
        return None
    linear = fit.linear
    causes = [cause for cause in linear.causes if cause.kind == "reading" and cause.key == flip.readings]
    is_ratio = bool(flip.relative_u) and not causes[0].unit
    sizes = [float(linear.u[c.columns][0]) / (abs(c.quantity.value) if is_ratio and c.quantity else 1) for c in causes]
    needed = (flip.relative_u or 0.0) if is_ratio else flip.u
    stated = max(sizes)
    if not (1 / _LARGEST_CHANGE < needed / stated < _LARGEST_CHANGE or (is_ratio and _RATIOS[0] < needed < _RATIOS[1])):
        return None
    lead = "up to " if min(sizes) < 0.9 * stated else "an assumed " if causes[0].basis == "assumed" else ""
    noun = fit.assembly.names.parts(causes[0].name)[0]
    return noun, lead + _size(stated, causes[0], is_ratio), _size(needed, causes[0], is_ratio)


def _size(u: float, cause: Cause, is_ratio: bool) -> str:
    if is_ratio:
        return percentage(u)
    return f"{as_stated(u / conversion(cause.display_unit, cause.unit)[0], figures=2)} {cause.display_unit}".strip()
