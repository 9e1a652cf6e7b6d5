import mpmath
import numpy as np
import pytensor.tensor as pt
import pytest

from cavitybayes.forward_models import evaluate, guides
from cavitybayes.forward_models.graph import Program
from cavitybayes.forward_models.tm010_rod import Shell, empty_frequency, resonance
from support import assert_gradients_match


def solved(shells, height=1.0):
    mode = resonance(shells, height)
    return [v[..., 0] for v in Program([], [mode.frequency, mode.inverse_q, mode.wall_loss_per_skin_depth])()]


def test_reference_rod():
    frequency, inverse_q, walls = solved([Shell(1.5e-3, 9.8, 9.8e-3), Shell(46e-3)], 40e-3)
    assert frequency == pytest.approx(2449.3122e6, abs=50)
    assert 1 / (inverse_q + walls * evaluate(guides.skin_depth(frequency, 3e7))) == pytest.approx(7818.3, abs=0.05)


def complex_root(eps, wall, start):
    """The determinant of all the boundary conditions at once, for a liquid in a tube."""
    radii, media = (0.02, 0.03, wall), (eps, 3.8 - 0.01j, 1)

    def determinant(k):
        matrix = mpmath.zeros(6, 6)
        for face, radius in enumerate(radii):
            for shell, sign in [(face, 1), (face + 1, -1)][: 3 - face]:
                q = k * mpmath.sqrt(media[shell])
                for kind, function in enumerate([mpmath.besselj, mpmath.bessely]):
                    matrix[2 * face, 2 * shell + kind] = sign * function(0, q * radius)
                    matrix[2 * face + 1, 2 * shell + kind] = sign * q * function(1, q * radius) * (face < 2)
        matrix[5, 1] = 1  # the field is finite on the axis
        return mpmath.det(matrix)

    return complex(mpmath.findroot(determinant, (start, start * 1.001), tol=1e-22, verify=False))


def test_lossy_liquids_in_a_tube_match_mpmath():
    eps = np.array([77 - 9j, 70 - 60j, 5 - 50j])
    shells = [Shell(0.02, eps.real, -eps.imag), Shell(0.03, 3.8, 0.01), Shell(1.0)]
    for one, frequency, inverse_q, walls in zip(eps, *solved(shells), strict=True):
        k = complex_root(one, 1.0, 2.3 + 0.05j)
        assert guides.wavenumber(frequency) == pytest.approx(k.real, rel=1e-10)
        assert inverse_q == pytest.approx(2 * k.imag / k.real, rel=1e-9)
        assert walls - 1 == pytest.approx(-np.log(complex_root(one, 1 + 1e-6, k) / k).real / 1e-6, rel=1e-5)


def test_filled_cavity():
    frequency, inverse_q, walls = solved([Shell(0.4, 20.0, 10.0), Shell(1.0, 20.0, 10.0)], 2.0)
    expected = empty_frequency(1.0) / np.sqrt(20 - 10j)
    assert frequency == pytest.approx(expected.real, rel=1e-10)
    assert inverse_q == pytest.approx(2 * expected.imag / expected.real, rel=1e-10)
    assert walls == pytest.approx(1 / 1.0 + 1 / 2.0, rel=1e-10)


def test_the_lowest_mode_is_followed_for_any_rod():
    radius, eps = np.meshgrid([0.005, 0.05, 0.3, 0.95], np.geomspace(1, 300, 200))
    frequency = solved([Shell(radius, eps), Shell(1.0)])[0]
    slope = -2 * np.diff(np.log(frequency), axis=0) / np.diff(np.log(eps), axis=0)
    assert np.all((slope > 0) & (slope < 1))  # it is the rod's share of the energy


def test_gradients():
    def readings(radius, eps, loss, wall):
        mode = resonance([Shell(radius, eps, loss), Shell(wall)], 1.0)
        return pt.log(mode.frequency * mode.wall_loss_per_skin_depth) + mode.inverse_q

    assert_gradients_match(readings, radius=0.02, eps=70.0, loss=30.0, wall=1.0, step=1e-5)
