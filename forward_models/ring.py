"""A microstrip ring: Hammerstad and Jensen's line with Kirschning and Jansen's dispersion, bent into a circle."""

from dataclasses import dataclass
from math import e, pi

import numpy as np
import pytensor.tensor as pt

from .constants import MU_0, SPEED_OF_LIGHT
from .graph import Tensor, as_float, reused
from .guides import wavenumber
from .planar import Foil, Harmonic, Laminate, resonant_frequency

_FREE_SPACE = MU_0 * SPEED_OF_LIGHT
_STEP = 1e-4
# Directions above the board, by the cosine of their angle from its normal.
_COSINES, _WEIGHTS = (part[4:] for part in np.polynomial.legendre.leggauss(8))


@dataclass(frozen=True)
class Microstrip:
    """A strip of this width and thickness, on a substrate of this height."""

    width: Tensor
    height: Tensor
    thickness: Tensor


@reused
def air_impedance(line: Microstrip) -> Tensor:
    """The line's impedance with air for its substrate, which sets its inductance."""
    return _thin_impedance(line.width / line.height + _widening(line))


@reused
def static_permittivity(line: Microstrip, eps: Tensor) -> tuple[Tensor, Tensor]:
    """ε_eff at low frequencies, and the width over the height of the thin strip that is most like this one."""
    eps = as_float(eps)
    u = line.width / line.height + _widening(line) * (1 + 1 / pt.cosh(pt.sqrt(abs(eps - 1) + 1e-12))) / 2
    a = 1 + pt.log((u**4 + (u / 52) ** 2) / (u**4 + 0.432)) / 49 + pt.log1p((u / 18.1) ** 3) / 18.7
    b = 0.564 * ((eps - 0.9) / (eps + 3)) ** 0.053
    thin = (eps + 1) / 2 + (eps - 1) / 2 * (1 + 10 / u) ** (-a * b)
    return thin * (air_impedance(line) / _thin_impedance(u)) ** 2, u


@reused
def effective_permittivity(line: Microstrip, eps: Tensor, frequency: Tensor) -> Tensor:
    """ε_eff of a straight line. It rises towards ε as the field draws into the substrate."""
    (static, u), eps = static_permittivity(line, eps), as_float(eps)
    size = as_float(frequency * line.height * 1e-6)  # GHz·mm
    p1 = 0.27488 + (0.6315 + 0.525 / (1 + 0.0157 * size) ** 20) * u - 0.065683 * pt.exp(-8.7513 * u)
    p2 = 0.33622 * (1 - pt.exp(-0.03442 * eps))
    p3 = 0.0363 * pt.exp(-4.6 * u) * (1 - pt.exp(-((size / 38.7) ** 4.97)))
    p4 = 1 + 2.751 * (1 - pt.exp(-((eps / 15.916) ** 8)))
    return eps - (eps - static) / (1 + p1 * p2 * ((0.1844 + p3 * p4) * size) ** 1.5763)


@reused
def loss_per_skin_depth(line: Microstrip) -> Tensor:
    """1/Q of the metal, over its skin depth: the rise in ln Z as every surface recedes (Wheeler's rule)."""
    step = 10 * _STEP * line.thickness
    ahead, behind = (Microstrip(line.width - s, line.height + s, line.thickness - s) for s in (step, -step))
    return pt.log(air_impedance(ahead) / air_impedance(behind)) / (2 * step)


@reused
def radiation(line: Microstrip, radius: Tensor, order: Tensor, eps: Tensor, frequency: Tensor) -> Tensor:
    """1/Q of the waves that a ring on a thin substrate sends into the air, and along the board."""
    k, sines = as_float(wavenumber(frequency)), np.sqrt(1 - np.append(_COSINES, 0.0) ** 2)
    x, n = (k * radius)[..., None] * sines, as_float(order)[..., None]
    below, above = pt.jv(n - 1, x), pt.jv(n + 1, x)
    te, tm = (below - above) ** 2 / 4, (below + above) ** 2 / 4
    in_air = te * (1 - sines**2) + tm * (1 - sines**2 / as_float(eps)[..., None]) ** 2
    total = pt.sum(in_air * np.append(_WEIGHTS, 0.0), axis=-1) + pi * k * line.height * (1 - 1 / eps) ** 3 * tm[..., -1]
    return _FREE_SPACE / air_impedance(line) * k**3 * radius * line.height**2 * total


@reused
def gap_extension(line: Microstrip, eps: Tensor, gap: Tensor, feed_width: Tensor) -> Tensor:
    """The length of line whose capacitance equals what two feeds add to the ring's.

    Each is taken as an earthed plate beside the ring's edge: the mean of the even and odd fringes, less a lone edge's.
    """
    t = pt.tanh(as_float(pi * gap / (4 * line.height)))
    added = (eps + 1) / pi * pt.log((2 + t + 1 / t) / 4) * feed_width
    return 2 * added * air_impedance(line) / (_FREE_SPACE * static_permittivity(line, eps)[0])


def breadth(line: Microstrip, radius: Tensor) -> Tensor:
    """The width of the line's magnetic field over the ring's radius, which measures how sharply it bends."""
    return _FREE_SPACE * line.height / (air_impedance(line) * radius)


@reused
def resonance(
    line: Microstrip, radius: Tensor, extension: Tensor, order: Tensor, laminate: Laminate, foil: Foil
) -> Harmonic:
    """The mode with `order` wavelengths round the ring. The feeds add `extension` to its circumference."""
    per_depth = loss_per_skin_depth(line)

    def slowed(frequency: Tensor) -> Tensor:
        inductance = 1 + per_depth * foil.depths(frequency)[1]
        return effective_permittivity(line, laminate.eps_at(frequency), frequency) * inductance

    straight = resonant_frequency((2 * pi * radius + extension) / order, slowed, (3 * laminate.eps + 1) / 4)
    eps, x = laminate.eps_at(straight), breadth(line, radius)
    radiated = radiation(line, radius, order, eps, straight)
    # The three numbers are fitted to full-wave solutions. A ring with magnetic walls has the wrong shift above n = 1.
    frequency = straight * (1 + x**2 * (0.047 - 0.030 * order * x) - 0.45 * radiated)
    ahead, behind = (effective_permittivity(line, eps * (1 + step), straight) for step in (_STEP, -_STEP))
    filling = pt.log(ahead / behind) / (2 * _STEP)
    conducted = per_depth * foil.depths(frequency)[0]
    return Harmonic(frequency, filling, filling * laminate.tan_delta_at(frequency), conducted, radiated)


def _widening(line: Microstrip) -> Tensor:
    """What the strip's thickness adds to its width, over the height."""
    t, u = as_float(line.thickness / line.height), as_float(line.width / line.height)
    return t / pi * pt.log1p(4 * e / t * pt.tanh(pt.sqrt(6.517 * u)) ** 2)


def _thin_impedance(u: Tensor) -> Tensor:
    shape = 6 + (2 * pi - 6) * pt.exp(-((30.666 / u) ** 0.7528))
    return _FREE_SPACE / (2 * pi) * pt.log(shape / u + pt.sqrt(1 + 4 / u**2))
