"""A small sample in a cavity, to first order in its volume.

With χ = ε − 1 or μ − 1, depolarisation N and filling factor η, the polarisability α = χ/(1 + Nχ) = α′ − jα″ gives
(f₀ − f)/f = η·α′/2 and 1/Q − 1/Q₀ = η·α″.
"""

from dataclasses import dataclass
from math import pi

import pytensor.tensor as pt

from .bessel import FIRST_ZERO_OF_J0
from .complex_pair import Complex
from .graph import Tensor, as_float, reused
from .guides import FIRST_ZERO_OF_J1

_PEAK_OF_J1 = 0.5818652242815964
_J1_AT_ZERO_OF_J0 = 0.5191474972894669
_J0_AT_ZERO_OF_J1 = -0.4027593957025531


@dataclass(frozen=True)
class Place:
    """A field maximum. Each factor is the mean of the squared field over a sample, over its mean in the cavity.

    A rod spans the cavity's `span`, and a sheet its cross-section. `sheet` is None if it would meet both fields.
    """

    peak: Tensor
    rod: Tensor
    rod_is_along: bool
    sheet: Tensor
    sheet_is_along: bool = True


@dataclass(frozen=True)
class Cavity:
    """The empty cavity's volume, cross-section and wavenumber, the length of a rod across it, and its two maxima.

    `guide_phase` is βl, and `dispersion` (k/β)²: as they grow, the modes of other n come closer.
    """

    volume: Tensor
    section: Tensor
    wavenumber: Tensor
    span: Tensor
    electric: Place
    magnetic: Place
    guide_phase: Tensor = 0.0
    dispersion: Tensor = 1.0


@dataclass(frozen=True)
class Body:
    """A sample's volume and depolarisation, and the mean of the squared field over it.

    `size` is the radius of a rod or sphere, or a sheet's thickness.
    """

    volume: Tensor
    depolarisation: Tensor
    field: Tensor
    size: Tensor
    is_line: bool = False  # a rod along the field, whose own field reaches far


def te10n(width: Tensor, height: Tensor, length: Tensor, half_waves: Tensor) -> Cavity:
    """Rods are parallel to the narrow side. The magnetic maximum is on the axis, at a node of E."""
    beta_squared = (half_waves * pi / length) ** 2
    k_squared = beta_squared + (pi / width) ** 2
    transverse = beta_squared / k_squared
    electric, magnetic = Place(4.0, 4.0, True, 2.0), Place(4 * transverse, 4 * transverse, False, 2 * transverse)
    section = width * height
    return Cavity(
        section * length, section, k_squared**0.5, height, electric, magnetic, half_waves * pi, 1 / transverse
    )


def tm010(radius: Tensor, height: Tensor) -> Cavity:
    """Rods are parallel to the axis. The magnetic maximum is at 0.765 of the radius."""
    on_axis, on_ring, section = _J1_AT_ZERO_OF_J0**-2, (_PEAK_OF_J1 / _J1_AT_ZERO_OF_J0) ** 2, pi * radius**2
    electric, magnetic = Place(on_axis, on_axis, True, 1.0, False), Place(on_ring, on_ring, False, None)
    return Cavity(section * height, section, FIRST_ZERO_OF_J0 / radius, height, electric, magnetic)


def te01n(radius: Tensor, length: Tensor, half_waves: Tensor) -> Cavity:
    """Rods are parallel to the axis. E peaks at 0.481 of the radius, H on the axis; a sheet meets H at E's node."""
    cutoff_squared, section = (FIRST_ZERO_OF_J1 / radius) ** 2, pi * radius**2
    k_squared = cutoff_squared + (half_waves * pi / length) ** 2
    axial = cutoff_squared / k_squared
    on_ring, on_axis = (_PEAK_OF_J1 / _J0_AT_ZERO_OF_J1) ** 2, axial / _J0_AT_ZERO_OF_J1**2
    electric, magnetic = Place(2 * on_ring, on_ring, False, 2.0), Place(2 * on_axis, on_axis, True, 2 * (1 - axial))
    return Cavity(
        section * length, section, k_squared**0.5, length, electric, magnetic, half_waves * pi, 1 / (1 - axial)
    )


def rod(cavity: Cavity, place: Place, radius: Tensor) -> Body:
    return Body(pi * radius**2 * cavity.span, 0.0 if place.rod_is_along else 0.5, place.rod, radius, place.rod_is_along)


def sheet(cavity: Cavity, place: Place, thickness: Tensor) -> Body:
    return Body(thickness * cavity.section, 0.0 if place.sheet_is_along else 1.0, place.sheet, thickness)


def sphere(place: Place, radius: Tensor) -> Body:
    return Body(4 * pi / 3 * radius**3, 1 / 3, place.peak, radius)


def piece(place: Place, volume: Tensor, depolarisation: Tensor) -> Body:
    """Any shape that is small in every direction."""
    return Body(volume, depolarisation, place.peak, (3 * volume / (4 * pi)) ** (1 / 3))


@dataclass(frozen=True)
class Effect:
    """`shift` is (f₀ − f)/f, and `loss` the rise in 1/Q. `error` is the likely relative error of first order."""

    shift: Tensor
    loss: Tensor
    error: Tensor


@reused
def effect(
    cavity: Cavity, body: Body, filling: Tensor, chi: Complex, other_chi: Tensor = 0.0, neglected: Tensor = 0.0
) -> Effect:
    """The sample's effect, with `neglected` times the likely size of the second-order terms added.

    Those are the sample's own field acting back on it, directly and by way of the walls; the field's fall across it;
    the wave that it reflects along the guide; and the field of the other kind, which acts on `other_chi`.
    """
    size, first = as_float(cavity.wavenumber * body.size), chi / (chi * body.depolarisation + 1)
    magnitude = pt.sqrt(first.abs_squared() + 1e-30)
    reach = pt.maximum(-pt.log(size), 1.0) / 2 if body.is_line else 1 / 5
    by_walls = filling * (1 + cavity.dispersion) / 4
    reflected = (cavity.guide_phase * cavity.dispersion * filling * magnitude / 2) ** 2
    # The other field's energy goes as the square of the flux in the sample, 1 + (1 − N)α.
    stray, admitted = abs(other_chi) * size**2 / 8, 1 - body.depolarisation
    feedback = pt.sqrt((reach * size**2) ** 2 + by_walls**2) + stray * admitted**2
    relative = size**2 / 4 + 2 * stray * admitted + reflected / (3 + 5 * reflected)
    # In this form the effect grows steadily with χ whatever is `neglected`, so no false second solution appears.
    alpha = (first * pt.exp(neglected * relative) + neglected * stray) / (1 - first * (neglected * feedback))
    return Effect(filling * alpha.re / 2, -filling * alpha.im, feedback * magnitude + relative + stray / magnitude)


def filling_factor(cavity: Cavity, body: Body) -> Tensor:
    return body.field * body.volume / cavity.volume
