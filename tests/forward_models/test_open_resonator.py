from math import acos, pi, sqrt

import numpy as np
import pytensor.tensor as pt
import pytest
from open_resonator_fields import full_frequency
from scipy import optimize

from cavitybayes.forward_models import evaluate, guides
from cavitybayes.forward_models.constants import SPEED_OF_LIGHT
from cavitybayes.forward_models.open_resonator import Resonator, nearest_mode, resonance
from support import assert_gradients_match

# Spacing, thickness, ε, half waves and concave mirrors; then the frequency by another program's full solution.
CASES = [
    ((0.12, 0.0, 1.0, 28, 1), 35_415_100_977),
    ((0.12, 0.5e-3, 3.8, 28, 1), 35_392_543_698),
    ((0.12, 1.1e-3, 3.8, 29, 1), 36_324_961_326),
    ((0.12, 4.8e-3, 9.8, 30, 1), 34_931_688_404),
    ((0.10, 50e-6, 3.0, 25, 2), 38_021_414_413),
    ((0.20, 2e-3, 6.0, 48, 2), None),
]


@pytest.mark.parametrize(("case", "reference"), CASES)
def test_against_maxwells_equations_in_full(case, reference):
    spacing, thickness, eps, half_waves, mirrors = case
    mode = resonance(Resonator(0.15, spacing, thickness, eps, 1.0, mirrors), half_waves)
    frequency, filling, error, filling_error = evaluate(
        pt.stack([mode.frequency, mode.filling, mode.beam_error, mode.filling_error])
    )
    exact = full_frequency(0.15, *case, near=frequency)
    assert exact == pytest.approx(reference or exact, rel=1e-10)
    assert frequency == pytest.approx(exact, rel=min(4 * error, 5e-6))
    if thickness:
        low, high = (
            full_frequency(
                0.15, spacing, thickness, eps * 1.001**side, *case[3:], near=exact * (1 - side * filling / 2e3)
            )
            for side in (1, -1)
        )
        assert filling == pytest.approx(np.log(high / low) / np.log(1.001), rel=min(2 * filling_error, 3e-3))


def test_the_empty_resonator_has_the_textbooks_modes_but_for_the_vector_term():
    frequency = evaluate(resonance(Resonator(0.15, 0.2, concave_mirrors=2), 400).frequency)
    assert frequency == pytest.approx(SPEED_OF_LIGHT / 0.4 * (400 + acos(1 - 0.2 / 0.15) / pi), rel=5e-7)


def test_a_sheet_of_air_changes_nothing_and_air_scales_the_frequency():
    empty = evaluate(resonance(Resonator(0.15, 0.12), 28).frequency)
    filled = resonance(Resonator(0.15, 0.12, 3e-3, 1.44, 1.44), 28)
    assert evaluate(filled.frequency) == pytest.approx(empty / 1.2, rel=1e-13)


@pytest.mark.parametrize("thickness", [0.0, 1.1e-3, 2.2e-3])
def test_the_q_is_that_of_a_plane_wave_between_lossy_mirrors(thickness):
    skin_depth, tan_delta = 0.4e-6, 1e-4
    mode = resonance(Resonator(1e6, 0.12, thickness, 3.8), 29)

    def mismatch(k):
        n, wall = np.sqrt(3.8 * (1 - 1j * tan_delta)), (1 + 1j) * k * skin_depth / 2
        face = (wall + 1j * np.tan(n * k * thickness) / n) / (1 + 1j * n * wall * np.tan(n * k * thickness))
        return np.arctan(face / 1j) + k * (0.12 - thickness) + wall / 1j

    start = complex(guides.wavenumber(evaluate(mode.frequency)))
    k = optimize.newton(lambda k: np.sin(mismatch(k)), start, x1=start + 1e-3, tol=1e-11)
    loss = evaluate(mode.filling * tan_delta + mode.wall_loss_per_skin_depth * skin_depth)
    assert loss == pytest.approx(2 * k.imag / k.real, rel=1e-3)


@pytest.mark.parametrize("half_waves", [48, 49])
def test_a_sheet_off_the_centre_against_a_plane_wave(half_waves):
    n, offset = sqrt(3.8), 30e-6
    mode = resonance(Resonator(1e6, 0.2, 0.7e-3, 3.8, 1.0, 2), half_waves)
    start = guides.wavenumber(evaluate(mode.frequency))

    def root(z):
        def at_far_mirror(k):
            field = np.array([0.0, 1.0])
            for index, length in [(1, 0.09965 + z), (n, 0.7e-3), (1, 0.09965 - z)]:
                cos, sin = np.cos(index * k * length), np.sin(index * k * length)
                field = np.array([[cos, sin / index], [-index * sin, cos]]) @ field
            return field[0]

        return optimize.brentq(at_far_mirror, start - 1, start + 1, xtol=1e-13)

    assert evaluate(mode.off_centre) * offset**2 == pytest.approx(1 - root(offset) / root(0), rel=0.01)


@pytest.mark.parametrize("mirrors", [1, 2])
def test_each_mode_is_the_nearest_to_its_own_frequency(mirrors):
    resonator, numbers = Resonator(0.15, 0.12, 2e-3, 40.0, 1.0, mirrors), np.arange(15.0, 70.0)
    frequency = resonance(resonator, numbers).frequency
    assert evaluate(nearest_mode(resonator, frequency)).tolist() == numbers.tolist()


@pytest.mark.parametrize("mirrors", [1, 2])
def test_gradients_and_the_filling_as_a_slope(mirrors):
    def readings(radius, spacing, thickness, eps):
        mode = resonance(Resonator(radius, spacing, thickness, eps, 1.0006, mirrors), 29)
        return pt.log(mode.frequency * mode.filling * mode.wall_loss_per_skin_depth**2)

    assert_gradients_match(readings, radius=0.15, spacing=0.12, thickness=1.5e-3, eps=3.8, step=1e-5)
    mode = resonance(Resonator(0.15, 0.12, 1.5e-3, 3.8 * np.exp([-1e-4, 0, 1e-4]), 1.0, mirrors), 29 * np.ones(3))
    (high, _, low), filling = evaluate(mode.frequency), evaluate(mode.filling)[1]
    assert filling == pytest.approx(np.log(high / low) / 1e-4, rel=1e-6)
