"""Bessel functions of orders 0 and 1 that PyTensor lacks: Y, and complex arguments.

Power series make them differentiable with a few vector operations. They are good to 1e-10 for |z| up to `LARGEST`.
"""

from collections.abc import Callable
from math import pi
from typing import NamedTuple

import numpy as np
import pytensor.tensor as pt

from .complex_pair import Complex
from .graph import Array, Tensor, as_float

LARGEST = 6.0
FIRST_ZERO_OF_J0 = 2.404825557695773

_DOUBLINGS = 4
_K = np.arange(2.0**_DOUBLINGS)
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
    half = each(as_float, z) * 0.5
    log = Complex(pt.log(half.abs_squared()) / 2, half.angle()) if isinstance(half, Complex) else pt.log(half)
    power = each(lambda part: part[None], half)
    powers = each(pt.zeros_like, power) + 1.0
    for _ in range(_DOUBLINGS):
        power = power * power
        powers = each(lambda *parts: pt.concatenate(parts), powers, powers * power)

    def series(coefficients: Array) -> Tensor:
        return each(lambda part: pt.sum(part * coefficients.reshape(-1, *[1] * (part.ndim - 1)), axis=0), powers)

    j0, j1 = series(_J0), series(_J1) * half
    y0 = log * j0 - series(_J0 * _DIGAMMA)
    y1 = log * j1 - series(_J1 * (_DIGAMMA + 0.5 / (_K + 1))) * half - 0.5 / half
    return Bessel(j0, j1, y0 * (2 / pi), y1 * (2 / pi))


def each(linear: Callable[..., Tensor], *values: Tensor) -> Tensor:
    """Apply a linear operation to real tensors, or to both parts of `Complex` ones."""
    if isinstance(values[0], Complex):
        return Complex(linear(*(value.re for value in values)), linear(*(value.im for value in values)))
    return linear(*values)
