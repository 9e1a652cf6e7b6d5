"""Complex values as pairs of real tensors, because PyTensor has no complex gradients."""

from __future__ import annotations

from dataclasses import dataclass

import pytensor.tensor as pt

from .graph import Tensor, as_float


@dataclass(frozen=True)
class Complex:
    """re + j·im. In arithmetic with a tensor, put the `Complex` on the left."""

    re: Tensor
    im: Tensor = 0.0

    __array_ufunc__ = None  # makes NumPy defer to the reflected operators

    @staticmethod
    def of(value: Complex | Tensor) -> Complex:
        if isinstance(value, complex):
            return Complex(value.real, value.imag)
        return value if isinstance(value, Complex) else Complex(value)

    @staticmethod
    def polar(size: Tensor, angle: Tensor) -> Complex:
        return Complex(size * pt.cos(as_float(angle)), size * pt.sin(as_float(angle)))

    def __add__(self, other: Complex | Tensor) -> Complex:
        if not isinstance(other, Complex | complex):
            return Complex(self.re + other, self.im)
        other = Complex.of(other)
        return Complex(self.re + other.re, self.im + other.im)

    def __mul__(self, other: Complex | Tensor) -> Complex:
        if not isinstance(other, Complex | complex):
            return Complex(self.re * other, self.im * other)
        other = Complex.of(other)
        return Complex(self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Complex:
        return Complex(-self.re, -self.im)

    def __sub__(self, other: Complex | Tensor) -> Complex:
        return self + -other

    def __rsub__(self, other: Complex | Tensor) -> Complex:
        return -self + other

    def __truediv__(self, other: Complex | Tensor) -> Complex:
        return self.__mul__(other.reciprocal() if isinstance(other, Complex) else 1 / other)

    def __rtruediv__(self, other: Complex | Tensor) -> Complex:
        return self.reciprocal() * other

    def conjugate(self) -> Complex:
        return Complex(self.re, -self.im)

    def abs_squared(self) -> Tensor:
        return self.re * self.re + self.im * self.im

    def reciprocal(self) -> Complex:
        size = self.abs_squared()
        return Complex(self.re / size, -self.im / size)

    def angle(self) -> Tensor:
        return pt.arctan2(as_float(self.im), as_float(self.re))

    def exp(self) -> Complex:
        return Complex.polar(pt.exp(as_float(self.re)), self.im)

    def sqrt(self) -> Complex:
        """The principal root."""
        return Complex.polar(as_float(self.abs_squared()) ** 0.25, self.angle() / 2)
