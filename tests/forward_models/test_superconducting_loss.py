from math import pi

import mpmath
import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import constants, integrate, optimize, special

from cavitybayes.forward_models import evaluate
from cavitybayes.forward_models import superconducting_loss as physics
from support import assert_gradients_match


def bcs_gap(gap, temperature):
    """From the gap equation, in kelvin."""

    def excess(trial):
        occupied = integrate.quad(lambda t: special.expit(-trial * np.cosh(t) / temperature), 0, 10)[0]
        return np.log(gap / trial) - 2 * occupied

    return optimize.brentq(excess, 0.5 * gap, gap, xtol=1e-15)


def mattis_bardeen(frequency, temperature, gap):
    """σ₁ and σ₂ over σ_n, by quadrature. The substitutions remove the poles at the gap's edges."""
    w, d = constants.h * frequency / constants.k, bcs_gap(gap, temperature)

    def occupied(energy):
        return special.expit(-energy / temperature)

    def coherence(energy):
        return (energy**2 + d**2 + w * energy) / np.sqrt((energy + d) * (energy + w + d))

    def real(t):
        energy = d + w * (np.cosh(t) - 1) / 2
        return 2 * (occupied(energy) - occupied(energy + w)) * coherence(energy)

    def imag(angle):
        energy = d - w * (1 - np.cos(angle)) / 2
        return (1 - 2 * occupied(energy + w)) * coherence(energy)

    return integrate.quad(real, 0, 12, epsabs=0)[0] / w, integrate.quad(imag, 0, pi, epsrel=1e-13)[0] / w


@pytest.mark.parametrize(("critical", "frequency"), [(1.2, 3e9), (1.2, 6e9), (1.2, 12e9), (9.2, 6e9)])
def test_quasiparticles_against_the_full_integrals(critical, frequency):
    gap = physics.BCS_GAP * critical
    cold = mattis_bardeen(frequency, critical / 50, gap)[1]
    for share, tolerance in [(1 / 8, 0.01), (1 / 4, 0.01), (1 / 3, 0.01), (0.4, 0.02)]:
        real, imag = mattis_bardeen(frequency, share * critical, gap)
        loss, shift = evaluate(pt.stack(physics.quasiparticles(frequency, share * critical, gap)))
        assert loss == pytest.approx(real * cold / imag**2, rel=tolerance)
        assert shift == pytest.approx((1 - cold / imag) / 2, rel=tolerance)


def test_the_two_level_shift_is_the_kramers_kronig_partner_of_the_loss():
    def partner(xi):
        def change(x):
            return (np.tanh(xi * x) - 1) * x / (x + 1)

        return -integrate.quad(change, 0, 2 + 20 / xi, weight="cauchy", wvar=1, limit=200)[0] / pi

    temperatures = np.array([0.02, 0.127, 0.5, 2.0])
    shifts = evaluate(physics.two_level_shift(6e9, temperatures))
    xi = constants.h * 6e9 / (2 * constants.k * temperatures)
    assert shifts == pytest.approx([partner(x) for x in xi], abs=1e-7)
    exact = [float(mpmath.digamma(0.5 + 1j * x / pi).real - mpmath.log(x / pi)) / pi for x in xi]
    assert shifts == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize(("line", "input_share"), [(50.0, 1.0), (25.0, 0.5)])
def test_photons_against_a_lumped_circuit(line, input_share):
    """A series RLC ends a 50 Ω line, or shunts one that goes on, and then sees 25 Ω and half the source's voltage."""
    frequency, inductance, resistance, power = 6e9, 1e-4, 7.0, 1e-15
    reactance = 2 * pi * frequency * inductance
    current = np.sqrt(8 * 50 * power) * input_share / (line + resistance)
    expected = inductance * current**2 / 2 / (constants.h * frequency)
    found = physics.photons(power, frequency, (line + resistance) / reactance, input_share * line / reactance)
    assert found == pytest.approx(expected, rel=1e-12)


def test_the_two_published_forms():
    n, frequency, temperature = np.geomspace(0.01, 1e6, 9), 5e9, 0.3
    thermal, coldest = (np.tanh(constants.h * frequency / (2 * constants.k * t)) for t in (temperature, 0.05))
    first = physics.TwoLevelSystems(2e-6, 8.0, 0.4, 1.0, temperature).at(n, frequency, temperature)
    assert evaluate(first) == pytest.approx(2e-6 * thermal / (1 + n / 8) ** 0.4, rel=1e-12)
    second = physics.TwoLevelSystems(2e-6, 8.0, 0.4, 0.8, 0.05, 1.3).at(n, frequency, temperature)
    scale = 8**0.8 * coldest / 0.05**1.3
    assert evaluate(second) == pytest.approx(2e-6 * thermal / np.sqrt(1 + n**0.8 * thermal / (scale * 0.3**1.3)))


def test_the_photon_number_agrees_with_the_loss_that_it_causes():
    systems, power = physics.TwoLevelSystems(3e-6, 8.0, 0.45, 1.0, 0.02), np.geomspace(1e-24, 1e-6, 10)
    unit_photons = physics.photons(power, 5e9, 1.0, 5e-8)
    loss = evaluate(systems.settled(unit_photons, 5e9, 0.02, 3e-7, 1e-4, 12))
    n = physics.photons(power, 5e9, loss, 5e-8)
    assert loss == pytest.approx(3e-7 + evaluate(systems.at(n, 5e9, 0.02)), rel=1e-9)
    for error in (0.85, 1.15):  # two steps serve from a reading
        quick = systems.settled(unit_photons, 5e9, 0.02, 3e-7, error * loss, 2)
        assert evaluate(quick) == pytest.approx(loss, rel=1e-3)


def test_gradients():
    def total(loss, critical, exponent, gap, temperature):
        systems = physics.TwoLevelSystems(loss, critical, exponent, 2 * exponent, 0.05, 1.0)
        thermal, shift = physics.quasiparticles(5e9, temperature, gap)
        n = systems.settled(1e-10, 5e9, temperature, 1e-6 + 0.01 * thermal, 2e-6, 2)
        return pt.log(n) + 1e3 * shift + physics.two_level_shift(5e9, temperature)

    assert_gradients_match(total, loss=3e-6, critical=8, exponent=0.4, gap=2.1, temperature=0.22)
