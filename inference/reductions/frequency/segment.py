"""A window of a sweep, in the form that the fits use."""

from dataclasses import dataclass, field, replace

import numpy as np

from ....datasets.sweeps import Sweep
from ....forward_models.graph import Array

_MOST_BINS = 400


@dataclass(frozen=True)
class Segment:
    """Means of neighbouring points, on an axis from −1 to 1. Without phase they are of power, which is linear in modes.

    The mean of a model over a bin's two `nodes` is its mean over the bin's points, to third order.
    """

    centre: float
    half_span: float
    nodes: Array
    values: Array
    counts: Array
    weights: Array
    _polynomials: dict[int, Array] = field(default_factory=dict, repr=False)

    @staticmethod
    def of(sweep: Sweep, low: float, high: float) -> "Segment":
        inside = slice(np.searchsorted(sweep.frequency, low), np.searchsorted(sweep.frequency, high, "right"))
        frequency, values = sweep.frequency[inside], sweep.values[inside]
        centre, half_span = (frequency[-1] + frequency[0]) / 2, (frequency[-1] - frequency[0]) / 2
        position = (frequency - centre) / half_span
        # Equal widths, not counts, so that a segmented sweep's sparse parts are not merged.
        is_long = len(position) > _MOST_BINS
        starts = np.unique(np.searchsorted(position, np.linspace(-1, 1, _MOST_BINS + 1)[:-1] - 1e-9))
        starts = starts if is_long else np.arange(len(position))
        counts = np.diff(starts, append=len(position))
        mean = np.add.reduceat(position, starts) / counts
        spread = np.sqrt(np.add.reduceat((position - np.repeat(mean, counts)) ** 2, starts) / counts)
        nodes = np.array([mean - spread, mean + spread] if is_long else [mean])
        binned = np.add.reduceat(values if sweep.has_phase else values**2, starts) / counts
        segment = Segment(float(centre), float(half_span), nodes, binned, counts, np.sqrt(counts))
        return segment.weighted_for(np.convolve(np.pad(binned, 2, "edge"), np.full(5, 0.2), "valid"))

    @property
    def has_phase(self) -> bool:
        return bool(np.iscomplexobj(self.values))

    @property
    def position(self) -> Array:
        return np.asarray(self.nodes.mean(axis=0))

    @property
    def ends(self) -> tuple[float, float]:
        return self.centre - self.half_span, self.centre + self.half_span

    def polynomials(self, degree: int) -> Array:
        """Legendre's, at the nodes."""
        if degree not in self._polynomials:
            self._polynomials[degree] = np.polynomial.legendre.legvander(self.nodes, degree)
        return self._polynomials[degree]

    def weighted_for(self, expected: Array) -> "Segment":
        """The noise of a power grows as its root."""
        if self.has_phase:
            return self
        floor = 1e-3 * self.values.max() + 1e-300
        return replace(self, weights=np.sqrt(self.counts / np.maximum(expected, floor)) / 2)

    def stack(self, columns: Array) -> Array:
        """Complex values at each bin as weighted real rows of equal noise."""
        rows = np.concatenate([columns.real, columns.imag]) if self.has_phase else columns.real.copy()
        rows.T[...] *= np.resize(self.weights, len(rows))
        return np.asarray(rows)
