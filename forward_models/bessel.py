"""Bessel functions of orders 0 and 1 that PyTensor lacks: Y, and complex arguments.

Power series make them differentiable with a few vector operations. They are good to 1e-12 for |z| up to `LARGEST`.
"""

from math import pi
from typing import NamedTuple

import numpy as np
import pytensor.tensor as pt

from .complex_pair import Complex
from .graph import Tensor, as_float

LARGEST = 6.0
FIRST_ZERO_OF_J0 = 2.404825557695773

_K = np.arange(18.0)
_DIGAMMA = np.cumsum([-np.euler_gamma, *(1 / _K[1:])])  # ψ(k + 1)
_J0 = (-1) ** _K / np.cumprod([1, *_K[1:]]) ** 2
_J1 = _J0 / (_K + 1)


class Bessel(NamedTuple):
    """Each is a tensor for a real argument, and a `Complex` for a complex one."""

    j0: Tensor
    j1: Tensor
    y0: Tensor
    y1: Tensor


def bessel(z: Complex | Tensor) -> Bessel:
    """J₀, J₁, Y₀ and Y₁ of a positive number, or of a `Complex` off the negative axis."""
    half = z * 0.5
    if isinstance(half, Complex):
        log: Tensor = Complex(pt.log(as_float(half.abs_squared())) / 2, half.angle())
        powers: Tensor = (Complex(log.re[..., None], log.im[..., None]) * (2 * _K)).exp()
    else:
        log = pt.log(as_float(half))
        powers = pt.exp(log[..., None] * (2 * _K))
    j0, j1 = _series(powers, _J0), _series(powers, _J1) * half
    y0 = log * j0 - _series(powers, _J0 * _DIGAMMA)
    y1 = log * j1 - _series(powers, _J1 * (_DIGAMMA + 0.5 / (_K + 1))) * half - 0.5 / half
    return Bessel(j0, j1, y0 * (2 / pi), y1 * (2 / pi))


def _series(powers: Tensor, coefficients: Tensor) -> Tensor:
    if isinstance(powers, Complex):
        return Complex(_series(powers.re, coefficients), _series(powers.im, coefficients))
    return pt.sum(powers * coefficients, axis=-1)
