"""The TE01 circular and TE10 rectangular guides, and the skin depth of their walls."""

from dataclasses import dataclass
from math import pi

import pytensor.tensor as pt

from .constants import MU_0, SPEED_OF_LIGHT
from .graph import Tensor, as_float

FIRST_ZERO_OF_J1 = 3.8317059702075125


@dataclass(frozen=True)
class Guide:
    """A mode's cutoff wavenumber, and the weights of its two magnetic field components on the side walls (all 1/m)."""

    cutoff: Tensor
    axial_wall_weight: Tensor
    transverse_wall_weight: Tensor

    def beta_squared(self, frequency: Tensor, eps_mu: Tensor = 1.0) -> Tensor:
        """β² = k₀²εμ − k_c², negative below cutoff."""
        return wavenumber(frequency) ** 2 * eps_mu - self.cutoff**2

    def frequency(self, beta: Tensor, eps_mu: Tensor = 1.0) -> Tensor:
        """The frequency at which the phase constant is `beta`; the cutoff frequency for zero."""
        return SPEED_OF_LIGHT / (2 * pi) * ((beta**2 + self.cutoff**2) / eps_mu) ** 0.5


def cylinder(radius: Tensor) -> Guide:
    """TE01: only the axial magnetic field touches the wall."""
    return Guide(FIRST_ZERO_OF_J1 / radius, 2 / radius, 0.0)


def rectangle(width: Tensor, height: Tensor) -> Guide:
    """TE10: the axial field touches all four walls, the transverse field the two broad ones."""
    return Guide(pi / width, 4 / width + 2 / height, 2 / height)


def wavenumber(frequency: Tensor) -> Tensor:
    return frequency * (2 * pi / SPEED_OF_LIGHT)


def skin_depth(frequency: Tensor, conductivity: Tensor) -> Tensor:
    return 1 / pt.sqrt(as_float(pi * MU_0 * frequency * conductivity))
