"""What the fit of a field sweep has to tell."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....datasets.rounding import percentage
from ...model.findings import Finding
from .broadening import Broadening
from .curve import SHARE, Curve
from .misfit import Misfit, Rival
from .reduction import Reduced, smoothing
from .shape import adopted
from .sweep import MOST_LINES, Sweep

_SLIGHT = 0.01  # of the signal's span, and of ΔH
_CODES = {
    "spread": "gaussian-spread",
    "modulation": "overmodulated",
    "line": "second-line",
    "baseline": "line-misfit",
    "detection": "wrong-detection",
}
_STATE_MODULATION = "State `modulation`, which is the peak amplitude: half of the swing from peak to peak."
_IN_THE_INTERVAL = "The uncertainty of ΔH allows for that."


def about_fit(fit: Misfit, broadening: Broadening) -> Iterator[Finding]:
    yield from _adopted(fit)
    is_told = broadening.is_seen and all(rival.cause in broadening.causes for rival in fit.suspects)
    if fit.is_real and not is_told:
        yield _misfit(fit)
    yield from _sampling(fit.curve)


def _adopted(fit: Misfit) -> Iterator[Finding]:
    curve, sweep = fit.curve, fit.curve.sweep
    if len(curve.lines) > 1 and sweep.lines is None:
        heights = np.ptp(curve.parts, axis=1)
        others = ", and ".join(_line(curve, row) for row in range(1, len(heights)))
        yield Finding(
            "warning" if heights[1:].max() > _SLIGHT * heights[0] else "note",
            "second-line",
            f"The sweep holds {others}. All were fitted together, and ΔH is the strongest line's.",
            f"If that is the mode you mean, state `lines = {len(heights)}`. If not, put a `window` round the other.",
        )
    if len(curve.lines) < (sweep.lines or 1):
        message = f"Only {len(curve.lines)} of the {sweep.lines} stated lines can be told from the noise and the rest."
        yield Finding("warning", "missing-line", message, "Lower `lines`, or average for longer.")
    if sweep.is_curved:
        yield Finding("note", "curved-baseline", "The baseline is not straight, so a polynomial was fitted to it.")
    if "spread" in adopted(fit):
        yield Finding(
            "warning",
            "gaussian-spread",
            "The line is not Lorentzian. A Gaussian spread explains its shape, so it was fitted as a Voigt line.",
            'If the sample or the bias field may be uneven, state `line_shape = "voigt"`.',
        )
    if "modulation" in adopted(fit):
        yield Finding(
            "warning",
            "overmodulated",
            f"The line is not Lorentzian. A modulation of {sweep.written(curve.modulation, 2)}, which is not stated, "
            "explains its shape, so that was fitted and taken out of ΔH.",
            f"Check the instrument's setting. {_STATE_MODULATION}",
        )


def _line(curve: Curve, row: int) -> str:
    heights, sweep = np.ptp(curve.parts, axis=1), curve.sweep
    figures = 2 + max(int(np.log10(abs(curve.centres[row]) / curve.widths[row] + 1)) + 1, 1)
    height = percentage(heights[row] / heights[0])
    return f"another line at {sweep.written(curve.centres[row], figures)} ({height} as high)"


def _misfit(fit: Misfit) -> Finding:
    curve = fit.curve
    shape = "Voigt" if SHARE in curve.free else "Gaussian" if curve.values[SHARE] else "Lorentzian"
    subject = f"The line is not one {shape}" + " line" * (shape == "Voigt")
    subject = f"The sweep is not {len(curve.lines)} {shape} lines" if len(curve.lines) > 1 else subject
    said = f"{subject}: the fit misses it by {percentage(fit.distortion)} of its height."
    is_slight = max(fit.distortion, fit.doubt[0, 1]) < _SLIGHT
    if not fit.suspects:
        return Finding(
            "note" if is_slight else "warning",
            "line-misfit",
            f"{said} {_IN_THE_INTERVAL}",
            "Look at the residuals for overlapping lines, an uneven sample or field, or too much modulation or speed.",
        )
    causes, remedies = zip(*(_cause(rival, curve) for rival in fit.suspects), strict=True)
    explanation = ", or ".join(causes) + "," * (len(causes) > 1)
    return Finding(
        "note" if is_slight else "warning",
        _CODES[fit.suspects[0].cause],
        f"{said} {explanation[0].upper()}{explanation[1:]} would explain it. {_IN_THE_INTERVAL}",
        " ".join(remedies),
    )


def _cause(rival: Rival, curve: Curve) -> tuple[str, str]:
    """What would explain a misfit, and what to do if it is so."""
    sweep, count = curve.sweep, len(rival.curve.lines)
    if rival.cause == "line":
        newest = int(abs(rival.curve.centres[:, None] - curve.centres).min(axis=1)[1:].argmax()) + 1
        remedy = f"To fit it too, state `lines = {count}`." if count <= MOST_LINES else "Leave it out with `window`."
        return _line(rival.curve, newest), remedy
    if rival.cause == "baseline":
        return "a curved baseline", "Sweep wider, to tell the baseline from the line."
    if rival.cause == "spread":
        return "a Gaussian spread", 'To fit a spread, state `line_shape = "voigt"`.'
    if rival.cause == "modulation":
        stated = "" if sweep.modulation is None else f" in place of {sweep.written(sweep.modulation)}"
        return f"a modulation of {sweep.written(rival.curve.modulation, 2)}{stated}", _STATE_MODULATION
    other = "absorption" if sweep.is_derivative else "derivative"
    return f"a signal that is the {other}", f'If it is, state `detection = "{other}"`.'


def _sampling(curve: Curve) -> Iterator[Finding]:
    sweep, centre, width = curve.sweep, curve.centres[0], curve.seen_widths[0]
    if sweep.spikes:
        message = f"Lone points far from their neighbours are left out as spikes: {sweep.spikes} in all."
        yield Finding("note", "spikes-left-out", message)
    if sweep.averaged > 1:
        message = f"The sweep is very long, so each {sweep.averaged} points were averaged"
        if width < 30 * sweep.step:
            yield Finding(
                "warning", "points-averaged", f"{message}, which widens the line.", "Narrow it with `window`."
            )
        else:
            yield Finding("note", "points-averaged", f"{message}.")
    elif width < 2 * sweep.span / (len(np.unique(sweep.field)) - 1):
        message = "Fewer than two steps of the field span the line."
        yield Finding("warning", "coarse-sweep", message, "Sweep in finer steps.")
    if centre < width:
        message = (
            "The line is as wide as its resonance field, so it is not Lorentzian and the sample may be unsaturated."
        )
        yield Finding("warning", "broad-line", message, "Measure at a higher frequency.")
    elif centre - width < sweep.field.min() or centre + width > sweep.field.max():
        message = "The sweep ends within ΔH of the line's centre, so the results lean on the baseline's shape."
        yield Finding("warning", "narrow-sweep", message, "Sweep wider, or widen any `window`.")
    if curve.noise.jitter > 1:
        message = "The noise is larger on the line's flanks, as when the field jitters, so those points weigh less."
        yield Finding("note", "field-jitter", message)


def about_broadening(broadening: Broadening, sweeps: Sequence[Sweep]) -> Iterator[Finding]:
    if not broadening.is_seen:
        return
    names = {
        "modulation": f"a modulation of {sweeps[0].written(broadening.modulation, 2)}",
        "spread": "a Gaussian spread",
    }
    effects = ", or ".join(
        f"{names[cause]}, which would make ΔH {percentage(-np.expm1(-shift))} less"
        for cause, shift in zip(broadening.causes, broadening.shifts, strict=True)
    )
    remedies = {"modulation": _STATE_MODULATION, "spread": 'To fit a spread, state `line_shape = "voigt"`.'}
    yield Finding(
        "warning",
        "broadened-line",
        f"The {'lines are' if len(sweeps) > 1 else 'line is'} not Lorentzian, but broadened as if by {effects}. "
        f"ΔH {'is taken between the two' if broadening.causes[1:] else 'is corrected for that'}.",
        " ".join(remedies[cause] for cause in broadening.causes),
    )


def about_repeats(reduced: Reduced, sweep: Sweep) -> Iterator[Finding]:
    centre, width = reduced.estimates["resonance_field"], reduced.estimates["linewidth"]
    if (lag := reduced.lag) is not None:
        message = f"The line lies {sweep.written(2 * abs(lag.value), 2)} apart in the rising and the falling field."
        yield (
            Finding(
                "warning",
                "fast-sweep",
                f"{message} The mean is used. If the lock-in lags, it also broadens the line.",
                "Sweep more slowly. If the gap stays, it is an offset or hysteresis of the field, and harmless.",
            )
            if smoothing(lag, width.value) > _SLIGHT
            else Finding("note", "up-and-down", f"{message} The mean is used.")
        )
    for name, estimate in (("resonance field", centre), ("ΔH", width)):
        if estimate.chance < 1e-3:
            yield Finding(
                "warning",
                "repeats-disagree",
                f"The repeats scatter by {sweep.written(estimate.scatter, 2)} in {name}, beyond their noise. The "
                "uncertainty allows for that.",
                "Look for a drift of the field, frequency or temperature, or `select` one sweep.",
            )
