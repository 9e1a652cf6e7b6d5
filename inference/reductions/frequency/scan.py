"""Places in a sweep that look like a resonance, at every scale from one point to the whole span."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....datasets.sweeps import Sweep
from ....forward_models.graph import Array
from .poles import gains, lorentzian

SHALLOWEST = 1e-4  # a feature below 0.001 dB of its background is beyond any analyser
_WINDOW, _STRIDE = 32, 8
_CHUNK = 2000


@dataclass(frozen=True)
class Candidate:
    """`pole` is frequency + j·half width. `depth` is its size over the trace's, and a reversed one turns backwards."""

    pole: complex
    energy: float
    depth: float
    is_reversed: bool


def cable_delay(sweep: Sweep) -> float:
    """The typical slope of the phase, refined over ever longer lags."""
    delay, lag, values = 0.0, 1, sweep.values
    while sweep.has_phase and lag <= max(len(values) // 16, 1):
        steps = sweep.frequency[lag:] - sweep.frequency[:-lag]
        turns = values[lag:] * values[:-lag].conj() * np.exp(2j * np.pi * delay * steps)
        apart = steps > 0
        delay -= float(np.median(np.angle(turns[apart]) / steps[apart])) / (2 * np.pi)
        lag *= 2
    return delay


def scan(sweep: Sweep, delay: float) -> list[Candidate]:
    """The strongest match first."""
    frequency = sweep.frequency
    values = sweep.values * np.exp(2j * np.pi * delay * (frequency - frequency[0])) if delay else sweep.values
    values = values if sweep.has_phase else values**2
    found, even = _at_every_scale(frequency, values), np.linspace(frequency[0], frequency[-1], len(frequency))
    # Points that crowd on a mode stretch its line out of shape, so they are also scanned on an even axis.
    if np.median(np.diff(frequency)) < 0.7 * (even[1] - even[0]):
        found += _at_every_scale(even, np.interp(even, frequency, values))
    return sorted(found, key=lambda candidate: -candidate.energy)


def _at_every_scale(frequency: Array, values: Array) -> list[Candidate]:
    """Matched filters on ever coarser means of the points."""
    size, found = 1.0, []
    while True:
        bins = max(round(len(values) / size), min(_WINDOW, len(values)))
        edges = np.linspace(0, len(values), bins + 1).astype(int)
        axis, means = (np.add.reduceat(part, edges[:-1]) / np.diff(edges) for part in (frequency, values))
        is_last = bins <= _WINDOW
        widths = [0.5, 0.7, 1.0] * (size == 1) + [1.4, 2.0] + [2.8, 4.0, 5.6, 8.0, 11.0] * is_last
        for centre, width, gain, depth, is_reversed in _matches(means, np.array(widths), len(frequency)):
            low, middle, high = np.interp([centre - 1, centre, centre + 1], np.arange(bins), axis)
            if high > low:
                pole = middle + 0.5j * width * (high - low)
                found.append(Candidate(pole, gain * len(values) / bins, depth, is_reversed))
        if is_last:
            return found
        size *= 2


def _matches(values: Array, widths: Array, points: int) -> Iterator[tuple[float, float, float, float, bool]]:
    length, has_phase = min(_WINDOW, len(values)), np.iscomplexobj(values)

    def stack(columns: Array) -> Array:
        return np.concatenate([columns.real, columns.imag]) if has_phase else np.asarray(columns.real)

    place = np.arange(length, dtype=float)
    grid = [(centre, width) for width in widths for centre in np.arange(1, length - 1.9, min(width / 2, 1))]
    centres, half_widths = np.array(grid + [(centre, -width) for centre, width in grid if has_phase]).T
    atoms = lorentzian(place, centres, half_widths)
    powers = np.vander(place / length - 0.5, 3).astype(complex)
    background = np.linalg.qr(stack(np.hstack([powers, 1j * powers]) if has_phase else powers))[0]
    last = len(values) - length
    every_start = np.unique(np.append(np.arange(0, last, _STRIDE), last))
    freedom = len(background) - background.shape[1] - 2
    least_share = max(1 - (0.3 / points) ** (2 / freedom), 0.3)
    for starts in np.array_split(every_start, 1 + len(every_start) // _CHUNK):
        windows = stack(values[starts + np.arange(length)[:, None]])
        rest = windows - background @ (background.T @ windows)
        gain = gains(stack(atoms), stack(1j * atoms), background, rest)
        best, top = gain.argmax(axis=0), gain.max(axis=0)
        offset = centres[best] - (length - 1) / 2
        # A feature towards the edge of a window is seen better by the next, if there is one.
        is_central = ((offset > -_STRIDE) | (starts == 0)) & ((offset < _STRIDE) | (starts == last))
        depth = 3 * np.sqrt(top / (windows**2).mean(axis=0))
        stands_out = (top > least_share * (rest**2).sum(axis=0)) & (depth > SHALLOWEST)
        for index in np.flatnonzero(is_central & stands_out):
            centre, width = starts[index] + centres[best[index]], half_widths[best[index]]
            yield centre, abs(width), float(top[index]), float(depth[index]), bool(width < 0)
