"""How ε and μ vary with frequency. Each law takes NumPy arrays, and gives real − j·loss."""

from collections.abc import Iterable

import numpy as np

from .constants import EPS_0
from .graph import Array


def cole_cole(
    frequency: Array, static: Array, infinity: Array, relaxation: Array, broadening: Array | float = 0.0
) -> Array:
    """ε of dipoles that relax about one frequency. With no `broadening` it is Debye's law."""
    exponent = 1 - broadening
    return np.asarray(
        infinity + (static - infinity) / (1 + (frequency / relaxation) ** exponent * np.exp(0.5j * np.pi * exponent))
    )


def conduction(frequency: Array, conductivity: Array) -> Array:
    """What free charges add to ε."""
    return np.asarray(-1j * conductivity / (2 * np.pi * frequency * EPS_0))


def djordjevic_sarkar(frequency: Array, static: Array, infinity: Array, low: float, high: float) -> Array:
    """ε of relaxations that are spread evenly over the logarithm of frequency, from `low` to `high`."""
    share = np.log((high + 1j * frequency) / (low + 1j * frequency)) / np.log(high / low)
    return np.asarray(infinity + (static - infinity) * share)


def magnetic_relaxation(frequency: Array, terms: Iterable[tuple[Array, Array, Array]]) -> Array:
    """μ of damped resonances. Each term has its static χ, its relaxation frequency and its resonance frequency."""
    return np.asarray(1 + sum(chi / (1 + 1j * frequency / slow - (frequency / fast) ** 2) for chi, slow, fast in terms))
