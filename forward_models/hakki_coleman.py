"""A dielectric rod between two wide plates, in a TE01n mode (Hakki and Coleman).

E is J₁(uρ/a) in the rod and K₁(vρ/a) outside, times sin βz with β = nπ/h. Resonance is
u·J₀(u)/J₁(u) = −v·K₀(v)/K₁(v), with u² = a²(k²ε − β²) and v² = a²(β² − k²ε_air). Losses enter to first order.
"""

from dataclasses import dataclass
from math import pi

import pytensor.tensor as pt

from .bessel import FIRST_ZERO_OF_J0
from .constants import SPEED_OF_LIGHT
from .graph import Tensor, as_float, find_root, reused
from .guides import FIRST_ZERO_OF_J1


@dataclass(frozen=True)
class Resonance:
    """`filling` is the rod's share of the electric energy; the field outside it falls as exp(−decay·ρ)."""

    frequency: Tensor
    filling: Tensor
    wall_loss_per_skin_depth: Tensor
    decay: Tensor


@reused
def resonance(radius: Tensor, height: Tensor, eps: Tensor, half_waves: Tensor = 1, eps_air: Tensor = 1.0) -> Resonance:
    """NaN if the mode is not trapped, but radiates between the plates."""
    beta_a = as_float(half_waves * pi * radius / height)
    contrast = as_float(eps_air / eps)
    largest_u = beta_a * pt.sqrt(1 / contrast - 1)

    def outside(u: Tensor) -> tuple[Tensor, Tensor]:
        v = pt.sqrt(contrast * (largest_u**2 - u**2))
        return v, pt.kve(0, v) / pt.kve(1, v)

    def mismatch(u: Tensor) -> Tensor:
        v, ratio = outside(u)
        return u * pt.j0(u) + v * ratio * pt.j1(u)

    u = find_root(mismatch, FIRST_ZERO_OF_J0, pt.minimum(FIRST_ZERO_OF_J1, (1 - 1e-9) * largest_u))
    v, k_ratio = outside(u)
    j_ratio = -v * k_ratio / u
    outer_over_inner = (k_ratio * (k_ratio + 2 / v) - 1) / (1 + j_ratio * (j_ratio - 2 / u))  # of ∫E²
    ka_squared = (u**2 + beta_a**2) / eps
    energy = eps + eps_air * outer_over_inner
    return Resonance(
        frequency=pt.sqrt(ka_squared) / radius * (SPEED_OF_LIGHT / (2 * pi)),
        filling=eps / energy,
        wall_loss_per_skin_depth=2 * beta_a**2 * (1 + outer_over_inner) / (height * ka_squared * energy),
        decay=v / radius,
    )


def share_in_gap(gap: Tensor, spacing: Tensor, half_waves: Tensor = 1) -> Tensor:
    """The share of ∫E² over the rod's section that lies in a thin gap at one plate, where E has its node."""
    phase = 2 * pi * half_waves * gap / spacing
    return (phase - pt.sin(phase)) / (2 * pi * half_waves)


def highest_frequency(height: Tensor, half_waves: Tensor = 1, eps_air: Tensor = 1.0) -> Tensor:
    """The plates' cutoff, above which no rod traps the mode."""
    return half_waves * SPEED_OF_LIGHT / (2 * height * eps_air**0.5)
