import numpy as np
import pytensor.tensor as pt
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from cavitybayes.forward_models import cavity_impedance as physics
from cavitybayes.forward_models import evaluate, guides, layered_cavity
from cavitybayes.forward_models.cavity_impedance import LossyLayer
from cavitybayes.forward_models.complex_pair import Complex
from cavitybayes.forward_models.graph import Program
from cavitybayes.forward_models.layered_cavity import Layer
from support import assert_gradients_match

GUIDE, FREQUENCY = guides.rectangle(22.9e-3, 10e-3), 9.76e9
BETA = GUIDE.beta_squared(FREQUENCY) ** 0.5


def layer(thickness, eps=1, mu=1):
    return LossyLayer(thickness, Complex.of(complex(eps)), Complex.of(complex(mu)))


def impedance(*layers, frequency=FREQUENCY):
    z = physics.face_impedance(GUIDE, frequency, layers)
    return evaluate(z.re) + 1j * evaluate(z.im)


def plunger(z, depth, near=0.0):
    return [evaluate(part) for part in physics.shift_and_broadening(Complex.of(complex(z)), BETA, depth, near)]


@pytest.mark.parametrize(
    ("frequency", "thicknesses", "readings", "eps", "mu", "digit"),
    [
        (9.75e9, (2e-3, 4e-3), (0.00813 + 0.350j, 0.1251 + 1.162j), 2.3044 - 0.1608j, 1.0296 - 0.0111j, 1e-4),
        (9.76e9, (0.253e-3, 0.506e-3), (0.0172 + 0.0135j, 0.0352 + 0.0261j), 15.667 - 9.060j, 0.3554 - 0.4444j, 1e-3),
        (9.76e9, (0.253e-3, 0.514e-3), (0.0172 + 0.0135j, 0.0352 + 0.0261j), 9.262 - 16.773j, 0.3572 - 0.4467j, 1e-3),
    ],
    ids=["cetyl", "nicd-as-2-to-1", "nicd-as-stated"],
)
def test_moris_readings_give_the_reference_materials(frequency, thicknesses, readings, eps, mu, digit):
    v = pt.dvector()
    sample = LossyLayer(np.array(thicknesses), Complex(v[0], v[1]), Complex(v[2], v[3]))
    z = physics.face_impedance(GUIDE, frequency, [sample])
    program = Program([v], [pt.concatenate([z.re - np.real(readings), z.im - np.imag(readings)])])
    found = optimize.root(lambda point: program(point[:, None])[0][:, 0], [3, -1, 1, -0.1], tol=1e-12).x
    assert found[:2] == pytest.approx([eps.real, eps.imag], abs=0.6 * digit)
    assert found[2:] == pytest.approx([mu.real, mu.imag], abs=0.6e-4)


def test_short_open_and_backed_follow_the_line_equations():
    eps, mu, d = 9 - 2j, 0.7 - 0.3j, 1.1e-3
    gamma = np.sqrt(GUIDE.cutoff**2 - guides.wavenumber(FREQUENCY) ** 2 * eps * mu)
    z1, tanh = 1j * BETA * mu / gamma, np.tanh(gamma * d)
    backing = layer(3e-3, 2.05 - 0.01j)
    load = impedance(backing)
    assert impedance(layer(d, eps, mu)) == pytest.approx(z1 * tanh, rel=1e-12)
    assert impedance(layer(np.pi / 2 / BETA), layer(d, eps, mu)) == pytest.approx(z1 / tanh, rel=1e-12)
    assert impedance(backing, layer(d, eps, mu)) == pytest.approx(z1 * (load + z1 * tanh) / (z1 + load * tanh))


def test_an_opaque_layer_shows_its_own_wave_impedance():
    eps, mu = 50 - 90j, 2 - 15j
    gamma = np.sqrt(GUIDE.cutoff**2 - guides.wavenumber(FREQUENCY) ** 2 * eps * mu)
    assert impedance(layer(1.0, eps, mu)) == pytest.approx(1j * BETA * mu / gamma, rel=1e-12)


@pytest.mark.parametrize("gap", [0.0, 4e-3, np.pi / 2 / BETA])
def test_small_losses_agree_with_the_stored_energies(gap):
    """The layered cavity reaches shift and Q by another route: real fields and their energy integrals."""
    layers = [Layer(gap), Layer(1.5e-3, 12.0, 0.9, 2e-5, 3e-5)]
    shift, broadening = plunger(impedance(*map(LossyLayer.of, layers)), gap + 1.5e-3)
    shifts = evaluate(layered_cavity.plunger_shift(GUIDE, FREQUENCY + np.array([-1e3, 0, 1e3]), layers))
    lengths = 3 * np.pi / GUIDE.beta_squared(FREQUENCY + np.array([-1e3, 0, 1e3])) ** 0.5 - shifts
    inverse_q = evaluate(layered_cavity.partition(GUIDE, FREQUENCY, lengths[1], layers).inverse_q(layers, 0.0))
    assert shift == pytest.approx(shifts[1], abs=1e-10)
    assert broadening == pytest.approx(FREQUENCY * inverse_q * (lengths[0] - lengths[2]) / 2e3, rel=1e-5)


def test_shift_and_width_are_those_of_the_resonance_curve():
    z, depth = 0.1251 + 1.162j, 4e-3
    air = np.linspace(10e-3, 20e-3, 100_001)
    power = 1 / abs(1 + (z - 1) / (z + 1) * np.exp(-2j * BETA * air)) ** 2
    shift, broadening = plunger(z, depth)
    assert shift == pytest.approx(np.pi / BETA - depth - air[power.argmax()], abs=2e-7)
    assert broadening == pytest.approx(np.ptp(air[power > power.max() / 2]), rel=2e-3)


def test_moris_conversion_is_the_first_order():
    shift, broadening = plunger(0.001 + 0.35j, 2e-3)
    assert np.tan(BETA * (2e-3 + shift)) == pytest.approx(0.35, rel=2e-6)
    assert BETA * broadening / 2 * (1 + 0.35**2) == pytest.approx(0.001, rel=2e-6)
    assert plunger(0.001 + 0.35j, 2e-3, near=0.02)[0] == pytest.approx(shift + np.pi / BETA)


PARTS = pt.dvector()
STACK = physics.face_impedance(
    GUIDE,
    FREQUENCY,
    [layer(PARTS[0], 2.05), LossyLayer(PARTS[1], Complex(PARTS[2], -PARTS[3]), Complex(PARTS[4], -PARTS[5]))],
)
RESISTANCE = Program([PARTS], [STACK.re])


@given(
    st.floats(0, 0.02),
    st.floats(1e-5, 0.1),
    st.floats(-20, 100),
    st.floats(1e-3, 100),
    st.floats(-5, 20),
    st.floats(1e-3, 20),
)
def test_a_lossy_stack_is_passive(backing, thickness, eps_real, eps_imag, mu_real, mu_imag):
    assert RESISTANCE(np.array([[backing, thickness, eps_real, eps_imag, mu_real, mu_imag]]).T)[0] > 0


@pytest.mark.parametrize("part", [0, 1], ids=["shift", "broadening"])
def test_gradients(part):
    def reading(eps_real, eps_imag, mu_real, mu_imag, thickness, frequency):
        sample = LossyLayer(thickness, Complex(eps_real, -eps_imag), Complex(mu_real, -mu_imag))
        z = physics.face_impedance(GUIDE, frequency, [layer(3e-3, 2.05), sample])
        return physics.shift_and_broadening(z, physics.air_beta(GUIDE, frequency), thickness + 3e-3)[part]

    assert_gradients_match(reading, eps_real=9, eps_imag=2, mu_real=-0.4, mu_imag=0.3, thickness=1e-3, frequency=9.7e9)
