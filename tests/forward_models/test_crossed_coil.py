from math import pi

import numpy as np
import pytest

from cavitybayes.forward_models import crossed_coil as coil
from cavitybayes.forward_models import evaluate
from cavitybayes.forward_models.complex_pair import Complex
from cavitybayes.forward_models.crossed_coil import Stage
from cavitybayes.forward_models.ferrite import Ferrite
from support import assert_gradients_match

OE, CASES = 1000 / (4 * pi), 400
G26 = Ferrite(750 * OE, fixed_linewidth=160 * OE)
STAGE = Stage(12.2e-9, 47.6e-9, 28.2e-12, 9.13e-12, 0.15, 1 / 150)


def number(value):
    return evaluate(value.re) + 1j * evaluate(value.im)


def matrix(elements):
    values = np.array(np.broadcast_arrays(*map(number, elements)))
    return np.moveaxis(values, 0, -1).reshape(*values.shape[1:], 2, 2)


def random_isolators(seed, stages, bias=1.0):
    """The S matrices of many random circuits; one seed gives the same circuits at any bias."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high), CASES))

    frequency = between(3e7, 1e9)
    sample = Ferrite(between(1e4, 2e5), between(1.5, 3), between(1e-4, 1), between(10, 3e4))
    tensor = coil.effective_tensor(sample, frequency, bias * between(1e4, 4e5), rng.random(CASES))
    ranges = [(2e-9, 2e-7), (2e-9, 2e-7), (1e-12, 1e-10), (1e-12, 1e-10), (0.01, 1), (1e-5, 0.1)]
    return matrix(coil.scattering([(Stage(*(between(*r) for r in ranges)), tensor) for _ in range(stages)], frequency))


@pytest.mark.parametrize("stages", [1, 2])
def test_the_isolator_is_passive(stages):
    gains = np.linalg.svd(random_isolators(1, stages), compute_uv=False)
    assert 0.99 < gains.max() < 1 + 1e-12


@pytest.mark.parametrize("stages", [1, 2])
def test_it_is_reciprocal_without_bias(stages):
    s = random_isolators(2, stages, bias=0.0)
    np.testing.assert_allclose(s, s.mT, atol=1e-13)


@pytest.mark.parametrize("stages", [1, 2])
def test_reversing_the_bias_swaps_the_directions(stages):
    s = random_isolators(3, stages)
    np.testing.assert_allclose(random_isolators(3, stages, bias=-1.0), s.mT, atol=1e-13)
    assert abs(s - s.mT).max() > 0.3


def by_kirchhoff(stage, frequency, mu, kappa):
    """One stage's S matrix from its branch equations, with the impedance matrix as Shikata gives it."""
    omega, l1, l2 = 2 * pi * frequency, stage.shunt_inductance, stage.series_inductance
    mu, kappa = 1 + stage.filling * (mu - 1), stage.filling * kappa * np.sqrt(l1 * l2)
    z = 1j * omega * np.array([[l1 * mu, -1j * kappa], [1j * kappa, l2 * mu]])
    z += omega * stage.coil_loss * np.diag([l1, l2]) + np.diag([0, 1 / (1j * omega * stage.series_capacitance)])
    shunt = 1 + 50j * omega * stage.shunt_capacitance
    equations = [[1, 0, *-z[0]], [1, -1, *-z[1]], [shunt, 0, 50, 50], [0, 1, 0, -50]]  # in V₁, V₂, I₁ and I₂
    return np.linalg.solve(equations, [[0, 0], [0, 0], [2, 0], [0, 2]])[:2] - np.eye(2)


def test_a_tandem_matches_kirchhoffs_laws():
    second, tensor = Stage(15e-9, 60e-9, 20e-12, 8e-12, 0.1, 0.01), coil.effective_tensor(G26, 2e8, 830 * OE)
    a, b = (by_kirchhoff(stage, 2e8, *map(number, tensor)) for stage in (STAGE, second))
    np.testing.assert_allclose(matrix(coil.scattering([(STAGE, tensor)], 2e8)), a, rtol=1e-12)
    echo = 1 / (1 - a[1, 1] * b[0, 0])
    cascade = [
        [a[0, 0] + a[0, 1] * b[0, 0] * a[1, 0] * echo, a[0, 1] * b[0, 1] * echo],
        [b[1, 0] * a[1, 0] * echo, b[1, 1] + b[1, 0] * a[1, 1] * b[0, 1] * echo],
    ]
    np.testing.assert_allclose(matrix(coil.scattering([(STAGE, tensor), (second, tensor)], 2e8)), cascade, rtol=1e-12)


def test_a_shared_capacitor_between_unequal_lines_matches_kirchhoffs_laws():
    """A shunt arm at each port, and both series coils and one capacitor between them."""
    omega, lines, capacitor = 2 * pi * 2e8, np.array([50.0, 75.0]), 4e-12
    first = Stage(12e-9, 48e-9, 28e-12, 2 * capacitor, 0.15, 0.01)
    second = Stage(15e-9, 60e-9, 20e-12, 2 * capacitor, 0.1, 0.02, mirrored=True)
    tensor = coil.effective_tensor(G26, 2e8, 830 * OE)
    # The branches are the first shunt coil, the series arm from port 1 to port 2, and the second shunt coil.
    z = np.diag([0, 1 / (1j * omega * capacitor), 0])
    for stage, coils in [(first, [0, 1]), (second, [2, 1])]:
        z[np.ix_(coils, coils)] += matrix(coil.impedance_matrix(stage, 2e8, tensor))
    incidence = np.array([[1, 1, 0], [0, -1, 1]])
    y = incidence @ np.linalg.inv(z) @ incidence.T + 1j * omega * np.diag([28e-12, 20e-12])
    normalised = y * np.sqrt(np.outer(lines, lines))
    expected = np.linalg.solve(np.eye(2) + normalised, np.eye(2) - normalised)
    stages = [(first, tensor), (second, tensor)]
    np.testing.assert_allclose(matrix(coil.scattering(stages, 2e8, *lines)), expected, rtol=1e-11)
    assert abs(expected[1, 0]) > 1.5 * abs(expected[0, 1])
    one, two = map(number, coil.port_image_impedances(stages, 2e8))
    assert y[0, 0] - y[0, 1] * y[1, 0] / (y[1, 1] + 1 / two) == pytest.approx(1 / one, rel=1e-11)
    assert y[1, 1] - y[0, 1] * y[1, 0] / (y[0, 0] + 1 / one) == pytest.approx(1 / two, rel=1e-11)


def test_the_ideal_stage_passes_one_way_and_stops_the_other():
    # With χ− = 0, ω²LC = 1 and ω²L₁L₂ = Z², the forward wave sees no ferrite. χ+ sets a null of the reverse one.
    omega, turns = 2 * pi * 2e8, 4.0
    l1, l2 = 50 / omega / turns, 50 / omega * turns
    stage, chi = Stage(l1, l2, 1 / (omega**2 * l1), 1 / (omega**2 * l2)), 2 / (1j * turns - 1)
    s = matrix(coil.scattering([(stage, (Complex.of(1 + chi / 2), Complex.of(-chi / 2)))], 2e8))
    np.testing.assert_allclose(s[:, 0], [0, 1], atol=1e-12)
    assert abs(s[0, 1]) < 1e-12


def test_the_bare_coils_are_a_gyrator_matched_by_their_image_impedances():
    impedances = coil.impedance_matrix(STAGE, 2e8, coil.effective_tensor(G26, 2e8, 830 * OE))
    z, (first, second) = matrix(impedances), map(number, coil.image_impedances(impedances))
    s = (z - 50 * np.eye(2)) @ np.linalg.inv(z + 50 * np.eye(2))
    assert s[1, 0] == pytest.approx(-s[0, 1], rel=1e-12)
    assert z[0, 0] - z[0, 1] * z[1, 0] / (z[1, 1] + second) == pytest.approx(first, rel=1e-12)
    assert z[1, 1] - z[0, 1] * z[1, 0] / (z[0, 0] + first) == pytest.approx(second, rel=1e-12)
    assert first.real > 0 and second.real > 0


@pytest.mark.parametrize("lines", [(), (50.0, 75.0)])
def test_the_transmissions_give_back_the_tensor(lines):
    fields = np.array([760, 830, 1000, -830]) * OE
    tensor = coil.effective_tensor(G26, 2e8, fields)
    _, s12, s21, _ = coil.scattering([(STAGE, tensor)], 2e8, *lines)
    roots = np.array([list(map(number, root)) for root in coil.tensors_from_transmission(STAGE, 2e8, s21, s12, *lines)])
    passive = -roots[:, 0].imag > abs(roots[:, 1].imag)
    assert (passive.sum(axis=0) == 1).all()
    np.testing.assert_allclose(np.where(passive[0], *roots), list(map(number, tensor)), rtol=1e-10)


def test_the_width_above_a_level():
    triangle = 5 - abs(np.arange(11.0) - 5)
    assert [evaluate(coil.width_above(triangle, level, 2.0)) for level in (2.75, 3, 6, -1)] == pytest.approx(
        [9, 8, 0, 20]
    )
    assert evaluate(coil.width_above(np.ones(5), 1.0, 2.0)) == 0


def test_gradients():
    def merit(saturation, width, g_factor, filling, capacitance, axial):
        tensor = coil.effective_tensor(Ferrite(saturation, g_factor, 0.0, width), 2e8, 6e4, axial)
        stage = Stage(12.2e-9, 47.6e-9, capacitance, 9.13e-12, filling, 0.01)
        _, s12, s21, _ = coil.scattering([(stage, tensor), (STAGE, tensor)], 2e8)
        return coil.loss_in_decibels(s12) / coil.loss_in_decibels(s21)

    assert_gradients_match(merit, saturation=6e4, width=1.3e4, g_factor=2, filling=0.15, capacitance=3e-11, axial=0.9)
