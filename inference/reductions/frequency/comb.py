"""The peaks of a wide sweep, and which harmonic of a line each one is."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from ....datasets.errors import InputError
from ....datasets.sweeps import Sweep
from ....forward_models.graph import Array

_ABOVE_NOISE = 10.0  # sd
_LEAST_RISE = 0.3  # of a peak's height, so that both half-power points show
_LEAST_DIP = 0.01  # of a dip's baseline
_LOWEST_Q = 10  # a broader hump is leakage between two nulls
_UNLIKE = 6.0  # the factor between the Qs of two peaks that are not of one line
_MOST_PEAKS, _ANCHORS = 200, 6
_SLACK, _DISPERSION = 0.01, 0.025  # of a frequency: at an anchor, and for each factor of e away from it
_FURTHEST = 0.3  # of the step between harmonics


@dataclass(frozen=True)
class Peak:
    frequency: float
    half_width: float
    height: float


@dataclass(frozen=True)
class Comb:
    """Peaks by their harmonic's number, the numbers within the sweep that have none, and the ε′ that fits."""

    teeth: dict[int, Peak]
    missing: list[int]
    eps: float

    @property
    def gaps(self) -> list[int]:
        return [number for number in self.missing if min(self.teeth) < number < max(self.teeth)]

    @property
    def score(self) -> float:
        """Harmonics may fade towards an end of the sweep, but seldom between two that show."""
        return len(self.teeth) - (len(self.missing) + len(self.gaps)) / 2

    def contradicts(self, other: "Comb") -> bool:
        return not self.teeth.items() <= other.teeth.items()


def peaks_of(sweep: Sweep, are_dips: bool) -> list[Peak]:
    """In order of frequency. Ever longer averages bring out weak, wide ones."""
    magnitude, found = abs(sweep.values), list[Peak]()
    # The noise may change across a wide sweep. This median of second differences is its sd.
    noise = 0.6 * ndimage.median_filter(abs(np.diff(magnitude, 2)), 101, mode="reflect")
    noise, sign = np.pad(noise, 1, mode="edge"), -1 if are_dips else 1
    for length in (length for length in (1, 5, 25, 125) if length == 1 or 20 * length < len(magnitude)):
        smooth = ndimage.uniform_filter1d(magnitude, length)
        least = np.maximum(_ABOVE_NOISE * noise / length**0.5, (_LEAST_DIP if are_dips else _LEAST_RISE) * smooth)
        places, shapes = signal.find_peaks(sign * smooth, prominence=least, width=1.2 * length, rel_height=_LEAST_RISE)
        low, high = (np.interp(shapes[end], range(len(smooth)), sweep.frequency) for end in ("left_ips", "right_ips"))
        for place, start, stop, height in zip(places, low, high, shapes["prominences"], strict=True):
            centre = float(sweep.frequency[place])
            if stop - start < centre / _LOWEST_Q and not any(start <= peak.frequency <= stop for peak in found):
                found.append(Peak(centre, float(stop - start) / 2, float(height)))
    return sorted(sorted(found, key=lambda peak: -peak.height)[:_MOST_PEAKS], key=lambda peak: peak.frequency)


def comb_of(peaks: list[Peak], ends: Array, order: Callable[[Array, Array], Array], eps: tuple[float, float]) -> Comb:
    """The numbering that explains the most peaks with the fewest gaps.

    `order(frequency, eps)` is the number, not whole, of a harmonic at that frequency. `ends` are the sweep's.
    """
    frequency, trials = np.array([peak.frequency for peak in peaks]), np.geomspace(*eps, 33)
    orders = np.log(order(np.r_[frequency, np.maximum(ends, 1.0)], trials[:, None]))
    sharpness, combs = frequency / [peak.half_width for peak in peaks], []
    for anchor in np.argsort([-peak.height for peak in peaks])[:_ANCHORS]:
        slack = _SLACK + _DISPERSION * abs(np.log(frequency / frequency[anchor]))
        slack[abs(np.log(sharpness / sharpness[anchor])) > np.log(_UNLIKE)] = 0.0
        least, most = np.exp(orders[[0, -1], anchor])
        for number in range(int(np.ceil(least)), min(int(most), 1000) + 1):
            *each, first, last, fitted = (
                np.exp(np.interp(np.log(number), orders[:, anchor], line)) for line in (*orders.T, np.log(trials))
            )
            teeth = {
                round(n): peak
                for peak, n, share in sorted(zip(peaks, each, slack, strict=True), key=lambda item: item[0].height)
                if abs(n - round(n)) < min(share * n, _FURTHEST)
            }
            inside = range(int(np.ceil(first + _FURTHEST)), int(last - _FURTHEST) + 1)
            combs.append(Comb(dict(sorted(teeth.items())), [n for n in inside if n not in teeth], float(fitted)))
    if not combs:
        raise InputError(f"no ε′ from {eps[0]:.3g} to {eps[1]:.3g} puts a harmonic on any peak. Check the sizes' units")
    best = max(combs, key=lambda comb: comb.score)
    rivals = [comb for comb in combs if comb.score > best.score - 1 and comb.contradicts(best)]
    if rivals:
        values = sorted({float(f"{comb.eps:.2g}") for comb in (best, *rivals)})
        listed = ", ".join(f"{value:g}" for value in values[:6]) + " and more" * (len(values) > 6)
        raise InputError(
            f"the peaks can be numbered in several ways, with ε′ near {listed}. Sweep over more harmonics, or give "
            "a range that holds one of these, as in eps_real = { between = [3, 5] } in [unknowns]"
        )
    return best
