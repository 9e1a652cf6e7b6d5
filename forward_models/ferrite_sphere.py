"""A small ferrite sphere at a magnetic maximum of a transmission cavity, whose field is linearly polarised.

With filling factor η, the transmission over that of the cavity alone is 1/(1 + ju + jQηχ), where u is the detuning
in half widths, Q the loaded Q, and χ the mean of χ+ and χ−.
"""

from math import log

import pytensor.tensor as pt

from .complex_pair import Complex
from .ferrite import SPHERE, Ferrite, larmor_field
from .graph import Tensor, as_float, find_root, reused
from .guides import wavenumber


def susceptibility(ferrite: Ferrite, frequency: Tensor, applied: Tensor) -> Complex:
    """The sphere's magnetisation along the cavity's field, over that field."""
    field = ferrite.kittel_field(applied, SPHERE)
    return (ferrite.susceptibility(frequency, field, 1.0) + ferrite.susceptibility(frequency, field, -1.0)) * 0.5


@reused
def retuned(ferrite: Ferrite, frequency: Tensor, applied: Tensor, q_loaded: Tensor, filling: Tensor) -> Tensor:
    """The attenuation in dB, with the cavity tuned to the fixed frequency at each field."""
    return _decibels((1 - susceptibility(ferrite, frequency, applied).im * q_loaded * filling) ** 2)


@reused
def fixed(
    ferrite: Ferrite, frequency: Tensor, applied: Tensor, q_loaded: Tensor, filling: Tensor, detuned: Tensor = 0.0
) -> Tensor:
    """The same with nothing retuned. Far from the line, the frequency is `detuned` half widths above the cavity's."""
    loss = _inverse_transmission(susceptibility(ferrite, frequency, applied), q_loaded * filling, detuned)
    return _decibels(loss.abs_squared() / (1 + detuned**2))


@reused
def tracked(ferrite: Ferrite, frequency: Tensor, applied: Tensor, q_loaded: Tensor, filling: Tensor) -> Tensor:
    """The same with the generator following the peak, which moves the line too. `frequency` is the cavity's own."""
    strength, field = q_loaded * filling, ferrite.kittel_field(applied, SPHERE)
    per_half_width = Complex(1.0, -ferrite.damping) * (larmor_field(frequency, ferrite.g_factor) / (2 * q_loaded))

    def at(detuned: Tensor) -> tuple[Complex, Tensor]:
        """The inverse of the transmission, and half the slope of its squared size."""
        tuned = frequency * (1 + detuned / (2 * q_loaded))
        inverse = _inverse_transmission(susceptibility(ferrite, tuned, applied), strength, detuned)
        resonant = ferrite.susceptibility(tuned, field)
        slope = (resonant * resonant * per_half_width * (strength / (2 * ferrite.saturation)) + 1.0) * 1j
        return inverse, (inverse.conjugate() * slope).re

    reach = (1 + 2 * depth(ferrite, frequency, q_loaded, filling)) * pt.ones_like(as_float(field))
    return _decibels(at(find_root(lambda detuned: at(detuned)[1], -reach, reach))[0].abs_squared())


def depth(ferrite: Ferrite, frequency: Tensor, q_loaded: Tensor, filling: Tensor) -> Tensor:
    """C: the sphere's loss at resonance over the cavity's. The transmission falls to 1/(1 + C)."""
    return q_loaded * filling * ferrite.saturation / ferrite.linewidth(frequency)


def size_term(frequency: Tensor, radius: Tensor, eps: Tensor) -> Tensor:
    """The rise in the resonance field, over Ms, that the sphere's size causes to second order."""
    return 2 / 45 * (eps + 5) * (wavenumber(frequency) * radius) ** 2


def _inverse_transmission(chi: Complex, strength: Tensor, detuned: Tensor) -> Complex:
    return Complex(1 - chi.im * strength, detuned + chi.re * strength)


def _decibels(power_ratio: Tensor) -> Tensor:
    return 10 / log(10) * pt.log(as_float(power_ratio))
