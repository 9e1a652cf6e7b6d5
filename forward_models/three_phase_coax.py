"""The shielded three-phase resonator of Hamasaki and Kimura (1961), and any cavity with a rotating field.

Three rods stand on a short inside a round shield. `radius` (ρ) and `offset` (η) are a rod's radius and its distance
from the axis, over the shield's radius.
"""

from dataclasses import dataclass
from math import pi, sqrt

import numpy as np
import pytensor.tensor as pt

from .complex_pair import Complex
from .constants import MU_0, SPEED_OF_LIGHT
from .ferrite import SPHERE, Ferrite, larmor_field
from .graph import Tensor, as_float, find_root, reused

_OHMS_PER_NEPER = 3 * MU_0 * SPEED_OF_LIGHT / (2 * pi)  # three rods, with the current of one as the mode's
_CHARGE_DEPTH = 0.35  # the radius of the ring of line charges, over the rod's


@dataclass(frozen=True)
class Line:
    """The impedances of the rotating and the zero-phase modes, and the cross-section's factor K₂."""

    impedance: Tensor
    zero_phase_impedance: Tensor
    section_factor: Tensor


def thin_rods(radius: Tensor, offset: Tensor) -> Line:
    """The paper's closed forms, with one line charge for each rod."""
    own = pt.log(as_float((1 - offset**2) / radius))
    mutual = pt.log(as_float((1 + offset**2 + offset**4) / (3 * offset**2))) / 2
    return _line(own - mutual, own + 2 * mutual, 1 / offset - offset)


@reused
def thick_rods(radius: Tensor, offset: Tensor, charges: int = 12) -> Line:
    """A ring of line charges in each rod, with their images in the shield, makes the rods equipotential."""
    angles = 2 * pi * (np.arange(charges) + 0.5) / charges
    radius, offset = as_float(radius), as_float(offset)
    ring = Complex(offset + _CHARGE_DEPTH * radius * np.cos(angles), _CHARGE_DEPTH * radius * np.sin(angles))
    surface = Complex(offset + radius * np.cos(angles)[:, None], radius * np.sin(angles)[:, None])
    own, ahead = _potential(surface, ring), _potential(surface, ring * complex(-0.5, sqrt(3) / 2))
    behind, volts = ahead[::-1, ::-1], np.ones(charges)
    # Mirror images carry conjugate charges, so the real part plus the imaginary part of each is the only unknown.
    rotating = pt.linalg.solve(own - (ahead + behind) / 2 + sqrt(3) / 2 * (ahead - behind)[:, ::-1], volts, b_ndim=1)
    zero_phase = pt.linalg.solve(own + ahead + behind, volts, b_ndim=1)
    on_axis = ring.reciprocal() - ring.conjugate()
    field = pt.sum(rotating * (on_axis.re - on_axis.im)) / pt.sum(rotating)
    return _line(1 / pt.sum(rotating), 1 / pt.sum(zero_phase), field)


def _potential(point: Complex, charge: Complex) -> Tensor:
    """Of a line charge inside the earthed unit circle."""
    return pt.log1p((1 - point.abs_squared()) * (1 - charge.abs_squared()) / (point - charge).abs_squared()) / 2


def _line(rotating: Tensor, zero_phase: Tensor, field_on_axis: Tensor) -> Line:
    return Line(_OHMS_PER_NEPER * rotating, _OHMS_PER_NEPER * zero_phase, 0.75 * field_on_axis**2 / rotating)


def electrical_length(frequency: Tensor, length: Tensor) -> Tensor:
    return as_float(2 * pi * frequency * length / SPEED_OF_LIGHT)


def length_factor(frequency: Tensor, length: Tensor) -> Tensor:
    """K₁."""
    twice = 2 * electrical_length(frequency, length)
    return 1 / (1 + pt.sin(twice) / twice)


def filling_factor(line: Line, shield_radius: Tensor, length: Tensor, frequency: Tensor, volume: Tensor) -> Tensor:
    """F, for a small sample of that `volume` on the axis at the short."""
    return length_factor(frequency, length) * line.section_factor * volume / (pi * shield_radius**2 * length)


def end_capacitance(impedance: Tensor, length: Tensor, frequency: Tensor) -> Tensor:
    """The mode's capacitance at the open end that makes it resonate at `frequency`."""
    return 1 / (2 * pi * frequency * impedance * pt.tan(electrical_length(frequency, length)))


def resonant_frequency(impedance: Tensor, length: Tensor, capacitance: Tensor) -> Tensor:
    """The lowest resonance with that end capacitance."""
    loading = as_float(capacitance * impedance * SPEED_OF_LIGHT / length)
    angle = find_root(lambda angle: pt.cos(angle) - loading * angle * pt.sin(angle), 0 * loading, 0 * loading + 2)
    return angle * SPEED_OF_LIGHT / (2 * pi * length)


def perturbed(q_empty: Tensor, perturbation: Complex) -> Complex:
    """The complex frequency over the empty cavity's real one, less 1, given F·χ_eff."""
    return Complex(0.0, 0.5 / q_empty) - perturbation


@reused
def pulled(
    ferrite: Ferrite,
    frequency: Tensor,
    q_empty: Tensor,
    filling: Tensor,
    applied: Tensor,
    positive_share: Tensor = 1.0,
    axial_factor: Tensor = SPHERE,
) -> Complex:
    """As `perturbed`, with the resonant χ+ taken at the complex frequency that results.

    `positive_share` of the power turns in the positive sense. Of the two coupled modes, this is the cavity-like one.
    """
    field = ferrite.kittel_field(applied, axial_factor)
    cavity = perturbed(q_empty, ferrite.susceptibility(frequency, field, -1.0) * (filling * (1 - positive_share)))
    # Ms/χ+ is linear in the frequency, so the condition is a quadratic.
    slope = Complex(1.0, -ferrite.damping) * larmor_field(frequency, ferrite.g_factor)
    inverse = (ferrite.detuning(frequency, field) - slope * cavity).reciprocal()
    first_order = inverse * (filling * positive_share * ferrite.saturation)
    return Complex.of(cavity - first_order / ((slope * first_order * inverse + 0.25).sqrt() + 0.5))


def shift_and_inverse_q(frequency: Tensor, pull: Complex) -> tuple[Tensor, Tensor]:
    """The readings that go with the result of `perturbed` or `pulled`."""
    return frequency * pull.re, 2 * pull.im / (1 + pull.re)


def splitting(ferrite: Ferrite, frequency: Tensor, q_empty: Tensor, filling: Tensor) -> Tensor:
    """Above 1, the resonance splits in two as the bias crosses the line."""
    larmor = larmor_field(frequency, ferrite.g_factor)
    return 16 * filling * ferrite.saturation * larmor / (ferrite.linewidth(frequency) - larmor / q_empty) ** 2
