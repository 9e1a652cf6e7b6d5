import re
from math import pi

import numpy as np
import pytest
from fixture_files import assumed

from cavitybayes.datasets import InputError, load
from cavitybayes.datasets.files import dumps, loads, template
from cavitybayes.datasets.notation import read
from cavitybayes.forward_models import crossed_coil as coil
from cavitybayes.forward_models import evaluate
from cavitybayes.forward_models.ferrite import Ferrite, polder
from cavitybayes.inference import infer, simulate
from support import assert_covers, assert_round_trip

OE = 1000 / (4 * pi)
TEMPLATE, TANDEM = loads(template("crossed-coil")), load("crossed-coil-tandem")
POINTWISE = TEMPLATE.replace(setup={"material": "pointwise"})
BAND = {"from": "120 MHz", "to": "320 MHz", "field": "720 Oe", "merit": 5}


def quick(measurement):
    return infer(measurement, engine="importance", draws=500)


def with_first(measurement, **changes):
    return measurement.replace(readings=[{**measurement.readings[0], **changes}, *measurement.readings[1:]])


def test_the_bundled_example_covers_its_truth():
    result = infer(load("crossed-coil-g26"), engine="importance")
    assert result.ok and not result.warnings
    for name, truth in [("saturation", 750 * OE), ("linewidth", 160 * OE), ("g_factor", 2)]:
        assert result.quantities[name].lower < truth < result.quantities[name].upper
    assert len(result.quantities["isolation_curve"].lower) == result.data["constant_data"].sizes["band"]


def test_round_trip_and_coverage():
    assert_round_trip(TEMPLATE)
    assert_covers(TEMPLATE, runs=10)


def test_a_tandem_read_by_loss_alone_against_frequency():
    losses = {"field": "408 Oe", "forward_loss": "1.00(2) dB", "reverse_loss": "1.0(1) dB"}
    inputs = {key: value for key, value in TANDEM.inputs.items() if key not in ("saturation", "linewidth")}
    readings = [{"frequency": f"{frequency} MHz", **losses} for frequency in range(140, 270, 20)]
    measurement = TANDEM.replace(setup={"material": "relaxation"}, inputs=inputs, readings=readings)
    assert_round_trip(measurement, {"saturation": "400 G", "linewidth": "40 Oe"})


def test_unequal_lines_with_and_without_a_line_shape():
    inputs = {key: value for key, value in TEMPLATE.inputs.items() if key != "field_scale"}
    made = simulate(TEMPLATE.replace(inputs={**inputs, "load_impedance": "200 ohm"}), noise=False)
    assert abs(read(made.readings[0]["forward_loss"]["value"], "dB").value - 2.58) > 0.2
    fitted, pointwise = assert_round_trip(made), quick(made.replace(setup={"material": "pointwise"}))
    for name in ("mu_real", "kappa_imag"):
        error = np.array(pointwise.signed[name].median) - fitted.signed[name].median
        assert (abs(error) < 0.3 * np.array(pointwise.signed[name].sd)).all()


def test_a_shared_capacitor_isolates_and_reports_its_image_impedances():
    setup, inputs = {**TANDEM.setup, "tandem": "shared-capacitor"}, {**TANDEM.inputs, "series_capacitance": "3.8 pF"}
    found = quick(TANDEM.replace(setup=setup, inputs=inputs)).quantities
    tensor = coil.effective_tensor(Ferrite(400 * OE, fixed_linewidth=40 * OE), 2e8, 408 * OE, 0.9)
    ends = [(32.5e-12, False), (35.5e-12, True)]
    stages = [(coil.Stage(16.8e-9, 76.8e-9, c, 7.6e-12, 0.04, 1 / 150, flip), tensor) for c, flip in ends]
    for port, impedance in enumerate(coil.port_image_impedances(stages, 2e8), 1):
        for part, value in [("resistance", impedance.re), ("reactance", impedance.im)]:
            summary = found[f"image_{part}_{port}"]
            assert summary.median == pytest.approx(evaluate(value), abs=0.3 * summary.sd)
    assert found["figure_of_merit"].lower > 5
    losses = {"field": "408 Oe", "forward_loss": "1.00(2) dB", "reverse_loss": "1.0(1) dB"}
    design = TANDEM.replace(
        setup={"material": "relaxation", "tandem": "shared-capacitor"},
        inputs={key: value for key, value in inputs.items() if key not in ("saturation", "linewidth")},
        readings=[{"frequency": f"{frequency} MHz", **losses} for frequency in range(140, 270, 20)],
    )
    assert_round_trip(design, {"saturation": "400 G", "linewidth": "40 Oe"})


def test_a_phase_is_read_to_whole_turns():
    turned = f"{float(TEMPLATE.readings[0]['forward_phase'].split('(')[0]) + 720:.1f}(5) deg"
    assert quick(with_first(TEMPLATE, forward_phase=turned)).diagnostics["fit_probability"] > 0.99


def test_pointwise_tensors_cover_the_line_that_made_them():
    sample, fields = Ferrite(750 * OE, fixed_linewidth=160 * OE), np.array([740, 800, 900, 1200]) * OE
    mu, kappa = polder(*(sample.susceptibility(2e8, sample.internal_field(fields, 0.9), sense) for sense in (1, -1)))
    result = quick(POINTWISE.replace(inputs={k: v for k, v in POINTWISE.inputs.items() if k != "field_scale"}))
    assert result.ok and not result.warnings
    for name, truth in {"mu_real": mu.re, "mu_imag": -mu.im, "kappa_real": kappa.re, "kappa_imag": -kappa.im}.items():
        assert (abs(result.signed[name].median - truth) < 0.25 * np.array(result.signed[name].sd)).all(), name


def test_pointwise_readings_that_need_gain_warn():
    wrong = with_first(POINTWISE, forward_loss="0.10(5) dB", forward_phase="60.0(5) deg")
    assert any("amplifies" in warning for warning in quick(wrong).warnings)


def test_the_prediction_of_a_known_design_matches_a_fine_scan():
    frequency, sample = np.linspace(120e6, 280e6, 16_001), Ferrite(400 * OE, fixed_linewidth=40 * OE)
    tensor = coil.effective_tensor(sample, frequency, 408 * OE, 0.9)
    stages = [(coil.Stage(16.8e-9, 76.8e-9, c, 7.6e-12, 0.04, 1 / 150), tensor) for c in (32.5e-12, 35.5e-12)]
    _, reverse, forward, _ = (evaluate(coil.loss_in_decibels(s)) for s in coil.scattering(stages, frequency))
    exact = loads(re.sub(r" ± \d+ %|\(\d\)", "", dumps(TANDEM)))
    result = quick(exact.replace(inputs={**exact.inputs, "linewidth": "40.000(1) Oe"}))
    assert result.ok and not result.warnings
    expected = {
        "bandwidth": 1e4 * np.sum(reverse > 10 * forward),
        "insertion_loss": forward[8000],
        "isolation": reverse[8000],
    }
    for name, value in expected.items():
        assert result.quantities[name].median == pytest.approx(value, rel=1e-3), name


def test_opposite_biases_make_a_tandem_reciprocal():
    stage = {"shunt_capacitance": "34 pF"}
    result = quick(TANDEM.replace(inputs={**TANDEM.inputs, "stages": [stage, {**stage, "bias_ratio": -1}]}))
    assert result.quantities["figure_of_merit"].median == pytest.approx(1, abs=1e-9)
    assert any("may not reach" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("band", "message"),
    [
        ({"from": "190 MHz", "to": "210 MHz"}, "cuts the bandwidth"),
        ({"field": "600 Oe"}, "too weak"),
    ],
)
def test_a_doubtful_prediction_warns(band, message):
    result = quick(TEMPLATE.replace(setup={**TEMPLATE.setup, "predict": {**BAND, **band}}))
    assert any(message in warning for warning in result.warnings)


def test_what_the_file_leaves_out_is_assumed():
    inputs = {key: value for key, value in TEMPLATE.inputs.items() if key != "coil_q"}
    lossless = simulate(TEMPLATE.replace(inputs=inputs, setup={**TEMPLATE.setup, "predict": BAND}), noise=False)
    assert assumed(quick(lossless)) == {"ideal-circuit", "lossless-coils", "extrapolated-band", "no-anisotropy"}


def test_many_readings_are_assumed_to_share_no_error():
    many = TEMPLATE.replace(readings=TEMPLATE.readings * 7)
    errors = [{"name": "analyser", "applies_to": ["forward_loss", "reverse_loss"], "u": "0.05 dB"}]
    assert "no-shared-error" in assumed(quick(many)) - assumed(quick(many.replace(errors=errors)))


def test_reversing_the_bias_swaps_the_simulated_readings():
    reverse = TEMPLATE.replace(readings=[{**r, "field": f"-{r['field']}"} for r in TEMPLATE.readings])
    for stated, made in zip(TEMPLATE.readings, simulate(reverse, noise=False).readings, strict=True):
        expected = read(stated["forward_loss"], "dB").value
        assert read(made["reverse_loss"]["value"], "dB").value == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize(
    ("measurement", "message"),
    [
        (with_first(TEMPLATE, forward_loss="-3.10(5) dB"), "forward_loss: a loss is positive"),
        (with_first(TEMPLATE, reverse_phase="30(1) rad"), "reverse_phase: a phase as uncertain"),
        (with_first(TEMPLATE, filling_factor=15), "filling_factor: it is a share"),
        (with_first(POINTWISE, forward_loss="3 dB"), "forward_loss: a reading needs an uncertainty"),
        (TEMPLATE.replace(readings=[{"field": "1 Oe"}]), "forward_loss: this key is missing"),
        (TEMPLATE.replace(setup={"tandem": "shared-capacitor"}), "joins two stages"),
        (TEMPLATE.replace(readings=[]), "readings: there are none"),
        (POINTWISE.replace(inputs={**TEMPLATE.inputs, "stages": [{}, {}]}), "a tandem needs a line shape"),
        (POINTWISE.replace(setup={"material": "pointwise", "predict": BAND}), "a prediction needs a line shape"),
        (TEMPLATE.replace(setup={"predict": {**BAND, "to": "1 MHz"}}), "to: it must be above"),
        (TEMPLATE.replace(setup={"predict": {**BAND, "points": 64}}), "points: give an odd number"),
    ],
)
def test_bad_input_is_named(measurement, message):
    with pytest.raises(InputError, match=message):
        infer(measurement)
