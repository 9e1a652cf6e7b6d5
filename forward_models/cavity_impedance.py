"""A lossy stack at the shorted end of a TE guide, seen from its face (Mori 1972).

The losses are exact here: each layer has complex ε and μ, E″ = −β²E within it, and E and E′/μ are continuous.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import pytensor.tensor as pt

from .complex_pair import Complex
from .graph import Tensor, as_float, reused
from .guides import Guide, wavenumber
from .layered_cavity import Layer


@dataclass(frozen=True)
class LossyLayer:
    """Thickness in metres, and relative ε′ − jε″ and μ′ − jμ″. The real parts may have either sign."""

    thickness: Tensor
    eps: Complex
    mu: Complex

    @staticmethod
    def of(layer: Layer) -> "LossyLayer":
        eps, mu = Complex(1.0, -layer.tan_delta_e) * layer.eps, Complex(1.0, -layer.tan_delta_m) * layer.mu
        return LossyLayer(layer.thickness, eps, mu)

    def beta(self, guide: Guide, frequency: Tensor) -> Complex:
        """One of the two roots; nothing here depends on which."""
        squared: Complex = self.eps * self.mu * wavenumber(frequency) ** 2 - guide.cutoff**2
        return squared.sqrt()


@reused
def face_impedance(guide: Guide, frequency: Tensor, layers: Sequence[LossyLayer], eps_air: Tensor = 1.0) -> Complex:
    """x + jy over the empty guide's impedance. The layers run from the short to the face."""
    e, h = Complex(0.0), Complex(1.0)
    for layer in layers:
        beta = layer.beta(guide, frequency)
        turn, decay = beta.re * layer.thickness, pt.tanh(beta.im * layer.thickness)
        # cos βd and sin βd over cosh(Im βd): only E/H matters, and an opaque layer then cannot overflow.
        cos, sin = Complex(pt.cos(turn), -pt.sin(turn) * decay), Complex(pt.sin(turn), pt.cos(turn) * decay)
        ratio = layer.mu / beta
        e, h = e * cos + h * sin * ratio, h * cos - e * sin / ratio
    return e / h * Complex(0.0, air_beta(guide, frequency, eps_air))


def air_beta(guide: Guide, frequency: Tensor, eps_air: Tensor = 1.0) -> Tensor:
    return pt.sqrt(as_float(guide.beta_squared(frequency, eps_air)))


@reused
def shift_and_broadening(impedance: Complex, beta: Tensor, depth: Tensor, near: Tensor = 0.0) -> tuple[Tensor, Tensor]:
    """The plunger's shift closest to `near`, and what the stack adds to the full half-power width in travel.

    The stack acts as a shorted air line of complex length L, with x + jy = j tan βL, so the cavity resonates at a
    complex plunger position. To first order in x this is Mori's y = tan β(depth + shift), x = β·broadening·(1 + y²)/2.
    """
    round_trip = (1.0 - impedance) / (impedance + 1.0) * Complex.polar(1.0, 2 * beta * (depth + near))
    return near - round_trip.angle() / (2 * beta), -pt.log(round_trip.abs_squared()) / (2 * beta)
