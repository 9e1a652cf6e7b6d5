"""What printed resonators share: the laminate, the foil, and the harmonics of a length of line."""

from collections.abc import Callable
from dataclasses import dataclass
from math import pi

import pytensor.tensor as pt

from .constants import SPEED_OF_LIGHT
from .graph import Tensor, as_float
from .guides import skin_depth

_PASSES = 3  # each shrinks the frequency's error at least tenfold, and in most lines a hundredfold


@dataclass(frozen=True)
class Laminate:
    """ε′ and tanδ at the frequency `reference`. Each goes as a power of the frequency."""

    eps: Tensor
    tan_delta: Tensor
    reference: Tensor = 1e9
    eps_exponent: Tensor = 0.0
    loss_exponent: Tensor = 0.0

    def eps_at(self, frequency: Tensor) -> Tensor:
        return self.eps * (frequency / self.reference) ** self.eps_exponent

    def tan_delta_at(self, frequency: Tensor) -> Tensor:
        return self.tan_delta * (frequency / self.reference) ** self.loss_exponent


@dataclass(frozen=True)
class Foil:
    """`roughness` is rms. It adds `excess` times Hammerstad's loss, and a layer of inductance `lag` times as deep."""

    conductivity: Tensor
    roughness: Tensor = 0.0
    excess: Tensor = 1.0
    lag: Tensor = 0.0

    def depths(self, frequency: Tensor) -> tuple[Tensor, Tensor]:
        """The skin depths of smooth metals with the same surface resistance, and the same reactance."""
        smooth = skin_depth(frequency, self.conductivity)
        added = 2 / pi * pt.arctan(1.4 * (self.roughness / smooth) ** 2)
        return smooth * (1 + self.excess * added), smooth + self.lag * self.roughness


@dataclass(frozen=True)
class Harmonic:
    """A resonance. `filling` is the laminate's share of the electric energy, and each loss is a part of 1/Q."""

    frequency: Tensor
    filling: Tensor
    dielectric_loss: Tensor
    conductor_loss: Tensor
    radiation_loss: Tensor = 0.0

    @property
    def inverse_q(self) -> Tensor:
        return self.dielectric_loss + self.conductor_loss + self.radiation_loss


def causal_exponent(tan_delta: Tensor) -> Tensor:
    """d ln ε′/d ln f of a material whose loss is nearly the same at all frequencies, by Kramers and Kronig."""
    return -2 / pi * tan_delta


def resonant_frequency(wavelength: Tensor, eps_effective: Callable[[Tensor], Tensor], eps_rough: Tensor) -> Tensor:
    """The frequency at which a line has this wavelength. Its permittivity changes slowly, and is near `eps_rough`."""
    frequency = SPEED_OF_LIGHT / (wavelength * pt.sqrt(as_float(eps_rough)))
    for _ in range(_PASSES):
        frequency = SPEED_OF_LIGHT / (wavelength * pt.sqrt(eps_effective(frequency)))
    return frequency
