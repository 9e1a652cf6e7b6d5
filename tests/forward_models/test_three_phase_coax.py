from math import pi

import numpy as np
import pytest
from scipy import optimize

from cavitybayes.forward_models import evaluate
from cavitybayes.forward_models import three_phase_coax as coax
from cavitybayes.forward_models.ferrite import Ferrite, larmor_field
from support import assert_gradients_match

OE = 1000 / (4 * pi)
FREQUENCY, SHIELD, LENGTH, VOLUME = 1178e6, 31e-3, 57e-3, 4 * pi / 3 * 2.19e-3**3


def numbers(line):
    return [float(evaluate(value)) for value in (line.impedance, line.zero_phase_impedance, line.section_factor)]


@pytest.mark.parametrize(
    ("rods", "impedance", "section_factor", "filling"),
    [(coax.thin_rods, 294.46, 1.1468, 0.2632e-3), (coax.thick_rods, 293.87, 1.1331, 0.2600e-3)],
)
def test_the_resonator_of_hamasaki_and_kimura(rods, impedance, section_factor, filling):
    line = rods(0.110, 0.484)
    assert evaluate(coax.length_factor(FREQUENCY, LENGTH)) == pytest.approx(0.89756, abs=5e-6)
    assert numbers(line)[0] == pytest.approx(impedance, abs=0.006)
    assert numbers(line)[2] == pytest.approx(section_factor, abs=6e-5)
    assert evaluate(coax.filling_factor(line, SHIELD, LENGTH, FREQUENCY, VOLUME)) == pytest.approx(filling, abs=6e-8)


def test_the_printed_filling_factor_follows_from_neither_reading_of_the_formula():
    filling = evaluate(coax.filling_factor(coax.thin_rods(0.110, 0.484), SHIELD, LENGTH, FREQUENCY, VOLUME))
    assert filling / 2 == pytest.approx(0.1316e-3, abs=5e-8)
    assert filling / 0.216e-3 == pytest.approx(1.22, abs=0.005)


def without_images(radius, offset):
    """Charges in all three rods and outside the shield, fitted to the boundary with no use of symmetry."""
    turns, circle = np.exp(2j * pi * np.arange(3) / 3), np.exp(2j * pi * np.arange(200) / 200)
    charges = np.concatenate([*(offset * turn + 0.7 * radius * circle[::4] for turn in turns), 1.1 * circle])
    walls = np.concatenate(
        [*(offset * turn + radius * circle for turn in turns), circle, circle * np.exp(1j * pi / 200)]
    )
    volts = np.repeat([[*turns, 0, 0], [1, 1, 1, 0, 0]], 200, axis=1).T
    solved = np.linalg.lstsq(-np.log(abs(walls[:, None] - charges)), volts)[0]
    rotating, zero_phase = solved[:50].sum(axis=0).real
    field = abs(solved[:, 0] @ (1 / charges).real)
    ohms = 3 * 376.730313 / (2 * pi)
    return [ohms / rotating, ohms / zero_phase, field**2 / (3 * rotating)]


@pytest.mark.parametrize(
    ("radius", "offset", "charges"),
    [(0.11, 0.484, 12), (0.19, 0.44, 12), (0.1, 0.231, 12), (0.36, 0.47, 32), (0.1, 0.13, 32), (0.2, 0.75, 32)],
)
def test_thick_rods_match_a_solution_without_images(radius, offset, charges):
    assert numbers(coax.thick_rods(radius, offset, charges)) == pytest.approx(without_images(radius, offset), rel=1e-4)


def test_thick_rods_tend_to_thin_ones():
    assert numbers(coax.thick_rods(1e-3, 0.5, 12)) == pytest.approx(numbers(coax.thin_rods(1e-3, 0.5)), rel=3e-6)


def test_the_end_capacitance_and_the_resonance_invert():
    assert evaluate(coax.resonant_frequency(294.0, LENGTH, 0.0)) == pytest.approx(299792458 / (4 * LENGTH), rel=1e-12)
    capacitance = evaluate(coax.end_capacitance(294.0, LENGTH, FREQUENCY))
    assert evaluate(coax.resonant_frequency(294.0, LENGTH, capacitance)) == pytest.approx(FREQUENCY, rel=1e-12)


@pytest.mark.parametrize("share", [1.0, 0.968, 0.032])
@pytest.mark.parametrize(("damping", "width"), [(0.19, 0.0), (0.0, 50 * OE)])
@pytest.mark.parametrize("field", [300 * OE, 421 * OE, 450 * OE])
def test_the_pull_solves_the_condition_at_the_complex_frequency(share, damping, width, field):
    def condition(pull):
        larmor = larmor_field(FREQUENCY * (1 + pull), 2.0)
        positive, negative = (750 * OE / (field - s * larmor + 1j * (damping * larmor + width / 2)) for s in (1, -1))
        return pull - 0.5j / 2100 + 2.6e-4 * (share * positive + (1 - share) * negative)

    pull = coax.pulled(Ferrite(750 * OE, 2.0, damping, width), FREQUENCY, 2100.0, 2.6e-4, field, share)
    exact = optimize.newton(condition, 1e-4j, tol=1e-14)
    assert complex(evaluate(pull.re), evaluate(pull.im)) == pytest.approx(exact, abs=2e-7)
    assert evaluate(coax.shift_and_inverse_q(FREQUENCY, pull)[1]) > 1 / 2100


@pytest.mark.parametrize("width", [20.0, 34.0, 38.0, 160.0])
def test_the_resonance_jumps_across_the_line_exactly_when_it_splits(width):
    sample = Ferrite(750 * OE, fixed_linewidth=width * OE)
    fields = larmor_field(FREQUENCY, 2.0) + np.array([-1e-3, 1e-3])
    below, above = FREQUENCY * evaluate(coax.pulled(sample, FREQUENCY, 2100.0, 2.6e-4, fields).re)
    assert (below - above > 1e5) == (coax.splitting(sample, FREQUENCY, 2100.0, 2.6e-4) > 1) == (width < 36)


def test_gradients():
    def inverse_q(radius, offset, capacitance, saturation, damping, share):
        line = coax.thick_rods(radius, offset)
        frequency = coax.resonant_frequency(line.impedance, LENGTH, capacitance)
        filling = coax.filling_factor(line, SHIELD, LENGTH, frequency, VOLUME)
        pull = coax.pulled(Ferrite(saturation, 2.0, damping), frequency, 2100.0, filling, 3e4, share)
        return coax.shift_and_inverse_q(frequency, pull)[1]

    assert_gradients_match(
        inverse_q, radius=0.11, offset=0.484, capacitance=8e-14, saturation=6e4, damping=0.19, share=0.97
    )
