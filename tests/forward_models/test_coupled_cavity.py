import numpy as np
import pytensor.tensor as pt
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavitybayes.forward_models import coupled_cavity as physics
from support import assert_gradients_match

COUPLING = st.floats(1e-3, 100)


def matrix(couplings, detuned=0.0):
    rows = physics.scattering_matrix(physics.port_shares(couplings), detuned)
    return np.array([[s.re + 1j * s.im for s in row] for row in rows])


def test_the_matrix_is_that_of_a_series_circuit():
    """Each port's line, of resistance β, lies in series with an RLC loop of resistance 1."""
    couplings, q_unloaded, ratio = np.array([0.7, 0.2, 1.5]), 1e6, 1 + 2e-6
    loop = 1 + 1j * q_unloaded * (ratio - 1 / ratio)
    admittance = np.sqrt(np.outer(couplings, couplings)) / loop
    expected = np.linalg.solve(np.eye(3) + admittance, np.eye(3) - admittance)
    detuned = physics.detuning(ratio, 1.0, q_unloaded / (1 + couplings.sum()))
    assert matrix(couplings, detuned) == pytest.approx(expected, abs=1e-6)


@given(st.lists(COUPLING, min_size=1, max_size=5), st.floats(-50, 50))
def test_the_cavity_is_passive_and_reciprocal_and_its_walls_take_the_rest(couplings, detuned):
    s, shares = matrix(couplings, detuned), physics.port_shares(couplings)
    assert s == pytest.approx(s.T)
    assert np.linalg.norm(s, 2) <= 1 + 1e-12
    q_loaded = 1 / (1 + sum(couplings))  # with an unloaded Q of 1, the stored power is the walls' loss
    assert np.sum(abs(s[:, 0]) ** 2) + physics.stored_power(1.0, q_loaded, shares[0], detuned) == pytest.approx(1)


def test_lossless_equal_ports_transmit_everything_and_a_detuned_cavity_nothing():
    assert abs(matrix([1e12, 1e12])) == pytest.approx(np.array([[0, 1], [1, 0]]), abs=1e-9)
    assert matrix([0.5, 2.0], 1e12) == pytest.approx(np.eye(2), abs=1e-9)


@given(COUPLING, COUPLING, st.floats(-5, 5))
def test_shimodas_tuning_curves(beta_1, beta_2, detuned):
    q_1, q_2, q = 1 / beta_1, 1 / beta_2, 1 / (1 + beta_1 + beta_2)
    delta, s = detuned / (2 * q), abs(matrix([beta_1, beta_2], detuned))
    lorentz, sigma = delta**2 + 1 / (4 * q**2), physics.vswr(s[0, 0])
    assert s[1, 0] ** 2 == pytest.approx(1 / (q_1 * q_2 * lorentz))
    assert s[0, 0] ** 2 == pytest.approx((delta**2 + (1 / q - 2 / q_1) ** 2 / 4) / lorentz)
    assert (1 + sigma) ** 2 / (4 * sigma) == pytest.approx(q_1 * lorentz / (1 / q - 1 / q_1))
    assert physics.stored_power(1.0, q, q / q_1, detuned) == pytest.approx(1 / (q_1 * lorentz))


@given(COUPLING, COUPLING)
def test_shimodas_table_and_its_inverse(beta_1, beta_2):
    s, q = matrix([beta_1, beta_2]).real, 1 / (1 + beta_1 + beta_2)
    sigma, transmitted = physics.vswr(-s[0, 0]), s[1, 0] ** 2
    rest = 4 * sigma - (1 + sigma) ** 2 * transmitted
    assert sigma == pytest.approx(q / (1 / beta_1 - q))
    assert rest / (4 * sigma * (1 + sigma)) == pytest.approx(q)
    assert rest / (4 * sigma**2) == pytest.approx(1 / beta_1)
    assert rest / ((1 + sigma) ** 2 * transmitted) == pytest.approx(1 / beta_2)
    share_in = physics.input_share(s[0, 0])
    assert [share_in, physics.output_share(s[1, 0], share_in)] == pytest.approx([q * beta_1, q * beta_2])


@given(COUPLING)
def test_equal_ports_have_an_external_q_of_one_less_sigma_over_sigma(beta):
    sigma = physics.vswr(-matrix([beta, beta])[0, 0].real)
    assert (1 - sigma) / sigma == pytest.approx(1 / beta)


def test_the_721a_switch_tube():
    q_1, q_2 = 2500 * (1 - 0.79), 2500 * (1 - 0.79) / 0.79
    assert physics.leakage_power(20, q_2) == pytest.approx(30.1e-3, abs=0.05e-3)
    absorbed = physics.discharge_power(1e5, 20, q_1, q_1 / 2)
    assert absorbed == pytest.approx(123, abs=0.5)
    # The discharge is one more loss; with it the same source must store exactly the sustained power.
    fired = 1 / (2 / q_1 + absorbed / 20)
    assert physics.stored_power(1e5, fired, fired / q_1) == pytest.approx(20)


def test_gradients():
    def readings(beta_1, beta_2, q_loaded, offset):
        a, b = physics.port_shares([beta_1, beta_2])
        detuned = physics.detuning(1 + offset, 1.0, q_loaded)
        ratio = physics.vswr(pt.sqrt(physics.reflection(a, detuned).abs_squared()))
        return ratio * physics.transmission(a, b, detuned).abs_squared()

    assert_gradients_match(readings, beta_1=0.6, beta_2=0.2, q_loaded=100, offset=4e-3)


def test_the_gaps_voltage_and_the_fired_q_are_those_of_a_parallel_circuit():
    """At resonance, a Norton source drives the conductances of both lines, the walls and the discharge."""
    susceptance, power, lines, walls, discharge = 2e-3, 1e3, np.array([4e-6, 3e-6]), 1e-6, 5e-4
    current, q_loaded = np.sqrt(4 * power * lines[0]), susceptance / (lines.sum() + walls)
    unfired, fired = current / (lines.sum() + walls), current / (lines.sum() + walls + discharge)
    stored = physics.stored_power(power, q_loaded, lines[0] / (lines.sum() + walls))
    assert physics.gap_voltage(stored, susceptance) == pytest.approx(unfired)
    sustained = susceptance * fired**2
    absorbed = physics.discharge_power(power, sustained, susceptance / lines[0], q_loaded)
    assert absorbed == pytest.approx(discharge * fired**2)
    assert physics.fired_q(absorbed, sustained, q_loaded) == pytest.approx(
        susceptance / (lines.sum() + walls + discharge)
    )
