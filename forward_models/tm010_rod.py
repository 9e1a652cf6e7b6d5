"""The TM010 mode of a cylinder with coaxial dielectrics that span its height.

In each shell E = A·J₀(k√ε·ρ) + B·Y₀(k√ε·ρ); E and E′ are continuous, and E vanishes on the wall. With complex ε the
wavenumber is complex, so the sample's loss is exact at any size. The walls' loss enters to first order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from math import pi

import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from .bessel import FIRST_ZERO_OF_J0, bessel
from .complex_pair import Complex
from .constants import SPEED_OF_LIGHT
from .graph import Tensor, as_float, find_root

_LOSS_STEPS = 4
_CONVERGED = 1e-6  # the last step, which leaves an error of about its square


@dataclass(frozen=True)
class Shell:
    """A dielectric of ε = eps − j·eps_imag, from the shell within it out to `radius`."""

    radius: Tensor
    eps: Tensor = 1.0
    eps_imag: Tensor = 0.0


@dataclass(frozen=True)
class Resonance:
    """`inverse_q` is of the dielectrics alone."""

    frequency: Tensor
    inverse_q: Tensor
    wall_loss_per_skin_depth: Tensor


def empty_frequency(radius: Tensor, eps_air: Tensor = 1.0) -> Tensor:
    return FIRST_ZERO_OF_J0 * SPEED_OF_LIGHT / (2 * pi) / (radius * eps_air**0.5)


def resonance(shells: Sequence[Shell], height: Tensor) -> Resonance:
    """The mode of `shells`, listed from the axis to the wall; NaN if the loss is so high that it loses its identity."""
    radii = [as_float(shell.radius) for shell in shells]
    eps = [Complex(as_float(shell.eps), -as_float(shell.eps_imag)) for shell in shells]
    # Newton's steps carry the lossless mode into the complex plane. The last alone needs derivatives.
    k = Complex(_lossless_wavenumber(radii, [e.re for e in eps]), as_float(0.0))
    for _ in range(_LOSS_STEPS):
        k = k + _Field(radii, eps, k).step
    k = Complex(disconnected_grad(k.re), disconnected_grad(k.im))
    step = _Field(radii, eps, k).step
    k = (k + step) * pt.switch(step.abs_squared() < _CONVERGED**2 * k.abs_squared(), 1.0, float("nan"))
    # Moving the side wall out by δ(1 − j)/2 is what its surface impedance does.
    side = _Field(radii, eps, k).wall_sensitivity
    return Resonance(k.re * (SPEED_OF_LIGHT / (2 * pi)), 2 * k.im / k.re, 1 / height + side.re)


def _lossless_wavenumber(radii: list[Tensor], eps: list[Tensor]) -> Tensor:
    # By Rayleigh's principle: below the mode of any smaller or lighter cavity, and above that of the densest.
    lightest = [reduce(pt.minimum, eps[: count + 1]) for count in range(len(eps))]
    largest = reduce(pt.maximum, [radius * pt.sqrt(e) for radius, e in zip(radii, lightest, strict=True)])
    low = FIRST_ZERO_OF_J0 / (radii[-1] * pt.sqrt(reduce(pt.maximum, eps)))
    wavenumbers = [pt.sqrt(e) for e in eps]
    return find_root(
        lambda k: _faces(radii, [k * n for n in wavenumbers])[-1][0], 0.999 * low, 1.001 * FIRST_ZERO_OF_J0 / largest
    )


def _faces(radii: list[Tensor], wavenumbers: list[Tensor]) -> list[tuple[Tensor, Tensor]]:
    """E and ρE′ on the outer face of each shell, with E = 1 on the axis. The wavenumbers are all real or all complex."""
    x = wavenumbers[0] * radii[0]
    core = bessel(x)
    faces = [(core.j0, -(x * core.j1))]
    for k, (inner, outer) in zip(wavenumbers[1:], pairwise(radii), strict=True):
        (e, slope), x, far = faces[-1], k * inner, k * outer
        start, end = bessel(x), bessel(far)
        a, b = (e * x * start.y1 + slope * start.y0) * (-pi / 2), (e * x * start.j1 + slope * start.j0) * (pi / 2)
        faces.append((a * end.j0 + b * end.y0, -(far * (a * end.j1 + b * end.y1))))
    return faces


class _Field:
    """The field at a trial wavenumber: the step to the root, and −∂ln k/∂R there."""

    def __init__(self, radii: list[Tensor], eps: list[Complex], k: Complex) -> None:
        faces = _faces(radii, [k * e.sqrt() for e in eps])
        e_wall, slope = faces[-1]
        jumps = [inner - outer for inner, outer in pairwise([*eps, Complex(0.0)])]
        # 2k²∫εE²ρ dρ, by Lommel's integral.
        terms = [jump * e * e * radius**2 for jump, (e, _), radius in zip(jumps, faces, radii, strict=True)]
        energy = sum(terms[1:], terms[0]) * k * k + slope * slope
        self.step = -(k * e_wall * slope / energy)
        self.wall_sensitivity = slope * slope / (energy * radii[-1])
