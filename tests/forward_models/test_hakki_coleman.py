from math import pi

import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import integrate, optimize, special

from cavitybayes.forward_models import evaluate, guides
from cavitybayes.forward_models.hakki_coleman import highest_frequency, resonance
from support import assert_gradients_match


def test_reference_rod():
    mode = resonance(5e-3, 5e-3, 9.4)
    loss = mode.filling * 2e-5 + mode.wall_loss_per_skin_depth * guides.skin_depth(mode.frequency, 5e7)
    assert evaluate(mode.frequency) == pytest.approx(13554.495e6, abs=500)
    assert 1 / evaluate(loss) == pytest.approx(6065.3, abs=0.05)


@pytest.mark.parametrize(("height", "eps", "n"), [(1.0, 2.1, 1), (0.8, 38, 1), (3.0, 10, 3), (2.0, 900, 1)])
def test_against_the_integrated_field(height, eps, n):
    beta, air = n * pi / height, 1.0006

    def outside(u):
        return np.sqrt(beta**2 - air * (u**2 + beta**2) / eps)

    def mismatch(u):
        return u * special.jvp(1, u) * special.k1(outside(u)) - outside(u) * special.kvp(1, outside(u)) * special.j1(u)

    u = optimize.brentq(mismatch, 2.41, min(3.83, 0.9999 * beta * np.sqrt(eps / air - 1)), xtol=1e-14)
    v, k_squared = outside(u), (u**2 + beta**2) / eps
    rod = integrate.quad(lambda r: r * (special.j1(u * r) / special.j1(u)) ** 2, 0, 1)[0]
    around = integrate.quad(lambda r: r * (special.k1(v * r) / special.k1(v)) ** 2, 1, np.inf)[0]
    energy = (eps * rod + air * around) * height / 2
    mode = resonance(1.0, height, eps, n, air)
    assert evaluate(guides.wavenumber(mode.frequency)) ** 2 == pytest.approx(k_squared, rel=1e-11)
    assert evaluate(mode.filling) == pytest.approx(eps * rod * height / 2 / energy, rel=1e-8)
    plates = 2 * beta**2 * (rod + around) / (2 * k_squared * energy)
    assert evaluate(mode.wall_loss_per_skin_depth) == pytest.approx(plates, rel=1e-8)


def test_wide_disc_is_a_filled_parallel_plate_resonator():
    mode = resonance(1.0, 1e-3, 10.0)
    assert evaluate(mode.frequency) == pytest.approx(highest_frequency(1e-3, eps_air=10.0), rel=1e-6)
    assert evaluate(mode.wall_loss_per_skin_depth) == pytest.approx(2 / 1e-3, rel=1e-5)


def test_slender_rod_does_not_trap_the_mode():
    assert np.isnan(evaluate(resonance(1.0, 4.0, 2.0).frequency))


def test_gradients():
    def readings(radius, height, eps, air):
        mode = resonance(radius, height, eps, 1, air)
        return pt.log(mode.frequency * mode.filling * mode.wall_loss_per_skin_depth**2)

    assert_gradients_match(readings, radius=5e-3, height=4e-3, eps=9.4, air=1.0006, step=1e-5)
