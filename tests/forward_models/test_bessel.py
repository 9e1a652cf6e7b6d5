import mpmath
import numpy as np
import pytest

from cavitybayes.forward_models import evaluate
from cavitybayes.forward_models.bessel import FIRST_ZERO_OF_J0, LARGEST, bessel
from cavitybayes.forward_models.complex_pair import Complex
from support import assert_gradients_match

EXACT = [(mpmath.besselj, 0), (mpmath.besselj, 1), (mpmath.bessely, 0), (mpmath.bessely, 1)]
SIZES = np.geomspace(1e-4, LARGEST, 12)


def test_real_arguments_match_mpmath():
    for ours, (exact, order) in zip(bessel(SIZES), EXACT, strict=True):
        assert evaluate(ours) == pytest.approx([float(exact(order, x)) for x in SIZES], rel=1e-12, abs=1e-10)


@pytest.mark.parametrize("angle", [-1.4, -0.05, 0.7])
def test_complex_arguments_match_mpmath(angle):
    z = SIZES * np.exp(1j * angle)
    for ours, (exact, order) in zip(bessel(Complex(z.real, z.imag)), EXACT, strict=True):
        expected = [complex(exact(order, x)) for x in z]
        assert evaluate(ours.re) + 1j * evaluate(ours.im) == pytest.approx(expected, rel=1e-12, abs=1e-10)


def test_first_zero():
    assert pytest.approx(float(mpmath.besseljzero(0, 1)), rel=1e-15) == FIRST_ZERO_OF_J0


def test_gradients():
    assert_gradients_match(lambda x, y: bessel(Complex(x, y)).y1.im + bessel(x).y0, x=1.3, y=-0.4)
