"""The shape of each sweep's line: the stated one or, where none is stated, one that plainly fits better."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from ...model.errors import NoTrustworthyResult
from ...model.watch import checkpoint
from .curve import SHARE
from .misfit import PLACES, TERMS, Misfit, examine
from .search import best_with_next_line, first_line, next_line, prominence
from .sweep import MOST_LINES, Sweep

_LEAST_PROMINENCE, _LEAST_FREE_PROMINENCE = 30.0, 100.0  # the best of all lines in noise alone seldom reaches 20


def fit_alike(sweeps: Sequence[Sweep]) -> list[Misfit]:
    """Widths compare only if they come from one shape, so a broadening is taken into every fit or into none."""
    fits = []
    for done, sweep in enumerate(sweeps):
        checkpoint("Fitting the sweeps", done, len(sweeps))
        fits.append(_fit(sweep, allowed=PLACES))
    wanted = [cause for cause in PLACES if sum(cause in adopted(fit) for fit in fits) > len(fits) / 2]
    return [
        fit if adopted(fit) == (own := set(filter(sweep.leaves_open, wanted))) else _fit(sweep, imposed=own)
        for sweep, fit in zip(sweeps, fits, strict=True)
    ]


def adopted(fit: Misfit) -> set[str]:
    """The broadening that was fitted, though the measurement did not ask for it."""
    return {cause for cause, place in PLACES.items() if place in fit.curve.free and fit.curve.sweep.leaves_open(cause)}


def _fit(sweep: Sweep, allowed: Collection[str] = (), imposed: Collection[str] = ()) -> Misfit:
    curve = first_line(sweep)
    if prominence(curve, 0) < _LEAST_PROMINENCE and prominence(curve, TERMS) < _LEAST_FREE_PROMINENCE:
        raise NoTrustworthyResult(
            f"{sweep.place}: no line stands out from the noise. Check the signal's column, the detection, the "
            "modulation and the range of the sweep."
        )
    for _ in range(1, sweep.lines or 1):
        more = best_with_next_line(curve, next_line(curve)[0])
        noise = more.noise_beside(TERMS)
        without, with_it = (replace(fit, noise=noise).refitted().squares for fit in (curve, more))
        if (without / with_it - 1) * more.spare < _LEAST_PROMINENCE:
            break
        curve = more
    for place in [PLACES[cause] for cause in imposed] + [SHARE] * (sweep.line_shape == "voigt"):
        curve = curve.freed(place)
    while True:
        fit = examine(replace(curve, noise=curve.noise_beside(TERMS)).refitted())
        if len(fit.suspects) != 1:
            return fit
        rival = fit.suspects[0]
        is_a_line = rival.is_resolved and sweep.lines is None and len(curve.lines) < MOST_LINES
        is_a_broadening = rival.cause in allowed and sweep.leaves_open(rival.cause) and not curve.free
        if not (is_a_line or is_a_broadening or rival.cause == "baseline"):
            return fit
        curve = rival.curve
