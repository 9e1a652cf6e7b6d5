from math import pi

import numpy as np
import pytest
from fixture_files import assumed

from cavitybayes.datasets import InputError, load
from cavitybayes.datasets.files import loads, template
from cavitybayes.forward_models.ferrite import Ferrite, intrinsic
from cavitybayes.inference import NoTrustworthyResult, infer, simulate
from support import assert_covers, assert_round_trip, outside_file

OE = 1000 / (4 * pi)
TEMPLATE = loads(template("three-phase-coax"))
CALIBRATED = TEMPLATE.replace(
    inputs={"filling_factor": "2.6e-4 ± 1.5 %", "frequency_empty": "1178 MHz", "q_empty": "2100 ± 2 %"}
)


def quick(measurement):
    return infer(measurement, engine="importance", draws=500)


def with_inputs(measurement, without=(), **inputs):
    return measurement.replace(inputs={k: v for k, v in {**measurement.inputs, **inputs}.items() if k not in without})


def sweep(fields, senses=("positive", "negative")):
    blank = {"shift": "0(10) kHz", "q_unloaded": "1000 ± 2 %"}
    return [{"field": f"{field} Oe", "sense": sense, **blank} for sense in senses for field in fields]


def test_the_example_covers_its_truth():
    result = infer(load(outside_file("examples/three-phase-sphere.toml")))
    assert result.ok and not result.warnings
    for name, truth, relative in [
        ("saturation", 750 * OE, 0.025),
        ("linewidth", 160 * OE, 0.005),
        ("g_factor", 2, 5e-4),
    ]:
        assert result.quantities[name].lower < truth < result.quantities[name].upper
        assert result.quantities[name].sd < relative * truth
    assert [result.quantities[name].display_unit for name in ("saturation", "linewidth")] == ["G", "Oe"]
    assert result.quantities["filling_factor"].median == pytest.approx(0.26e-3, rel=0.005)
    assert result.data["constant_data"]["sense"].values.sum() == 23 - 6


def test_round_trip_and_coverage():
    assert_round_trip(TEMPLATE)
    assert_covers(with_inputs(CALIBRATED, leakage="0.032(5)", field_scale="1 ± 0.5 %"), runs=10)


def test_every_field_unit_gives_the_same_material_back_in_that_unit():
    measurement = with_inputs(CALIBRATED, leakage=0.032)
    expected = quick(measurement).quantities["linewidth"].median
    for unit, factor in [("mT", 0.1), ("kA/m", OE / 1000)]:
        readings = [{**r, "field": f"{float(r['field'].split()[0]) * factor} {unit}"} for r in CALIBRATED.readings]
        linewidth = quick(measurement.replace(readings=readings)).quantities["linewidth"]
        assert (linewidth.median, linewidth.display_unit) == (pytest.approx(expected, rel=2e-3), unit)


@pytest.mark.parametrize("leakage", [0, "0.032(3)"])
def test_pointwise_values_follow_the_line_that_made_them(leakage):
    fields = np.arange(280, 720, 40)
    made = simulate(with_inputs(CALIBRATED, leakage=leakage).replace(readings=sweep(fields)), noise=False)
    result = infer(made.replace(setup={"material": "pointwise"}), engine="importance", draws=2000)
    assert result.ok and not result.warnings
    true = Ferrite(600 * OE, 2.0, 0.14).susceptibility(1178e6, np.tile(fields, 2) * OE, np.repeat([1, -1], len(fields)))
    for symbol, chi in [("chi_eff", true), ("chi", intrinsic(true))]:
        found = np.array(result.signed[f"{symbol}_real"].median) - 1j * np.array(result.signed[f"{symbol}_imag"].median)
        # At the peak, χ at the perturbed frequency is 2 % from χ at the empty one.
        error = abs(found / (chi.re + 1j * chi.im) - 1)
        assert error.max() < 0.025 and np.median(error) < 0.004


def test_many_pointwise_readings_do_not_drag_the_inputs():
    measurement = with_inputs(CALIBRATED, filling_factor="2.6e-4 ± 5 %", leakage="0.032(10)")
    made = simulate(measurement.replace(readings=sweep(range(280, 720, 30))), noise=False)
    draws = infer(made.replace(setup={"material": "pointwise"}), engine="importance", draws=2000).data["signed"]
    assert float(draws["filling_factor"].mean()) == pytest.approx(2.6e-4, abs=0.1 * 1.3e-5)
    assert float(draws["leakage"].mean()) == pytest.approx(0.032, abs=0.1 * 0.01)


def test_leakage_left_out_spoils_the_fit():
    with pytest.raises(NoTrustworthyResult, match=r"misses the unloaded Q \(negative sense\)"):
        quick(with_inputs(TEMPLATE, leakage=0))


def test_a_narrow_line_warns_that_the_resonance_splits():
    made = simulate(
        CALIBRATED.replace(readings=sweep([360, 400, 440, 480], ["positive"])), {"damping": 0.01}, noise=False
    )
    result = quick(made)
    assert result.quantities["damping"].median == pytest.approx(0.01, rel=0.01)
    assert any("splits" in warning for warning in result.warnings)
    assert any("so narrow" in warning for warning in quick(made.replace(setup={"material": "pointwise"})).warnings)


def test_a_weak_bias_warns():
    result = quick(simulate(CALIBRATED, {"saturation": "1200 G"}, noise=False))
    assert any("too weak to saturate" in warning for warning in result.warnings)


def test_a_disc_with_an_anisotropy_field_and_fixed_relaxation():
    disc = with_inputs(CALIBRATED, sample_diameter="6 mm", sample_length="0.6 mm", g_factor=2).replace(
        setup={"material": "relaxation", "shape": "disc"},
        unknowns={"anisotropy_field": ["-300 Oe", "300 Oe"]},
        readings=sweep([560, 620, 680, 740, 800], ["positive"]),
        truth={"saturation": "400 G", "linewidth": "120 Oe", "anisotropy_field": "40 Oe"},
    )
    assert assumed(assert_round_trip(disc)) == {"uniform-field", "one-sense"}


def test_the_end_capacitance_can_stand_for_the_empty_frequency():
    result = quick(with_inputs(TEMPLATE, without=["frequency_empty"], end_capacitance="0.0758 pF"))
    assert result.quantities["frequency_empty"].median == pytest.approx(1178e6, rel=2e-3)


@pytest.mark.parametrize(
    ("measurement", "message"),
    [
        (with_inputs(TEMPLATE, rod_radius="13 mm"), "rod_radius: the rods touch each other"),
        (with_inputs(TEMPLATE, rod_offset="30 mm"), "rod_radius: the rods touch the shield"),
        (with_inputs(TEMPLATE, sphere_radius="2.19 cm"), "sphere_radius: the sphere does not fit"),
        (with_inputs(TEMPLATE, leakage=15), "leakage: it is a fraction"),
        (with_inputs(CALIBRATED, filling_factor=2.6), "filling_factor: it must be far below 1"),
        (with_inputs(CALIBRATED, demagnetising_factor=4.19), "Divide a Gaussian factor"),
        (CALIBRATED.replace(unknowns={"damping": 0.1, "linewidth": "9 Oe"}), "unknowns.linewidth: damping states"),
        (CALIBRATED.replace(readings=[{"field": "1 Oe", "sense": "positive"}]), r"readings\[1\].shift: this key"),
        (TEMPLATE.replace(setup={"material": "pointwise"}, readings=sweep([400], ["positive"])), "needs both senses"),
    ],
)
def test_bad_input_is_named(measurement, message):
    with pytest.raises(InputError, match=message):
        infer(measurement)
