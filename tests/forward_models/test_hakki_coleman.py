from math import pi

import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import integrate, linalg, optimize, special

from cavitybayes.forward_models import evaluate, guides
from cavitybayes.forward_models.axisymmetric import Body, Mode, Region, solve
from cavitybayes.forward_models.hakki_coleman import highest_frequency, resonance, resonance_with_gap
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


def test_a_magnetic_rod_against_radial_finite_differences():
    """E obeys (1/μ)·curl curl E = k²εE on a grid whose cells each hold one material."""
    step, beta = 1 / 400, pi
    faces = np.arange(4001) * step
    centres = faces[:-1] + step / 2
    eps, mu = np.where(centres < 1, 15.0, 1.0), np.where(centres < 1, 0.85, 1.0)
    link, rho = 1 / (mu * centres * step**2), faces[1:-1]
    mass = (eps[1:] + eps[:-1]) / (2 * rho)
    diagonal = link[1:] + link[:-1] + beta**2 * (1 / mu[1:] + 1 / mu[:-1]) / (2 * rho)
    off = -link[1:-1] / np.sqrt(mass[1:] * mass[:-1])
    (k_squared,) = linalg.eigvalsh_tridiagonal(diagonal / mass, off, select="i", select_range=(0, 0))
    frequency = evaluate(resonance(6e-3, 6e-3, 15.0, mu=0.85).frequency)
    assert guides.wavenumber(frequency) * 6e-3 == pytest.approx(k_squared**0.5, rel=3e-6)
    assert frequency == pytest.approx(9.629297e9, abs=500)


@pytest.mark.parametrize(("mu", "gap"), [(0.85, 0.0), (0.85, 0.24e-3), (0.4, 0.05e-3), (2.0, 0.24e-3)])
def test_a_magnetic_rod_against_the_field_solver(mu, gap):
    rod = Region("rod", (0, 6e-3), (0, 6e-3 - gap), 15.0, None, mu, mu, mu)
    exact = solve(Body([Region("air", (0, 0.06), (0, 6e-3)), rod], side="open"), Mode("TE"))
    mode, share = resonance_with_gap(6e-3, 6e-3 - gap, 6e-3, 15.0, mu=mu), gap / 6e-3
    error = 0.5 * share * abs(1 / mu - 1)
    assert evaluate(mode.frequency) == pytest.approx(exact.frequency, rel=1e-8 + error * share)
    magnetic = exact.filling("rod", "mu_positive", "mu_negative", "mu_axial")
    assert evaluate(mode.filling_m) == pytest.approx(magnetic, rel=1e-7 + error / 2)
    assert evaluate(mode.wall_loss_per_skin_depth) == pytest.approx(
        exact.wall_loss_per_skin_depth, rel=1e-5 + 2.5 * error
    )


def test_wide_disc_is_a_filled_parallel_plate_resonator():
    mode = resonance(1.0, 1e-3, 10.0)
    assert evaluate(mode.frequency) == pytest.approx(highest_frequency(1e-3, eps_air=10.0), rel=1e-6)
    assert evaluate(mode.wall_loss_per_skin_depth) == pytest.approx(2 / 1e-3, rel=1e-5)


def test_slender_rod_does_not_trap_the_mode():
    assert np.isnan(evaluate(resonance(1.0, 4.0, 2.0).frequency))


def test_gradients():
    def readings(radius, height, eps, air, mu):
        mode = resonance(radius, height, eps, 1, air, mu)
        return pt.log(mode.frequency * mode.filling_m * mode.filling * mode.wall_loss_per_skin_depth**2)

    assert_gradients_match(readings, radius=5e-3, height=4e-3, eps=9.4, air=1.0006, mu=0.8, step=1e-5)
