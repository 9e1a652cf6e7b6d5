"""A saturated ferrite: circular susceptibilities, the Polder tensor, demagnetisation and Kittel's resonance.

Time goes as exp(+jωt), so χ = χ′ − jχ″. Fields and magnetisations are in A/m, and ΔH is the full width at half
maximum. The positive sense turns as the spins do, right-handed about the bias.
"""

from dataclasses import dataclass
from math import pi

import pytensor.tensor as pt

from .complex_pair import Complex
from .constants import MU_0
from .graph import Tensor, as_float

_BOHR_MAGNETON_OVER_H = 1.39962449171e10  # Hz/T, CODATA 2022
SPHERE, FILM, LONG_ROD = 1 / 3, 1.0, 0.0  # demagnetising factors along the axis of symmetry


def larmor_field(frequency: Tensor, g_factor: Tensor) -> Tensor:
    """ω/γ: the field in which a free spin precesses at `frequency`."""
    return frequency / (g_factor * (_BOHR_MAGNETON_OVER_H * MU_0))


@dataclass(frozen=True)
class Ferrite:
    """ΔH = `fixed_linewidth` + 2·`damping`·ω/γ: fixed relaxation, Gilbert's damping, or both.

    `anisotropy_field` adds to the bias.
    """

    saturation: Tensor
    g_factor: Tensor = 2.0
    damping: Tensor = 0.0
    fixed_linewidth: Tensor = 0.0
    anisotropy_field: Tensor = 0.0

    def linewidth(self, frequency: Tensor) -> Tensor:
        return self.fixed_linewidth + 2 * self.damping * larmor_field(frequency, self.g_factor)

    def internal_field(self, applied: Tensor, axial_factor: Tensor) -> Tensor:
        """The static field inside a sample biased along its axis. Where it is negative, the sample is unsaturated."""
        return applied + self.anisotropy_field - axial_factor * self.saturation

    def kittel_field(self, applied: Tensor, axial_factor: Tensor) -> Tensor:
        """The field for which `susceptibility` is the sample's χ_eff. In a sphere it is the applied one."""
        return self.internal_field(applied, axial_factor) + transverse_factor(axial_factor) * self.saturation

    def detuning(self, frequency: Tensor, field: Tensor, sense: Tensor = 1.0) -> Complex:
        """Ms/χ±."""
        return Complex(field - sense * larmor_field(frequency, self.g_factor), self.linewidth(frequency) / 2)

    def susceptibility(self, frequency: Tensor, field: Tensor, sense: Tensor = 1.0) -> Complex:
        """χ± in an internal `field`, for a `sense` of +1 or −1."""
        return Complex.of(self.detuning(frequency, field, sense).reciprocal() * self.saturation)


def polder(chi_positive: Complex, chi_negative: Complex) -> tuple[Complex, Complex]:
    """μ and κ of the tensor [[μ, −jκ], [jκ, μ]], for which μ ∓ κ = 1 + χ±."""
    return (chi_positive + chi_negative) * 0.5 + 1.0, (chi_negative - chi_positive) * 0.5


def circular(mu: Complex, kappa: Complex) -> tuple[Complex, Complex]:
    """χ+ and χ−; the inverse of `polder`."""
    return mu - kappa - 1.0, mu + kappa - 1.0


def effective(chi: Complex, axial_factor: Tensor = SPHERE) -> Complex:
    """χ_eff: the magnetisation over the rotating field outside the sample."""
    return Complex.of(chi / (chi * transverse_factor(axial_factor) + 1.0))


def intrinsic(chi_eff: Complex, axial_factor: Tensor = SPHERE) -> Complex:
    """χ; the inverse of `effective`."""
    return Complex.of(chi_eff / (1.0 - chi_eff * transverse_factor(axial_factor)))


def transverse_factor(axial_factor: Tensor) -> Tensor:
    return (1 - axial_factor) / 2


def spheroid_factor(aspect: Tensor) -> Tensor:
    """The axial demagnetising factor of a spheroid whose length is `aspect` times its diameter."""
    excess = 1 / as_float(aspect) ** 2 - 1
    is_round = abs(excess) < 1e-4
    root = pt.sqrt(abs(pt.switch(is_round, 0.5, excess)))
    arc = pt.switch(excess > 0, pt.arctan(root), pt.arctanh(pt.switch(excess > 0, 0.5, root)))
    series = 1 / 3 - excess / 5 + excess**2 / 7
    return (1 + excess) * pt.switch(is_round, series, pt.sign(excess) * (root - arc) / root**3)


def cylinder_factor(aspect: Tensor) -> Tensor:
    """The axial demagnetising factor of a disc or rod, averaged over its volume: 1 less Nagaoka's coefficient."""
    aspect = as_float(aspect)
    diagonal = pt.sqrt(1 + aspect**2)
    # The complete elliptic integrals K and E of modulus 1/diagonal, by the arithmetic-geometric mean.
    mean, geometric, deficit = as_float(1.0), aspect / diagonal, 0.5 / diagonal**2
    for step in range(8):
        deficit = deficit + 2**step * ((mean - geometric) / 2) ** 2
        mean, geometric = (mean + geometric) / 2, pt.sqrt(mean * geometric)
    first = pi / (2 * mean)
    return 1 - 4 / (3 * pi * aspect) * (diagonal * first * (1 - deficit * (1 - aspect**2)) - 1)


def resonance_field(ferrite: Ferrite, frequency: Tensor, factors: tuple[Tensor, Tensor, Tensor]) -> Tensor:
    """Kittel's applied field at resonance, for demagnetising `factors` along x, y and the bias."""
    across_x, across_y, along = factors
    ellipticity = (across_x - across_y) / 2 * ferrite.saturation
    stiffness = pt.sqrt(as_float(larmor_field(frequency, ferrite.g_factor) ** 2 + ellipticity**2))
    return stiffness - ((across_x + across_y) / 2 - along) * ferrite.saturation - ferrite.anisotropy_field
