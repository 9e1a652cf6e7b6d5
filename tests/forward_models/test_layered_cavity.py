from math import pi

import mpmath
import numpy as np
import pytest
from scipy import optimize

from cavitybayes.forward_models import evaluate, guides
from cavitybayes.forward_models.constants import SPEED_OF_LIGHT
from cavitybayes.forward_models.layered_cavity import Layer, partition, plunger_shift, resonant_frequency
from support import assert_gradients_match

# Mori's (1972) wavelengths, sizes and readings, and what an independent calculation makes of them.
PTFE = {
    "setup": (30.897e-3, 49.268e-3, 9.20e-3, 1.067e-6),
    "shifts": (10.97e-3, 6.28e-3),
    "q": (13578.8, 16214.8),
    "eps_mu": (2.05056, 1.00472),
    "fillings": [(0.18145, 0.13576), (0.09580, 0.13331)],
    "q_wall": (23133, 28396),
    "tangents": (0.414e-4, 1.687e-4),
}
YIG = {
    "setup": (30.912e-3, 49.239e-3, 1.447e-3, 1.065e-6),
    "shifts": (0.8606e-3, 10.243e-3),
    "q": (7994.8, 13934.0),
    "eps_mu": (15.7779, 0.92210),
    "fillings": [(0.02034, 0.04313), (0.01863, 0.00900)],
    "q_wall": (17733, 28771),
    "tangents": (1.577e-3, 0.849e-3),
}
CYLINDER = guides.cylinder(24.2e-3)
RECTANGLE = guides.rectangle(22.9e-3, 10.2e-3)
STACK = [Layer(3e-3), Layer(4e-3, 2.1), Layer(1.5e-3, 14.0, 0.8), Layer(1e-3, 4.0, 1.3)]


@pytest.mark.parametrize("case", [PTFE, YIG], ids=["PTFE", "YIG"])
def test_moris_readings_give_the_recomputed_values(case):
    free_wave, guide_wave, thickness, skin_depth = case["setup"]
    guide = guides.Guide(2 * pi * np.sqrt(free_wave**-2 - guide_wave**-2), 2 / 24.2e-3, 0.0)
    frequency, shifts = SPEED_OF_LIGHT / free_wave, np.array(case["shifts"])

    def layers(eps, mu):
        return [Layer(np.array([0, guide_wave / 4])), Layer(thickness, eps, mu)]

    def miss(constants):
        return (evaluate(plunger_shift(guide, frequency, layers(*constants), shifts)) - shifts) * 1e3

    constants = optimize.fsolve(miss, np.round(case["eps_mu"], 1))
    assert constants == pytest.approx(case["eps_mu"], rel=6e-6)
    shares = partition(guide, frequency, 1.5 * guide_wave - shifts, layers(*constants))
    fillings = np.array([evaluate(shares.electric[1]), evaluate(shares.magnetic[1])]).T
    wall_loss = evaluate(shares.wall_loss_per_skin_depth) * skin_depth
    assert fillings == pytest.approx(np.array(case["fillings"]), abs=6e-6)
    assert 1 / wall_loss == pytest.approx(case["q_wall"], abs=0.6)
    assert np.linalg.solve(fillings, 1 / np.array(case["q"]) - wall_loss) == pytest.approx(case["tangents"], rel=1.3e-3)


def test_an_empty_cylinder_has_the_textbook_frequency_and_q():
    radius, length, n = 24.2e-3, 70e-3, 3
    frequency = evaluate(resonant_frequency(CYLINDER, length, n, [Layer(5e-3)]))
    zero, axial = 3.8317059702, n * pi * radius / length
    assert frequency == pytest.approx(SPEED_OF_LIGHT * np.hypot(zero, axial) / (2 * pi * radius), rel=1e-10)
    q_delta_over_wave = (zero**2 + axial**2) ** 1.5 / (2 * pi * (zero**2 + 2 * radius / length * axial**2))
    loss = evaluate(partition(CYLINDER, frequency, length, [Layer(5e-3)]).wall_loss_per_skin_depth)
    assert frequency / (loss * SPEED_OF_LIGHT) == pytest.approx(q_delta_over_wave, rel=1e-9)


def test_an_empty_rectangle_has_the_textbook_q():
    a, b, d, n = 22.9e-3, 10.2e-3, 60e-3, 3
    frequency = RECTANGLE.frequency(n * pi / d)
    k = guides.wavenumber(frequency)
    q_delta = (k * a * d) ** 2 * a * b * d / (pi**2 * (2 * n**2 * a**3 * b + 2 * b * d**3 + n**2 * a**3 * d + a * d**3))
    assert 1 / evaluate(partition(RECTANGLE, frequency, d, [Layer(0.0)]).wall_loss_per_skin_depth) == pytest.approx(
        q_delta, rel=1e-9
    )


def end_field(guide, frequency, length, layers):
    """E at the far wall, by complex transfer matrices in extended precision."""
    field = mpmath.matrix([0, 1])
    for layer in [*layers, Layer(length - sum(layer.thickness for layer in layers))]:
        eps, mu = layer.eps * (1 - 1j * layer.tan_delta_e), layer.mu * (1 - 1j * layer.tan_delta_m)
        beta = mpmath.sqrt((2 * mpmath.pi * frequency / SPEED_OF_LIGHT) ** 2 * eps * mu - guide.cutoff**2)
        cos, sin = mpmath.cos(beta * layer.thickness), mpmath.sin(beta * layer.thickness)
        field = mpmath.matrix([[cos, mu * sin / beta], [-beta * sin / mu, cos]]) * field
    return field[0]


@pytest.mark.parametrize("guide", [CYLINDER, RECTANGLE], ids=["cylinder", "rectangle"])
@pytest.mark.parametrize("half_waves", [1, 2, 5])
def test_frequency_and_loss_equal_the_complex_eigenfrequency(guide, half_waves):
    """With one half wave the air is below cutoff."""
    layers = [*STACK[:2], Layer(1.5e-3, 14.0, 0.8, 1e-6, 3e-6), STACK[3]]
    frequency = float(evaluate(resonant_frequency(guide, 0.06, half_waves, layers)))
    assert (frequency < guide.frequency(0.0)) == (half_waves == 1)
    with mpmath.workdps(30):
        starts = (frequency * (1 - 1e-7), frequency * (1 + 1e-7))
        exact = complex(mpmath.findroot(lambda f: end_field(guide, f, 0.06, layers), starts, tol=1e-24))
    assert frequency == pytest.approx(exact.real, rel=1e-10)
    loss = evaluate(partition(guide, frequency, 0.06, layers).inverse_q(layers, 0.0))
    assert loss == pytest.approx(2 * exact.imag / exact.real, rel=1e-6)


def test_wall_loss_obeys_the_incremental_frequency_rule():
    def frequency(recession):
        layers = [Layer(3e-3 + recession), STACK[1]]
        return evaluate(resonant_frequency(guides.cylinder(24.2e-3 + recession), 0.06 + 2 * recession, 3, layers))

    loss = evaluate(partition(CYLINDER, frequency(0), 0.06, STACK[:2]).wall_loss_per_skin_depth)
    assert loss == pytest.approx((frequency(-1e-7) - frequency(1e-7)) / 2e-7 / frequency(0), rel=1e-7)


def test_the_plunger_shift_restores_the_frequency():
    half_wave = pi / np.sqrt(CYLINDER.beta_squared(9.7e9))
    length = 4 * half_wave - evaluate(plunger_shift(CYLINDER, 9.7e9, STACK, half_wave / 2))
    assert evaluate(resonant_frequency(CYLINDER, length, 4, STACK)) == pytest.approx(9.7e9, rel=1e-11)


EPS_AT_CUTOFF = (CYLINDER.frequency(0.0) / 9.7e9) ** 2


@pytest.mark.parametrize("eps", [14.0, 0.2, EPS_AT_CUTOFF, EPS_AT_CUTOFF + 2.6e-3, EPS_AT_CUTOFF - 2.8e-3])
def test_gradients_hold_above_at_and_below_cutoff(eps):
    def readings(eps, mu, thickness, radius):
        guide, layers = guides.cylinder(radius), [STACK[1], Layer(thickness, eps, mu, 1e-3, 2e-3)]
        shift = plunger_shift(guide, 9.7e9, layers, 5e-3)
        return shift + 50 * partition(guide, 9.7e9, 0.07 - shift, layers).inverse_q(layers, 1e-6)

    assert_gradients_match(readings, eps=eps, mu=1.0, thickness=3e-3, radius=24.2e-3)


def test_gradients_hold_through_the_resonance_root():
    def frequency(eps, mu, length):
        return resonant_frequency(CYLINDER, length, 1, [STACK[0], Layer(4e-3, eps, mu)])

    assert_gradients_match(frequency, eps=12.0, mu=0.9, length=0.02)
