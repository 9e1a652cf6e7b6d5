"""What the user must know about a sweep's fit."""

from collections.abc import Iterator

import numpy as np

from ....datasets.sweeps import Settings, Sweep
from ...model.findings import Finding
from .choice import hertz, span
from .estimate import Estimate

_BACKGROUNDS = ("constant", "sloping", "curved", "curved")
_NOTABLE_WIDENING = 1.2
_CABLE_LOSS = 3.0  # dB, as in a metre or two of test cable


def what_was_fitted(found: Estimate, sweep: Sweep) -> Finding:
    fit = found.fit
    neighbours = [hertz(pole.real, pole.imag) for pole in fit.poles[1:]]
    message = (
        f"{sweep.parameter or 'The trace'} is fitted from {span(*fit.segment.ends, 'to')} "
        f"({fit.segment.counts.sum()} points{', magnitude only' * (not sweep.has_phase)}) on a "
        f"{_BACKGROUNDS[fit.degree]} background"
        + f", with its neighbour{'s' * (len(neighbours) > 1)} at {', '.join(neighbours)}"
        * bool(neighbours)
    )
    return Finding("note", "sweep-window", f"{message}.")


def about_line(found: Estimate) -> Iterator[Finding]:
    if found.widening > _NOTABLE_WIDENING:
        yield Finding(
            "warning",
            "sweep-misfit",
            f"The sweep departs from its fit by more than noise, so the uncertainties are widened "
            f"{found.widening:.1f} times.",
            "Calibrate at the resonator's ports, lower the power, and turn the analyser's smoothing off.",
        )
    if found.hidden:
        yield Finding(
            "warning",
            "hidden-mode",
            f"The line is distorted, or hides a weak mode at {hertz(found.hidden[0].real, found.hidden[0].imag)}. "
            "The intervals allow for both.",
            "Move the probes or the sample to weaken the other mode.",
        )


def about_settings(found: Estimate, settings: Settings) -> Iterator[Finding]:
    fit, fraction = found.fit, found.mean[2]
    level = abs(fit.fitted) ** (1 if fit.segment.has_phase else 0.5)
    rise, fall = level.max() - min(level[0], level[-1]), max(level[0], level[-1]) - level.min()
    if settings.coupling == "transmission" and rise < 0.5 * fall:
        message = "The mode is a dip, not a peak, so the unloaded Q is wrong."
        yield Finding("warning", "wrong-coupling", message, "Set `coupling` to notch or reflection.")
    if settings.coupling != "transmission" and fall < 0.25 * rise:
        message = "The mode is a peak, not a dip, so the unloaded Q is wrong."
        yield Finding("warning", "wrong-coupling", message, "Set `coupling` to transmission.")
    if settings.asymmetry == "leakage" and abs(found.asymmetry) > 0.02 and found.bias[2, 2]:
        yield Finding(
            "note",
            "tilted-circle",
            f"The circle is tilted by {abs(np.degrees(found.asymmetry)):.0f}°. Leakage that does this also changes its "
            "size, which widens the unloaded and external Q.",
            "If mismatch alone is the cause, set `asymmetry` to mismatch.",
        )
    if settings.coupled and fit.segment.has_phase and (fraction > 0.5) != (settings.coupled == "over"):
        message = f"The phase shows that the cavity is not {settings.coupled}coupled, and the fit follows the phase."
        yield Finding("warning", "coupled-contradicted", message, "Remove `coupled`.")


def about_ports(settings: Settings, fraction: float, precision: float) -> Iterator[Finding]:
    """What an unloaded Q of this relative uncertainty rests on."""
    if settings.coupling != "transmission":
        return
    per_decibel = np.log(10) / 20 * fraction / max(1 - fraction, 0.01)
    if settings.thru is None and _CABLE_LOSS * per_decibel > precision:
        yield Finding(
            "assumption",
            "no-thru",
            "The cables' loss is calibrated out.",
            "If it is not, the unloaded Q is higher: give `thru`, the |S21| of a through line.",
        )
    yield Finding(
        "assumption",
        "equal-ports",
        "The two ports are equally coupled.",
        "If they are not, the unloaded Q is higher: save S11 and S22 in the same file.",
    )


NO_DRIFT = Finding(
    "assumption",
    "no-drift",
    "The resonance held still during the sweep, and would repeat.",
    "List several sweeps as repeats.",
)
REVERSED = Finding("note", "phase-reversed", "The phase turns backwards, so the sweep is conjugated.")
