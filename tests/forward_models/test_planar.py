from math import pi

import numpy as np
import pytest
import skrf
from planar_fields import open_ring, stripline_capacitance
from scipy import constants, integrate

from cavitybayes.forward_models import as_float, evaluate, ring, stripline
from cavitybayes.forward_models.axisymmetric import METAL, Body, Mode, Region, Resolution, solve
from cavitybayes.forward_models.planar import Foil, Laminate
from support import assert_gradients_match

PERFECT = Foil(1e30)


@pytest.mark.parametrize(
    ("width", "spacing", "thickness", "error"),
    [(2.54, 3.175, 0.035, 0.004), (5, 1, 0.018, 0.001), (0.4, 1, 0.035, 0.032)],
)
def test_stripline_against_the_method_of_moments(width, spacing, thickness, error):
    step = thickness / 100
    thinner, thicker = (stripline_capacitance(width - s, spacing + s, thickness - s) for s in (step, -step))
    impedance = 2 * constants.mu_0 * constants.c / (thinner + thicker)
    assert evaluate(stripline.air_impedance(width, spacing, thickness)) == pytest.approx(impedance, rel=error / 4)
    loss = evaluate(stripline.loss_per_skin_depth(width, spacing, thickness))
    assert loss == pytest.approx(np.log(thicker / thinner) / (2 * step), rel=error)


def test_a_perfect_strip_has_exact_harmonics_and_a_wide_one_is_two_parallel_plates():
    mode = stripline.resonance(as_float(0.05), np.array([1.0, 7.0]), Laminate(4.0, 1e-3), PERFECT, 1e3)
    assert evaluate(mode.frequency) == pytest.approx(constants.c / 0.2 * np.array([1, 7]), rel=1e-12)
    assert evaluate(stripline.loss_per_skin_depth(10.0, 2e-3, 1e-5)) == pytest.approx(1 / 0.995e-3, rel=1e-3)


def test_the_inductance_that_hammerstads_loss_implies():
    """By Kramers and Kronig it is a layer 2.1 times the roughness deep, which the assumed range must hold."""

    def added(log_frequency):
        smooth, rough = (evaluate(Foil(5.8e7, rms).depths(as_float(np.exp(log_frequency)))[0]) for rms in (0.0, 1e-6))
        return rough - smooth

    logs = np.linspace(0, 50, 400)
    assert 2 / pi * integrate.trapezoid(added(logs), logs) == pytest.approx(2.13e-6, rel=0.01)


@pytest.mark.parametrize(
    ("width", "height", "eps"), [(3e-3, 1.51e-3, 4.5), (0.3e-3, 0.635e-3, 9.8), (2e-3, 0.5e-3, 2.2)]
)
def test_microstrip_against_scikit_rf(width, height, eps):
    frequency, line = np.array([1e9, 10e9, 30e9]), ring.Microstrip(width, height, 35e-6)
    sizes = {"w": width, "h": height, "t": 35e-6, "ep_r": eps, "tand": 1e-4, "rough": 0, "rho": 1 / 5.8e7}
    theirs = skrf.media.MLine(skrf.Frequency.from_f(frequency, unit="Hz"), diel="frequencyinvariant", **sizes)
    assert evaluate(ring.effective_permittivity(line, eps, frequency)) == pytest.approx(theirs.ep_reff_f.real, rel=1e-7)
    assert evaluate(ring.air_impedance(line)) == pytest.approx((theirs.zl_eff * theirs.ep_reff**0.5).real, rel=0.03)
    beta = theirs.gamma.imag[0]
    mode = ring.resonance(line, as_float(30 / beta), 0.0, 30.0, Laminate(eps, 1e-4), PERFECT)
    assert evaluate(mode.frequency) == pytest.approx(1e9, rel=1e-5)
    # It takes ε_eff as linear in ε, where we differentiate it.
    assert evaluate(mode.dielectric_loss) == pytest.approx(2 * theirs.alpha_dielectric[0] / beta, rel=0.02)


@pytest.mark.parametrize(("radius", "width", "eps", "order"), [(8, 1.5, 3.0, 1), (12, 2.5, 3.7, 3), (9, 1, 6.5, 2)])
def test_a_ring_against_the_full_wave_equations(radius, width, eps, order):
    line = ring.Microstrip(width * 1e-3, 1e-3, 1e-9)
    mode = ring.resonance(line, as_float(radius * 1e-3), 0.0, float(order), Laminate(eps, 0.0), PERFECT)
    frequency, radiated = open_ring(radius * 1e-3, width * 1e-3, 1e-3, eps, order, float(evaluate(mode.frequency)))
    assert evaluate(mode.frequency) == pytest.approx(frequency, rel=2e-3)
    assert evaluate(mode.radiation_loss) == pytest.approx(radiated, rel=0.12)


def test_a_thick_ring_against_finite_elements():
    box, substrate = Region("air", (0, 66e-3), (0, 45e-3)), Region("board", (0, 66e-3), (0, 1e-3), eps=4.5)
    body = Body([box, substrate, Region(METAL, (29e-3, 31e-3), (1e-3, 1.07e-3))])
    exact, line = solve(body, Mode("hybrid", 1), Resolution(4, 4)), ring.Microstrip(2e-3, 1e-3, 70e-6)
    mode = ring.resonance(line, as_float(30e-3), 0.0, 1.0, Laminate(4.5, 0.0), PERFECT)
    assert evaluate(mode.frequency) == pytest.approx(exact.frequency, rel=5e-4)
    assert evaluate(mode.filling) == pytest.approx(exact.filling("board", "eps", "eps_axial"), rel=5e-3)
    assert evaluate(ring.loss_per_skin_depth(line)) == pytest.approx(exact.wall_loss_per_skin_depth, rel=0.06)


def test_a_distant_feed_adds_nothing():
    near, far = evaluate(ring.gap_extension(ring.Microstrip(2e-3, 1e-3, 35e-6), 4.5, np.array([0.2e-3, 5e-3]), 2e-3))
    assert 0 < far < 1e-6 * near


@pytest.mark.parametrize("result", ["frequency", "inverse_q"])
def test_gradients(result):
    def of_strip(eps, width, roughness):
        per_depth, laminate = stripline.loss_per_skin_depth(width, 2e-3, 35e-6), Laminate(eps, 0.01, 1e9, -0.01, 0.1)
        return getattr(stripline.resonance(0.05, 2.0, laminate, Foil(5e7, roughness, 1.0, 2.0), per_depth), result)

    def of_ring(eps, width, radius):
        line = ring.Microstrip(width, 1e-3, 35e-6)
        return getattr(ring.resonance(line, radius, 0.0, 2.0, Laminate(eps, 0.01), Foil(5e7)), result)

    assert_gradients_match(of_strip, eps=3.0, width=1.5e-3, roughness=1e-6)
    assert_gradients_match(of_ring, step=1e-4, rtol=1e-4, eps=3.0, width=1.5e-3, radius=0.012)
