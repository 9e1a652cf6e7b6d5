"""What the user must know about a sweep's fit."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ....datasets.rounding import as_stated, percentage
from ....datasets.sweeps import Settings, Sweep
from ....forward_models.graph import Array
from ...model.findings import Finding
from .background import CURVED
from .choice import hertz, span
from .estimate import Estimate
from .noise import wander
from .poles import strengths
from .ports import Ports

_BACKGROUNDS = ("constant", "sloping", "curved", "curved", "rippled")
_NOTABLE_WIDENING = 1.2
_VISIBLE_MISFIT = 0.003  # rms, of the circle's diameter
_NOTABLE_TILT = 0.02  # radians
_FINEST_Q = 0.001  # no use of a Q needs it closer
_CABLE_LOSS = 0.3  # of |S21|, as in a metre or two of test cable
_LEAKAGE = 0.01  # of a dip's baseline, as from a directivity of 40 dB


def about_trace(found: Estimate, sweep: Sweep, is_reversed: bool, jumps: Array) -> Iterator[Finding]:
    fit = found.fit
    neighbours = [hertz(pole.real, pole.imag) for pole in fit.poles[1:]]
    message = (
        f"{sweep.parameter or 'The trace'} is fitted from {span(*fit.segment.ends, 'to')} "
        f"({fit.segment.counts.sum()} points{', magnitude only' * (not sweep.has_phase)}) on a "
        f"{_BACKGROUNDS[min(fit.degree, CURVED + 1)]} background"
        + f", with its neighbour{'s' * (len(neighbours) > 1)} at {', '.join(neighbours)}"
        * bool(neighbours)
    )
    yield Finding("note", "sweep-window", f"{message}.")
    if is_reversed:
        yield Finding("note", "phase-reversed", "The phase turns backwards, so the sweep is conjugated.")
    if len(jumps):
        more = f" and {len(jumps) - 1} more places" * (len(jumps) > 1)
        yield Finding(
            "warning",
            "phase-jump",
            f"The phase jumps by 180° at {hertz(jumps[0], fit.poles[0].imag)}{more}. The fit undoes that.",
            "Check how the phase was computed or exported.",
        )


def about_line(found: Estimate) -> Iterator[Finding]:
    fit = found.fit
    misfit = wander(fit) / fit.segment.counts.mean() ** 0.5 / strengths(fit)[0]
    widened = f"so the uncertainties are widened {found.widening:.1f} times."
    if found.hidden:
        yield Finding(
            "warning",
            "hidden-mode",
            f"The line is distorted, or hides another mode at {hertz(found.hidden[0].real, found.hidden[0].imag)}. "
            "The intervals allow for both.",
            "Move the probes or the sample to weaken the other mode, or lower the power.",
        )
    elif found.widening > _NOTABLE_WIDENING and misfit > _VISIBLE_MISFIT:
        yield Finding(
            "warning",
            "sweep-misfit",
            f"The sweep departs from its fit by {percentage(misfit)} of the resonance's size, {widened}",
            "Calibrate at the resonator's ports, lower the power, and turn the analyser's smoothing off.",
        )
    elif found.widening > _NOTABLE_WIDENING:
        yield Finding("note", "sweep-widened", f"The residuals are small but not plain noise, {widened}")


def about_settings(found: Estimate, settings: Settings) -> Iterator[Finding]:
    fit, fraction = found.fit, found.mean[2]
    # The mode alone on a flat baseline, since a weak one may lie on any slope.
    baseline, size = fit.background(fit.coefficients, fit.shape[0]), fit.coefficients[fit.degree + 1]
    line = baseline + size / (1 + 1j * np.linspace(-10, 10, 201))
    level = abs(line) if fit.segment.has_phase else np.sqrt(np.maximum(line.real, 0))
    rise, fall = level.max() - min(level[0], level[-1]), max(level[0], level[-1]) - level.min()
    if settings.coupling == "transmission" and rise < 0.5 * fall:
        message = "The mode is a dip, not a peak, so the unloaded Q is wrong."
        yield Finding("warning", "wrong-coupling", message, "Set `coupling` to notch or reflection.")
    if settings.coupling != "transmission" and fall < 0.25 * rise:
        message = "The mode is a peak, not a dip, so the unloaded Q is wrong."
        yield Finding("warning", "wrong-coupling", message, "Set `coupling` to transmission.")
    if settings.coupled and fit.segment.has_phase and (fraction > 0.5) != (settings.coupled == "over"):
        message = f"The phase shows that the cavity is not {settings.coupled}coupled, and the fit follows the phase."
        yield Finding("warning", "coupled-contradicted", message, "Remove `coupled`.")


def wrong_delay(stated: float, shown: float) -> Finding:
    stated_ns, shown_ns = (as_stated(delay * 1e9, figures=3) for delay in (stated, shown))
    message = f"The trace shows a delay of about {shown_ns} ns, not the stated {stated_ns} ns, which is set aside."
    return Finding("warning", "delay-contradicted", message, "Correct `delay`, or remove it.")


def about_dip(found: Estimate, settings: Settings) -> Iterator[Finding]:
    (_, q_loaded, fraction), doubt = found.mean, found.bias[2, 2] ** 0.5
    if settings.asymmetry == "mismatch":
        return
    if _moves_unloaded_q(found, _LEAKAGE):
        remedy = "Calibrate at the resonator's ports; then set `asymmetry` to mismatch."
        yield Finding("assumption", "no-leakage", "No leakage changes the dip's depth without tilting it.", remedy)
    if abs(found.asymmetry) < _NOTABLE_TILT or not doubt:
        return
    tilt = f"The circle is tilted by {abs(np.degrees(found.asymmetry)):.0f}°."
    remedy = "If nothing leaks past the resonator, set `asymmetry` to mismatch."
    if 0 < fraction < 1 and 1 - fraction < 3 * doubt:
        unloaded, external = (as_stated(q_loaded / share, figures=3) for share in (1 - fraction, fraction))
        message = (
            f"{tilt} If mismatch does that, the unloaded Q is {unloaded} and the external Q {external}. If leakage "
            "does, as the intervals allow, the unloaded Q has no upper limit."
        )
        yield Finding("warning", "tilt-hides-loss", message, remedy)
    else:
        message = f"{tilt} Leakage that does this also changes its size, which widens the unloaded and external Q."
        yield Finding("note", "tilted-circle", message, remedy)


def about_peak(found: Estimate, settings: Settings, ports: Ports) -> Iterator[Finding]:
    fraction = found.mean[2]
    if settings.thru is None and ports.transmission is None and _moves_unloaded_q(found, _CABLE_LOSS):
        remedy = "If it is not, the unloaded Q is higher: give `thru`, the |S21| of a through line."
        yield Finding("assumption", "no-thru", "The cables' loss is calibrated out.", remedy)
    if settings.thru is not None and ports.transmission is not None:
        message = "The reflections and |S21| disagree on the coupling, so the reflections alone are used."
        yield Finding("warning", "thru-contradicted", message, "Check `thru` and the calibration.")
    both = "save S11 and S22 in the same file."
    if ports.are_known:
        shares = " and ".join(f"{percentage(max(port.share, 0))} by {port.name}" for port in ports.seen)
        yield Finding("note", "ports-measured", f"Each port's share of the loss is read from its reflection: {shares}.")
        if len(ports.seen) == 1 and not found.fit.segment.has_phase:
            message = f"The port of {ports.seen[0].name} is undercoupled."
            yield Finding("assumption", "undercoupled", message, f"Save the phase too, or {both}")
    elif len(ports.seen) == 1 and ports.seen[0].share + 3 * ports.seen[0].u < fraction / 2:
        message = f"{ports.seen[0].name} shows that its port is the weaker, so the unloaded Q is higher than given."
        yield Finding("warning", "unequal-ports", message, f"To find the other port's coupling, {both}")
    else:
        remedy = "If they are not, the unloaded Q is higher: " + ("average S11 and S22 longer." if ports.seen else both)
        yield Finding("assumption", "equal-ports", "The two ports are equally coupled.", remedy)


def _moves_unloaded_q(found: Estimate, error: float) -> bool:
    """Whether this relative error in the circle's size would move the unloaded Q by more than its uncertainty."""
    _, q_loaded, fraction = found.mean
    slopes = np.array([0, (1 - fraction) / q_loaded, 1])
    return bool((error * fraction) ** 2 > max(slopes @ (found.noise + found.bias) @ slopes, _FINEST_Q**2))


def about_repeats(count: int, drift: float) -> Finding:
    if count == 1:
        message = "The resonance did not drift during the sweep, and would repeat."
        return Finding("assumption", "no-drift", message, "List several sweeps in their order, or sweep up and down.")
    bound = f", and so is a drift that could change the Q by {percentage(drift)}" * (drift > 1e-4)
    return Finding("note", "sweep-repeats", f"The scatter of {count} repeats is in the uncertainties{bound}.")


def once_each(said: list[tuple[str, list[Finding]]]) -> list[Finding]:
    """One finding of each kind. Among repeats, it is said of the first that has it."""
    if len(said) == 1:
        return said[0][1]
    kinds: dict[str, list[tuple[str, Finding]]] = {}
    for name, findings in said:
        for finding in findings:
            kinds.setdefault(finding.code, []).append((name, finding))
    return [
        first.about((f"In {Path(name).name}" + f" and {len(more)} more" * bool(more)) * (first.level != "assumption"))
        for (name, first), *more in kinds.values()
    ]
