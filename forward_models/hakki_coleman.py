"""A rod between two wide plates, in a TE01n mode (Hakki and Coleman; Courtney for a ferrite).

E is J₁(uρ/a) in the rod and K₁(vρ/a) outside, times sin βz with β = nπ/h. Resonance is
u·J₀(u)/J₁(u) = −μ·v·K₀(v)/K₁(v), with u² = a²(k²εμ − β²) and v² = a²(β² − k²ε_air). Losses enter to first order.
"""

from dataclasses import dataclass
from math import pi

import pytensor.tensor as pt

from .bessel import FIRST_ZERO_OF_J0
from .constants import SPEED_OF_LIGHT
from .graph import Tensor, as_float, find_root, reused
from .guides import FIRST_ZERO_OF_J1, wavenumber


@dataclass(frozen=True)
class Resonance:
    """`filling` is the rod's share of the electric energy; the field outside it falls as exp(−decay·ρ).

    `filling_m` is its share of the magnetic energy, of which `filling_radial` is in the field along the plates.
    """

    frequency: Tensor
    filling: Tensor
    wall_loss_per_skin_depth: Tensor
    decay: Tensor
    filling_m: Tensor
    filling_radial: Tensor


@reused
def resonance(
    radius: Tensor,
    height: Tensor,
    eps: Tensor,
    half_waves: Tensor = 1,
    eps_air: Tensor = 1.0,
    mu: Tensor = 1.0,
    radial_ratio: Tensor = 1.0,
) -> Resonance:
    """NaN if the mode is not trapped, but radiates between the plates. Along them, μ is `radial_ratio` times `mu`."""
    beta_a = as_float(half_waves * pi * radius / height)
    contrast = as_float(eps_air / (eps * mu))
    largest_u = beta_a * pt.sqrt(1 / contrast - 1 / radial_ratio)

    def outside(u: Tensor) -> tuple[Tensor, Tensor]:
        v = pt.sqrt(contrast * (largest_u**2 - u**2))
        return v, pt.kve(0, v) / pt.kve(1, v)

    def mismatch(u: Tensor) -> Tensor:
        v, ratio = outside(u)
        return u * pt.j0(u) + mu * v * ratio * pt.j1(u)

    u = find_root(mismatch, FIRST_ZERO_OF_J0, pt.minimum(FIRST_ZERO_OF_J1, (1 - 1e-9) * largest_u))
    v, k_ratio = outside(u)
    j_ratio = -mu * v * k_ratio / u
    inner = 1 + j_ratio * (j_ratio - 2 / u)
    outer_over_inner = (k_ratio * (k_ratio + 2 / v) - 1) / inner  # of ∫E²
    ka_squared = (u**2 + beta_a**2 / radial_ratio) / (eps * mu)
    energy = eps + eps_air * outer_over_inner
    radial, axial = beta_a**2 / radial_ratio, u**2 * (1 + j_ratio**2) / inner  # of ∫|curl E|² in the rod
    return Resonance(
        frequency=pt.sqrt(ka_squared) / radius * (SPEED_OF_LIGHT / (2 * pi)),
        filling=eps / energy,
        wall_loss_per_skin_depth=2
        * beta_a**2
        * ((mu * radial_ratio) ** -2 + outer_over_inner)
        / (height * ka_squared * energy),
        decay=v / radius,
        filling_m=(radial + axial) / (mu * ka_squared * energy),
        filling_radial=radial / (mu * ka_squared * energy),
    )


def resonance_with_gap(
    radius: Tensor,
    height: Tensor,
    spacing: Tensor,
    eps: Tensor,
    half_waves: Tensor = 1,
    eps_air: Tensor = 1.0,
    mu: Tensor = 1.0,
) -> Resonance:
    """A rod slightly shorter than the plates' spacing, by perturbation: the gap lies where E has its node."""
    gap = spacing - height
    phase = 2 * pi * half_waves * gap / spacing
    in_rod = 1 - (phase - pt.sin(phase)) / (2 * pi * half_waves)  # of ∫E² over the rod's section
    mean_eps = eps_air + in_rod * (eps - eps_air)
    in_gap = (phase + pt.sin(phase)) / (2 * pi * half_waves)  # of ∫H² along the plates, which has its antinode there
    radial_ratio = 1 + in_gap * (1 / mu - 1)
    mode = resonance(radius, spacing, mean_eps, half_waves, eps_air, mu, radial_ratio)
    # E bends less in the gap than in the rod, so H is weaker on that plate, within the rod's radius.
    within = mode.filling / (mode.filling + (1 - mode.filling) * mean_eps / eps_air)
    weaker = within * (eps - eps_air) * (wavenumber(mode.frequency) * gap) ** 2 / 2
    filling, wall_loss = mode.filling * in_rod * eps / mean_eps, mode.wall_loss_per_skin_depth * (1 - weaker)
    radial = mode.filling_radial * (1 - in_gap) / radial_ratio
    return Resonance(
        mode.frequency, filling, wall_loss, mode.decay, mode.filling_m - mode.filling_radial + radial, radial
    )


def highest_frequency(height: Tensor, half_waves: Tensor = 1, eps_air: Tensor = 1.0) -> Tensor:
    """The plates' cutoff, above which no rod traps the mode."""
    return half_waves * SPEED_OF_LIGHT / (2 * height * eps_air**0.5)
