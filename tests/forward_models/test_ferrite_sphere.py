from math import pi

import numpy as np
import pytest
from scipy import optimize, special

from cavitybayes.forward_models import Ferrite, evaluate
from cavitybayes.forward_models import ferrite_sphere as physics
from support import assert_gradients_match

OE, GAMMA = 1000 / (4 * pi), 2.799249e6  # in Hz/Oe
FREQUENCY, Q, FILLING = 9.3e9, 3000.0, 3e-5
SAMPLE, FIELDS = Ferrite(1780 * OE, damping=0.007), np.linspace(3200, 3450, 11)


def by_gilberts_equation(field, frequency, cavity):
    """The power loss of a series circuit whose coil holds the sphere, with m_x and m_y solved beside the current."""
    w = np.asarray(frequency) / GAMMA
    stiffness, one = field + 0.007j * w, np.ones_like(w * cavity)
    loop = 1 + 1j * Q * (frequency / cavity - cavity / frequency)
    rows = [[loop, 1j * Q * FILLING, 0], [-1780, stiffness, -1j * w], [0, 1j * w, stiffness]]
    matrix = np.moveaxis(np.array([[part * one for part in row] for row in rows]), (0, 1), (-2, -1))
    return -20 * np.log10(abs(np.linalg.inv(matrix)[..., 0, 0]))


def test_each_tuning_is_that_of_a_circuit_with_a_precessing_magnetisation():
    near, cavity = FREQUENCY * (1 + np.linspace(-4, 4, 4001) / (2 * Q)), (SAMPLE, FREQUENCY, FIELDS * OE, Q, FILLING)
    retuned = [by_gilberts_equation(field, FREQUENCY, near).min() for field in FIELDS]
    tracked = [by_gilberts_equation(field, near, FREQUENCY).min() for field in FIELDS]
    fixed = [by_gilberts_equation(field, FREQUENCY, near[1750]) - 10 * np.log10(1.25) for field in FIELDS]
    assert evaluate(physics.retuned(*cavity)) == pytest.approx(retuned, abs=1e-4)
    assert evaluate(physics.tracked(*cavity)) == pytest.approx(tracked, abs=1e-4)
    assert evaluate(physics.fixed(*cavity, 0.5)) == pytest.approx(fixed, abs=1e-3)
    assert abs(np.array(retuned) - tracked).max() > 0.1


def test_the_raw_dip_is_wider_than_the_line_by_one_plus_the_depth():
    depth, half_width = physics.depth(SAMPLE, FREQUENCY, Q, FILLING), SAMPLE.linewidth(FREQUENCY) / 2
    fields = FREQUENCY / GAMMA * OE + np.array([0, -1, 1]) * half_width * (1 + depth)
    dip = 1 - 10 ** (-evaluate(physics.fixed(SAMPLE, FREQUENCY, fields, Q, FILLING)) / 10)
    assert dip[0] == pytest.approx(1 - (1 + depth) ** -2, rel=1e-3)
    assert dip[1:].mean() == pytest.approx(dip[0] / 2, rel=0.005)


@pytest.mark.parametrize("eps", [1.0, 15.0])
def test_the_size_term_is_that_of_mies_magnetic_dipole(eps):
    """For a sphere whose scalar permeability is that of the resonant sense."""
    size = 0.08

    def inverse_polarisability(offset):
        """`offset` is the field's from resonance, over Ms."""
        mu = 1 + 1 / (offset - 1 / 3)
        inside = np.sqrt(eps * mu + 0j) * size
        ratio = (1 + inside * special.spherical_jn(1, inside, True) / special.spherical_jn(1, inside)).real / mu
        regular, singular = (
            (1 - ratio) * bessel(1, size) + size * bessel(1, size, True)
            for bessel in (special.spherical_jn, special.spherical_yn)
        )
        return -2 / 3 * size**3 * singular / regular

    term = physics.size_term(FREQUENCY, size * 299_792_458 / (2 * pi * FREQUENCY), eps)
    found = optimize.brentq(inverse_polarisability, -0.05, 0.05)
    assert found == pytest.approx(term, rel=0.02)
    strength = 2e-6 / (inverse_polarisability(found + 1e-6) - inverse_polarisability(found - 1e-6))
    assert abs(3 * abs(strength) - 1) < 2 * term


@pytest.mark.parametrize("tuning", [physics.retuned, physics.fixed, physics.tracked])
def test_gradients(tuning):
    def attenuation(saturation, damping, g_factor, q_loaded):
        return tuning(Ferrite(saturation, g_factor, damping), FREQUENCY, 3300 * OE, q_loaded, FILLING)

    assert_gradients_match(attenuation, rtol=1e-4, saturation=1.4e5, damping=0.007, g_factor=2, q_loaded=Q)
