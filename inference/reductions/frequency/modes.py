"""The modes of a sweep: each candidate is fitted in a window of its own, with any neighbours that the fit needs."""

from dataclasses import dataclass, replace

import numpy as np

from ....datasets.sweeps import Sweep
from ....forward_models.graph import Array
from .background import CLEAR_GAIN, CURVED, Ladder
from .noise import wander
from .poles import Delay, PoleFit, fit_poles, gains, lorentzian, strengths
from .ripple import SHARPER, is_ripple
from .scan import SHALLOWEST, Candidate, cable_delay, scan
from .segment import Segment

FEWEST_POINTS = 15
LOOSEST = 0.2  # relative uncertainty of a width beyond which a feature does not count as a mode
_REACH = 10  # half widths on each side of a window's mode
_MOST_POLES = 5
_MOST_TRIES = 24
_NEIGHBOUR_GAIN = 45.0  # in χ², against the slow part of what is left
_SHALLOW = 3e-3  # candidates below this depth are many, and are tried only for want of a mode
CABLE_SD = 100e-9
_LOWEST_Q = 10  # below this, a line is not Lorentzian, and the ripple of a cable looks the same
_ABOVE_WANDER = 25  # slow noise makes loops of its own, up to about this many times what a fit leaves of it
_SHADOWED = 0.25  # of the strength of the mode above
_MERGED = 0.58  # of the sum of two half widths; equal lines any closer make one peak
TURN_SD = 0.5  # radians at a window's edge


@dataclass(frozen=True, eq=False)
class Mode:
    """A pole, as frequency + j·half width, and the fit in which it was found."""

    pole: complex
    strength: float
    fit: PoleFit
    is_reversed: bool

    @property
    def q_loaded(self) -> float:
        return self.pole.real / (2 * self.pole.imag)


@dataclass(frozen=True)
class Search:
    """A sweep, with the user's own delay and its uncertainty, and whether they chose its span as the window."""

    sweep: Sweep
    is_window: bool = False
    delay: tuple[float, float] | None = None

    def modes(self, near: float | None = None) -> list[Mode]:
        """In order of frequency. A crowded sweep gives its strongest modes, or those around `near`."""
        slope = cable_delay(self.sweep)
        waiting = scan(self.sweep, slope)
        if slope:  # in a narrow span, the slope is the resonance's own
            whole = Segment.of(self.sweep, -np.inf, np.inf)
            if abs(slope) * whole.half_span < 0.5:
                waiting = sorted(waiting + scan(self.sweep, 0.0), key=lambda candidate: -candidate.energy)
        waiting = [candidate for candidate in waiting if candidate.pole.real > _LOWEST_Q * candidate.pole.imag]
        found: list[Mode] = []
        for turn in range(_MOST_TRIES * (1 if near is None else 2)):
            waiting = [candidate for candidate in waiting if _is_worth_trying(candidate, found, near)]
            if not waiting:
                break
            candidate = waiting[0]
            if near is not None and turn >= _MOST_TRIES:
                candidate = min(waiting, key=lambda c: abs(c.pole - near))
            is_reversed = found[0].is_reversed if found else candidate.is_reversed
            fit = self.around(candidate.pole, is_reversed, -slope if is_reversed else slope)
            new = [] if fit is None else _modes_in(fit, is_reversed)
            if new:
                waiting = [other for other in waiting if not _covers(new[0].fit, other)]
                new = [] if is_ripple(new[0].fit) else new
            new = [mode for mode in new if not any(_same(mode.pole, old.pole) for old in found)]
            found += [mode for mode in new if self._stands_alone(mode)]
            waiting = [other for other in waiting if not _same(other.pole, candidate.pole)]
        return sorted(found, key=lambda mode: mode.pole.real)

    def _stands_alone(self, mode: Mode) -> bool:
        """A broad pole beside a sharp one may stand in for ripple, so it must beat ripple in a window of its own."""
        others = mode.fit.poles[mode.fit.poles != mode.pole]
        if not (others.imag < mode.pole.imag / SHARPER).any():
            return True
        fit = self.around(mode.pole, mode.is_reversed, mode.fit.delay, others)
        return fit is not None and _same(fit.poles[0], mode.pole) and not is_ripple(fit, if_in_doubt=True)

    def centred(self, mode: Mode) -> PoleFit:
        """The fit with this mode first, in its own window."""
        if mode.fit.poles[0] == mode.pole:
            return mode.fit
        others = mode.fit.poles[mode.fit.poles != mode.pole]
        fit = self.around(mode.pole, mode.is_reversed, mode.fit.delay, others)
        if fit is not None and _same(fit.poles[0], mode.pole) and _is_mode(fit, 0):
            return fit
        return self.refit(mode.fit, mode.fit.degree, np.append(mode.pole, others))

    def around(self, pole: complex, is_reversed: bool, slope: float, others: Array | None = None) -> PoleFit | None:
        """Fit, and move the window, until it suits the fitted mode."""
        sweep = replace(self.sweep, values=self.sweep.values.conj()) if is_reversed else self.sweep
        poles, fit = np.append(pole, [] if others is None else others), None
        for _ in range(4):
            low, high = self._window(poles)
            if high <= low:
                return None
            if fit is not None and np.allclose((low, high), fit.segment.ends, rtol=0, atol=0.1 * (high - low)):
                break
            segment = Segment.of(sweep, low, high)
            poles = poles[(abs(poles - segment.centre) < 3 * segment.half_span) | (poles == poles[0])]
            fit = self._elaborated(self._first_fit(segment, poles, slope if fit is None else fit.delay), poles)
            if fit is None or not _is_resolved(fit, 0, slack=3):
                return None
            poles = fit.poles
        return fit

    def refit(self, fit: PoleFit, degree: int, poles: Array | None = None) -> PoleFit:
        prior = replace(fit.prior, noise=fit.cautious_variance**0.5)
        if self.delay is not None and fit.segment.has_phase:
            radian = 1 / (2 * np.pi * fit.segment.half_span)
            prior = replace(prior, mean=self.delay[0], sd=np.clip(self.delay[1], 1e-6 * radian, TURN_SD * radian))
        elif degree == 0 and fit.segment.has_phase:
            prior = replace(prior, mean=0.0, sd=CABLE_SD)
        segment = fit.segment.weighted_for(fit.fitted)
        delay = fit.delay if self.delay is None else prior.mean
        return fit_poles(segment, degree, fit.poles if poles is None else poles, delay, prior)

    def _window(self, poles: Array) -> tuple[float, float]:
        frequency, main = self.sweep.frequency, poles[0]
        if self.is_window:
            return frequency[0], frequency[-1]
        close = poles[(abs(poles.real - main.real) < 1.5 * _REACH * main.imag) & (poles.imag < 4 * main.imag)]
        low = min(main.real - _REACH * main.imag, *(close.real - 4 * close.imag))
        high = max(main.real + _REACH * main.imag, *(close.real + 4 * close.imag))
        first, middle, last = np.searchsorted(frequency, [low, main.real, high])
        middle = np.clip(middle, 2 * FEWEST_POINTS, max(len(frequency) - 2 * FEWEST_POINTS, 0))
        first, last = min(first, middle - 2 * FEWEST_POINTS), max(last - 1, middle + 2 * FEWEST_POINTS)
        return frequency[max(first, 0)], frequency[min(last, len(frequency) - 1)]

    def _first_fit(self, segment: Segment, poles: Array, slope: float) -> PoleFit:
        """A flat background pins the delay. A sloping one can mimic it, so it then stays near that estimate."""
        rough = float(np.std(segment.stack(np.append(np.diff(segment.values), 0)))) + 1e-300
        radian = 1 / (2 * np.pi * segment.half_span)
        if not segment.has_phase:
            return fit_poles(segment, 2, poles, 0.0, Delay(0.0, 1e-6 * radian, rough))
        starts = [0.0, slope] if abs(slope) > 0.2 * radian else [0.0]
        flat = [fit_poles(segment, 0, poles, start, Delay(0.0, CABLE_SD, rough / 10)) for start in starts]
        best = min(flat, key=lambda fit: fit.misfit)
        variance, turn = best.cautious_variance, len(best.shape) - 1
        doubt = 3 * (variance * best.inverse_information(variance)[turn, turn]) ** 0.5
        prior = Delay(best.delay, min(CABLE_SD, min(TURN_SD, max(doubt, 1e-6)) * radian), variance**0.5)
        stayed = all(_same(a, b) for a, b in zip(best.poles, poles, strict=True))
        tries = [best.poles] if stayed else [best.poles, poles]
        return min((fit_poles(segment, 2, start, best.delay, prior) for start in tries), key=lambda fit: fit.misfit)

    def _elaborated(self, fit: PoleFit, start: Array) -> PoleFit | None:
        """Add neighbours and ripple while each explains more than the other. None if ripple explains it all."""
        ladder = Ladder.of(fit)
        if ladder.degree() > CURVED and (unmoved := Ladder.of(fit, start)).gain_over(ladder) > CLEAR_GAIN:
            fit = self.refit(fit, unmoved.degree(), start)  # ripple has drawn the poles away
            ladder = Ladder.of(fit)
        for _ in range(2 * _MOST_POLES):
            richer = self._with_neighbour(fit)
            if richer is not None and (richer_ladder := Ladder.of(richer)).beats(ladder):
                fit, ladder = richer, richer_ladder
                continue
            if ladder.degree() > CURVED and ladder.gain_over(Ladder.of(fit, fit.poles[1:])) < CLEAR_GAIN:
                return None
            if abs(ladder.degree() - fit.degree) < 2:
                break
            fit = self.refit(fit, ladder.degree())
            ladder = Ladder.of(fit)
        # A pole that stood in for ripple may no longer be needed.
        needed = [i == 0 or ladder.beats(Ladder.of(fit, np.delete(fit.poles, i))) for i in range(fit.count)]
        return fit if all(needed) else self.refit(fit, Ladder.of(fit, fit.poles[needed]).degree(), fit.poles[needed])

    def _with_neighbour(self, fit: PoleFit) -> PoleFit | None:
        if fit.count == _MOST_POLES or len(fit.residuals) <= 2 * (fit.span.shape[1] + 4):
            return None
        pole, gain = _best_addition(fit)
        if gain < 0.4 * _NEIGHBOUR_GAIN * fit.variance:
            return None
        richer = self.refit(fit, fit.degree, np.append(fit.poles, pole))
        plain = fit if fit.segment.has_phase else replace(fit, segment=richer.segment)
        is_better = plain.misfit - richer.misfit > _NEIGHBOUR_GAIN * richer.variance
        poles = richer.poles
        are_apart = all(abs(a - b) > 0.3 * min(a.imag, b.imag) for i, a in enumerate(poles) for b in poles[:i])
        centre, width = richer.shape[fit.count], richer.unpack(richer.shape)[1][-1]
        is_spike = abs(centre) < 1 and (abs(fit.segment.position - centre) < 3 * width).sum() < 2
        return richer if is_better and are_apart and not is_spike and _is_resolved(richer, 0, slack=3) else None


def _is_worth_trying(candidate: Candidate, found: list[Mode], near: float | None) -> bool:
    """Whether it could be the wanted mode, or its rival."""
    if not found:
        return True
    if near is None:
        return candidate.depth > _SHALLOW
    nearest = min(abs(mode.pole.real - near) for mode in found)
    distance = abs(candidate.pole.real - near)
    return distance < 2 * (nearest + candidate.pole.imag) if candidate.depth > _SHALLOW else distance < nearest / 2


def _best_addition(fit: PoleFit) -> tuple[complex, float]:
    segment, position = fit.segment, fit.segment.position
    widths = 0.5 ** np.arange(1, np.log2(len(position)) - 1)
    centres, half_widths = np.array([(c, w) for w in widths for c in np.arange(-1 - w, 1 + 1.1 * w, w)]).T
    atoms = lorentzian(position, centres, half_widths) * np.exp(-1j * fit.shape[-1] * position)[:, None]
    gain = gains(segment.stack(atoms), segment.stack(1j * atoms), fit.span, fit.residuals)
    best = gain.argmax()
    return segment.centre + segment.half_span * (centres[best] + 1j * half_widths[best]), float(gain[best])


def _modes_in(fit: PoleFit, is_reversed: bool) -> list[Mode]:
    hidden, sizes = np.any([overshadowed(fit, i) for i in range(fit.count)], axis=0), strengths(fit)
    return [
        Mode(complex(fit.poles[i]), sizes[i], fit, is_reversed)
        for i in range(fit.count)
        if not hidden[i] and _is_mode(fit, i)
    ]


def overshadowed(fit: PoleFit, index: int) -> Array:
    """Which poles are weaker than this one and so close that they make no peak of their own."""
    poles, pole, sizes = fit.poles, fit.poles[index], abs(fit.coefficients[fit.degree + 1 :])
    apart = abs(poles.real - pole.real) / (poles.imag + pole.imag)
    share = np.where(apart < _MERGED, 1.0, _SHADOWED)
    return np.asarray((apart < 1) & (poles.imag < 3 * pole.imag) & (sizes < share * sizes[index]))


def _is_resolved(fit: PoleFit, index: int, slack: float = 1) -> bool:
    """Whether the window holds the mode's centre and width, and has points on it."""
    centres, half_widths, _ = fit.unpack(fit.shape)
    on_it = abs(fit.segment.position - centres[index]) < 3 * slack * half_widths[index]
    return bool(abs(centres[index]) < slack and half_widths[index] < slack and on_it.sum() >= 3)


def _is_mode(fit: PoleFit, index: int) -> bool:
    if not _is_resolved(fit, index) or fit.poles[index].real < 2 * _LOWEST_Q * fit.poles[index].imag:
        return False
    variance = fit.cautious_variance
    spread = (variance * fit.inverse_information(variance)[fit.count + index, fit.count + index]) ** 0.5
    background = fit.background(fit.coefficients, fit.shape[index])
    depth = SHALLOWEST * abs(background) * (1 if fit.segment.has_phase else 2)
    weight = fit.segment.weights[abs(fit.segment.position - fit.shape[index]).argmin()]
    least = max(depth, _ABOVE_WANDER * wander(fit) / weight)
    return bool(spread < LOOSEST and abs(fit.coefficients[fit.degree + 1 + index]) > least)


def _same(first: complex, second: complex) -> bool:
    narrow, wide = sorted((first.imag, second.imag))
    return abs(first.real - second.real) < 0.7 * narrow + 0.3 * wide and wide < 3 * narrow


def _covers(fit: PoleFit, candidate: Candidate) -> bool:
    """Whether the fit's own search for neighbours would have found the candidate, or it is only a mode's flank."""
    segment = fit.segment
    is_inside = abs(candidate.pole.real - segment.centre) < 0.9 * segment.half_span
    is_flank = any(abs(candidate.pole.real - pole.real) < 2 * candidate.pole.imag for pole in fit.poles)
    is_visible = candidate.pole.imag > 3 * segment.half_span / len(segment.values)
    return is_flank if candidate.pole.imag > segment.half_span / 2 else is_inside and is_visible
