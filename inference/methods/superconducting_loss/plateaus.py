"""Whether the powers reach both plateaus of the loss, and the limits that hold where they do not.

A limit is something that the readings show: the fall in loss, or the least loss. So it rests on no prior.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ....forward_models.graph import Array, Tensor
from ...model import Scope
from ...model.findings import Finding
from ...model.records import Limit
from .thermal import DOUBT

_SHAPE = ("critical_photons", "tls_exponent", "temperature_exponent")
_UNPARTED = 0.15  # the least loss over the greatest two-level loss
_CLEAR = 2.5  # standard deviations
_LOOSEST = 5.0  # the ratio of an extrapolation's ends, beyond which it says nothing


class Parts(NamedTuple):
    """The first three are by reading. `unsaturated` leaves out the effect of heat, and `varying` is all but `other`."""

    log_drive: Tensor
    unsaturated: Tensor
    varying: Tensor
    other_loss: Tensor
    offset: Tensor
    spread: Tensor
    tls_loss: Tensor


def audit(scope: Scope, parts: Parts) -> None:
    scope.assembly.audits.append((list(parts), partial(_findings, frozenset(scope.assembly.unknowns))))


def _findings(free: frozenset[str], *draws: Array) -> Iterator[Finding | Limit]:
    """A plateau is not needed if what it would give is stated."""
    parts = Parts(*draws)
    left, floor, fall = parts.varying.min(axis=0), parts.other_loss + parts.offset, np.ptp(parts.unsaturated, axis=0)
    least = Limit("other_loss", below=left + parts.other_loss)
    if "tls_loss" in free and _may(fall < parts.spread * (left + floor)):
        yield from [*map(Limit, ("tls_loss", *_SHAPE)), least]
        message = "The loss does not clearly fall with power, so the two-level loss cannot be parted from the rest."
        yield Finding("warning", "no-saturation", message, "Widen the range of powers, or average longer.")
        return
    lacks_low = {"tls_loss", "critical_photons"} <= free and _may(parts.log_drive.min(axis=0) > 0)
    lacks_high = "other_loss" in free and _may(left > floor)
    is_unparted = lacks_high and "tls_loss" in free and _may(left + floor > _UNPARTED * parts.unsaturated.max(axis=0))
    if is_unparted:
        yield from [Limit("tls_loss", above=fall), *map(Limit, free.intersection(_SHAPE[:2])), least]
        yield Finding(
            "warning",
            "losses-not-parted",
            f"The loss does not level off at high power{', nor at low' * lacks_low}, so the readings cannot part Fδ₀, "
            "β and the residual loss. Fδ₀ has only a lower limit, and the residual loss an upper one.",
            f"Add higher{' and lower' * lacks_low} powers, or state `other_loss` in `[unknowns]`.",
        )
        return
    if lacks_low:
        yield from [Limit("tls_loss", above=fall), Limit("critical_photons")]
        message = "The loss does not level off at low power, so Fδ₀ has only a lower limit."
        remedy = "Add lower powers, until the Q stops falling."
        yield Finding("warning", "no-low-power-plateau", message + _beyond(parts.tls_loss), remedy)
    if lacks_high:
        yield least
        message = "The loss does not level off at high power, so the residual loss has only an upper limit."
        remedy = "Add higher powers, short of where the resonance bends."
        yield Finding("warning", "no-high-power-plateau", message + _beyond(parts.other_loss), remedy)
    elif "other_loss" in free and parts.offset.any() and parts.other_loss.mean() < _CLEAR * parts.other_loss.std():
        yield least
        message = "The residual loss is lost in the coupling's error, so it has only an upper limit."
        remedy = 'Couple more weakly. If mismatch alone tilts the dip, write `asymmetry = "mismatch"` in the sweep.'
        yield Finding("warning", "loss-hidden-by-coupling", message, remedy)


def _may(condition: Array) -> bool:
    return bool(condition.mean() > DOUBT)


def _beyond(draws: Array) -> str:
    low, high = np.quantile(draws, [0.025, 0.975])
    ends = " to ".join(f"{end:.1e}".replace("e-0", "e-") for end in (low, high))
    return f" If the law holds beyond the readings, it is {ends} (95 %)." if high < _LOOSEST * low else ""
