"""How flexible a background the sweep needs.

Ripple, echoes and a cable's gain have no poles. Whether they add to a mode or multiply it, the trace is therefore the
same pole on another smooth background, and a polynomial that follows them leaves the pole unbiased.
"""

from dataclasses import dataclass

import numpy as np

from ....forward_models.graph import Array
from .poles import PoleFit, lorentzian

CURVED = 3  # the highest degree that is not called ripple
MOST_DEGREE = 26  # follows a period of two linewidths across the usual window
CLEAR_GAIN = 20.0  # in χ², beyond the price of a pole's parameters
_SPARE = 10  # further degrees, whose coefficients show the slow noise
_PRICE = 4.0  # of a parameter, in χ²
_BINS_PER_DEGREE = 4
_MARGIN = 4  # degrees


def with_margin(degree: int) -> int:
    """The terms of a ripple that lie just under the noise still pull the pole, so they are fitted too."""
    return degree + _MARGIN * (degree > CURVED)


@dataclass(frozen=True)
class Ladder:
    """The misfit that some poles leave on a background of each degree, to first order in their movement.

    `variance` is that of the noise which even the last degree leaves, or of its slow part if that is greater. Beyond
    the degree `highest`, the background could stand in for the first mode.
    """

    misfits: Array
    parameters: Array
    variance: float
    highest: int

    @staticmethod
    def of(fit: PoleFit, poles: Array | None = None) -> "Ladder":
        segment = fit.segment
        scaled = ((fit.poles if poles is None else poles) - segment.centre) / segment.half_span
        lines = lorentzian(segment.nodes, scaled.real, scaled.imag)
        modes = np.concatenate([lines, lines**2], axis=-1)  # a square is what a change of centre or width adds
        modes = modes if segment.has_phase else np.concatenate([modes.real, modes.imag], axis=-1)
        bins, own = len(segment.values), modes.shape[-1]
        most = max(min(MOST_DEGREE, bins // _BINS_PER_DEGREE), 2)
        columns = np.concatenate([modes, segment.polynomials(most + _SPARE)], axis=-1)
        if segment.has_phase:
            columns = columns * np.exp(-1j * fit.shape[-1] * segment.nodes)[..., None]
        columns = np.column_stack([columns.mean(axis=0)[:, : bins - 1], segment.values]) * segment.weights[:, None]
        squares = abs(np.asarray(np.linalg.qr(columns, mode="r"))[:, -1]) ** 2
        left = np.append(np.cumsum(squares[::-1])[::-1], np.zeros(own + most))[own + 1 : own + most + 2]
        parts, spare = 1 + segment.has_phase, squares[own + most + 1 : -1]
        variance = max(left[-1] / max(bins - own - most - 1, 1), spare.mean() if len(spare) else 0.0) / parts
        highest = int(4 + 4 / scaled[0].imag) if len(scaled) else most
        return Ladder(left, parts * (own + 1 + np.arange(most + 1)), float(variance) + fit.least_variance, highest)

    def degree(self) -> int:
        """The best, from a parabola up."""
        return 2 + int(self._costs(self.variance)[2 : self.highest + 1].argmin())

    def gain_over(self, other: "Ladder") -> float:
        """How much better these poles explain the window than the other's, each on its best background, in χ²."""
        variance = min(self.variance, other.variance)
        return float(other._costs(variance).min() - self._costs(variance).min())

    def beats(self, fewer: "Ladder") -> bool:
        """Whether a further pole earns its place. One that leaves no ripple need only be the cheaper account."""
        return self.gain_over(fewer) > CLEAR_GAIN * (self.degree() > CURVED)

    def _costs(self, variance: float) -> Array:
        return np.asarray(self.misfits / variance + _PRICE * self.parameters)
