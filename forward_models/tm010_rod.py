"""The TM010 mode of a cylinder with coaxial dielectrics that span its height.

In each shell E = A·J₀(k√ε·ρ) + B·Y₀(k√ε·ρ); E and E′ are continuous, and E vanishes on the wall. With complex ε the
wavenumber is complex, so the sample's loss is exact at any size. The walls' loss enters to first order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate, pairwise
from math import pi

import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from .bessel import FIRST_ZERO_OF_J0, LARGEST, bessel, each
from .complex_pair import Complex
from .constants import SPEED_OF_LIGHT
from .graph import Tensor, as_float, find_root, reused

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


@reused
def resonance(shells: Sequence[Shell], height: Tensor) -> Resonance:
    """The mode of `shells`, listed from the axis to the wall; NaN if the loss is so high that it loses its identity."""
    layout = _Layout(shells)
    # Newton's steps carry the lossless mode into the complex plane. The last alone needs derivatives.
    k = Complex(layout.lossless_wavenumber(), as_float(0.0))
    for _ in range(_LOSS_STEPS):
        k = k + layout.newton(k)[0]
    k = Complex(disconnected_grad(k.re), disconnected_grad(k.im))
    step = layout.newton(k)[0]
    converged = step.abs_squared() < _CONVERGED**2 * k.abs_squared()
    within_series = pt.all((layout.paths * k).abs_squared() < LARGEST**2, axis=0)
    k = (k + step) * pt.switch(converged & within_series, 1.0, float("nan"))
    # The side wall's surface impedance acts as a move outward by δ(1 − j)/2; the end walls cost δ/height.
    side = layout.newton(k)[1]
    return Resonance(k.re * (SPEED_OF_LIGHT / (2 * pi)), 2 * k.im / k.re, 1 / height + side.re)


class _Layout:
    """The shells' faces along a first axis: the core's outer one, then both of each other shell."""

    def __init__(self, shells: Sequence[Shell]) -> None:
        columns = [as_float(getattr(shell, part)) for part in ("radius", "eps", "eps_imag") for shell in shells]
        values, count = pt.broadcast_arrays(*columns), len(shells)
        self.radii, self.real, imag = (values[start : start + count] for start in range(0, 3 * count, count))
        eps = [Complex(re, -im) for re, im in zip(self.real, imag, strict=True)]
        self.jumps = [(a - b) * r**2 for (a, b), r in zip(pairwise([*eps, Complex(0.0)]), self.radii, strict=True)]
        faces = range(2 * count - 1)
        radius = pt.stack([self.radii[face // 2] for face in faces])
        real, loss = (pt.stack([part[(face + 1) // 2] for face in faces]) for part in (self.real, imag))
        self.lossless_paths, self.paths = pt.sqrt(real) * radius, Complex(real, -loss).sqrt() * radius

    def lossless_wavenumber(self) -> Tensor:
        # By Rayleigh's principle: below the mode of any smaller or lighter cavity, and above that of the densest.
        lightest = accumulate(self.real, pt.minimum)
        longest = reduce(pt.maximum, [r * pt.sqrt(eps) for r, eps in zip(self.radii, lightest, strict=True)])
        densest = self.radii[-1] * pt.sqrt(reduce(pt.maximum, self.real))
        bounds = 0.999 * FIRST_ZERO_OF_J0 / densest, 1.001 * FIRST_ZERO_OF_J0 / longest
        return find_root(lambda k: self._fields(self.lossless_paths * k)[0][-1], *bounds)

    def newton(self, k: Complex) -> tuple[Complex, Complex]:
        """The step from a trial wavenumber towards the root, and −∂ln k/∂R if it is the root."""
        fields, slope = self._fields(self.paths * k)
        terms = [jump * e * e for jump, e in zip(self.jumps, fields, strict=True)]
        energy = sum(terms[1:], terms[0]) * k * k + slope * slope  # 2k²∫εE²ρ dρ, by Lommel's integral
        ratio = slope / energy
        return -(k * fields[-1] * ratio), slope * ratio / self.radii[-1]

    def _fields(self, x: Tensor) -> tuple[list[Tensor], Tensor]:
        """E on each shell's outer face and ρE′ on the wall, for E = 1 on the axis. `x` is k√ε·ρ, real or complex."""
        j0, j1, y0, y1 = bessel(x)
        xj1, xy1 = x * j1, x * y1
        fields, fall = [_at(j0, 0)], _at(xj1, 0)
        for inner in range(1, 2 * len(self.radii) - 1, 2):
            e, outer = fields[-1], inner + 1
            of_j = (fall * _at(y0, inner) - e * _at(xy1, inner)) * (pi / 2)
            of_y = (e * _at(xj1, inner) - fall * _at(j0, inner)) * (pi / 2)
            fields.append(of_j * _at(j0, outer) + of_y * _at(y0, outer))
            fall = of_j * _at(xj1, outer) + of_y * _at(xy1, outer)
        return fields, -fall


def _at(values: Tensor, face: int) -> Tensor:
    return each(lambda part: part[face], values)
