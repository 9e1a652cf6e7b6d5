"""Widths in plunger travel and the origin of a shift, which Mori's two methods must read alike."""

import numpy as np
import pytest
from fixture_files import assert_recovers, assert_refused, quickly

from cavitybayes.datasets import Measurement, load, loads, template
from cavitybayes.datasets.notation import read
from cavitybayes.forward_models import evaluate, guides
from cavitybayes.forward_models import layered_cavity as physics
from cavitybayes.inference import simulate
from support import assert_round_trip

GUIDE, FREQUENCY = guides.cylinder(24.2e-3), 9.7e9
BETA = GUIDE.beta_squared(FREQUENCY) ** 0.5
TEMPLATE = loads(template("layered-cavity")).replace(claims=[])


def values(measurement, key):
    return np.array([read(reading[key]["value"], "m").value for reading in measurement.readings if key in reading])


def test_tuning_is_the_slope_of_the_frequency_and_moris_formula_in_the_empty_cavity():
    layers = [physics.Layer(12e-3), physics.Layer(2e-3, 9.6, 0.9)]
    shorter, centre, longer = (physics.resonant_frequency(GUIDE, 0.064 + step, 3, layers) for step in (-1e-7, 0, 1e-7))
    tuning = evaluate(physics.partition(GUIDE, centre, 0.064, layers).tuning)
    assert tuning == pytest.approx(evaluate((shorter - longer) / centre) / 2e-7, rel=1e-5)
    free, guided = 299_792_458 / FREQUENCY, 2 * np.pi / BETA
    empty = physics.partition(GUIDE, FREQUENCY, 1.5 * guided, [physics.Layer(0.0)])
    assert evaluate(empty.tuning) == pytest.approx((free / guided) ** 3 / (1.5 * free))


def by_width(*extra, **inputs):
    places = [
        {"position": place, "shift": "5.000(5) mm", "width_loaded": "0.0100(1) mm"} for place in ("short", "open")
    ]
    inputs = {key: value for key, value in TEMPLATE.inputs.items() if key != "conductivity"} | inputs
    return TEMPLATE.replace(inputs=inputs, readings=[*places, *extra])


def test_widths_agree_with_the_exact_lossy_model():
    truth = {"eps_real": 9.6, "mu_real": 0.9, "tan_delta_e": 2e-3, "tan_delta_m": 1e-3}
    first_order = simulate(by_width(coupling=0, skin_depth="1e-15 m"), truth, noise=False)
    lossy = by_width(width_empty="1e-12 m").replace(
        method="cavity-impedance", setup={"shape": "cylinder"}, unknowns={"tan_delta_e": [0, 1], "tan_delta_m": [0, 1]}
    )
    exact = simulate(lossy, truth, noise=False)
    assert values(first_order, "width_loaded") == pytest.approx(values(exact, "width_loaded"), rel=1e-4)


def test_widths_give_back_the_truth_with_their_coupling_and_calibrate_the_walls():
    design = by_width({"sample": "empty", "width_empty": "0.0040(1) mm"}, coupling=0.25)
    made = simulate(design, {"conductivity": "4e7 S/m"}, noise=False)
    uncoupled = simulate(made.replace(inputs={**made.inputs, "coupling": 0}), noise=False)
    assert values(made, "width_loaded") == pytest.approx(1.25 * values(uncoupled, "width_loaded"))
    assert not assert_round_trip(made).warnings


@pytest.mark.parametrize(
    ("measurement", "message"),
    [
        (by_width(conductivity="4e7 S/m"), "width_loaded: a width needs its coupling"),
        (by_width(width_empty="4(1) µm"), "belongs in a reading with sample = 'empty'"),
        (by_width({"sample": "empty", "width_empty": "4(1) µm", "q_unloaded": "3e4 ± 1 %"}, coupling=0), "Keep one"),
    ],
)
def test_bad_widths(measurement, message):
    assert_refused(measurement, message)


@pytest.mark.parametrize("origin", ["empty", "backing", "quarter-wave"])
def test_both_methods_count_a_shift_from_the_same_origin(origin):
    plate = load("mori-yig-backed").replace(setup={"shape": "cylinder", "shift_from": origin}, claims=[])
    expected = simulate(plate, {"eps_real": 15.5, "mu_real": 0.95}, noise=False)
    widths = {"width_loaded": "0.100(1) mm", "width_empty": "0.010(1) mm"}
    lossy = expected.replace(method="cavity-impedance", readings=[r | widths for r in expected.readings])
    nearly_lossless = simulate(lossy, {"eps_imag": 1e-4, "mu_imag": 1e-5}, noise=False)
    assert values(nearly_lossless, "shift") == pytest.approx(values(expected, "shift"), abs=1e-9)
    made = simulate(lossy, {"eps_imag": 0.5, "mu_imag": 0.03}, noise=False)
    assert_recovers(quickly(made), within=0.3, eps_real=15.5, eps_imag=0.5, mu_real=0.95, mu_imag=0.03)


def test_from_the_backing_the_empty_width_includes_the_backings_loss():
    """A sample of air then changes nothing."""
    reading = {"shift": "0.000(5) mm", "width_loaded": "0.100(1) mm", "width_empty": "0.100(1) mm"}
    backing = {"thickness": "6 mm", "eps_real": 2.5, "tan_delta_e": 0.01}
    measurement = Measurement(
        method="cavity-impedance",
        setup={"shape": "cylinder", "shift_from": "backing"},
        inputs={"frequency": "9.7 GHz", "radius": "24.2 mm", "thickness": "1 mm"},
        unknowns={"mu_real": 1},
        readings=[{"backing": backing, **reading}],
    )
    made = simulate(measurement, {"eps_real": 1, "eps_imag": 0}, noise=False)
    assert [*values(made, "shift"), *values(made, "width_loaded")] == pytest.approx([0, 1e-4], abs=1e-12)
