import pytest
from fixture_files import remedies

from cavitybayes.datasets import InputError, load, loads, template
from cavitybayes.inference import infer, simulate
from support import assert_covers, assert_round_trip

TEMPLATE = loads(template("cavity-impedance"))
BACKING = {"thickness": "5.00(1) mm", "eps_real": "2.05(1)", "tan_delta_e": 2e-4}
PLUNGER = {"shift": "5.000(5) mm", "width_loaded": "0.500(5) mm", "width_empty": "0.030(1) mm"}
IMPEDANCE = {"x": "0.100(1)", "y": "0.100(2)"}


def test_nicd_measures_mu_well_and_eps_barely_and_says_why():
    result = infer(load("mori-nicd"))
    expected = {"eps_real": (9.4, 3.7), "eps_imag": (16.7, 3.8), "mu_real": (0.357, 0.004), "mu_imag": (0.447, 0.004)}
    for name, (median, sd) in expected.items():
        assert result.signed[name].median == pytest.approx(median, abs=0.2 * sd)
        assert result.signed[name].sd == pytest.approx(sd, rel=0.1)
    (warning,) = result.warnings
    assert "ε is barely measured" in warning
    assert "open position" in remedies(result)
    (thinner,) = (row for row in result.budget["eps_real"] if row.input == "readings[1].thickness")
    assert abs(thinner.sensitivity) * 2e-6 == pytest.approx(3, abs=0.3)


def test_cetyl_alcohol_is_not_non_magnetic_within_the_assumed_errors():
    result = infer(load("mori-cetyl"))
    assert result.signed["eps_real"].median == pytest.approx(2.3044, abs=0.006)
    assert result.signed["tan_delta_m"].median == pytest.approx(0.0111 / 1.0296, abs=2e-4)
    mu, loss = result.claims
    assert (mu.published_within_error, loss.published_within_error, loss.expected_within_error) == (True, False, False)
    assert mu.expected_distance == pytest.approx(-2.2, abs=0.2)
    assert not result.warnings


def test_cetyl_alcohol_needs_no_narrowed_ranges():
    result = infer(load("mori-cetyl").replace(unknowns={}, claims=[]), engine="importance", draws=400)
    assert result.signed["mu_real"].median == pytest.approx(1.0296, abs=0.004)
    assert not result.warnings


def test_the_template_gives_its_truth():
    result = infer(TEMPLATE, draws=1000)
    for name, value in TEMPLATE.truth.items():
        assert result.signed[name].median == pytest.approx(value, abs=0.2 * result.signed[name].sd)
    assert not result.warnings


def test_any_mix_of_arrangements_gives_back_the_truth():
    readings = [
        {"backing": BACKING, **PLUNGER},
        {"gap": "3.00(1) mm", "thickness": "0.910(2) mm", **IMPEDANCE},
        {"position": "short", "cover": BACKING, **PLUNGER},
    ]
    assert_round_trip(TEMPLATE.replace(readings=readings), {"mu_real": -0.5})


def test_one_reading_serves_a_non_magnetic_sample_in_a_cylinder():
    measurement = TEMPLATE.replace(
        setup={"shape": "cylinder"},
        inputs={"frequency": "9700 MHz", "radius": "24.20(1) mm", "thickness": "1.000(2) mm"},
        unknowns={"eps_real": [1, 10], "mu_real": 1, "tan_delta_e": [0, 1]},
        truth={"eps_real": 3, "tan_delta_e": 0.1},
        readings=[{"position": "open", **PLUNGER}],
    )
    assert set(assert_round_trip(measurement).quantities) == {"eps_real", "eps_imag", "tan_delta_e"}


def test_intervals_cover():
    assert_covers(TEMPLATE)


def test_one_arrangement_cannot_fix_both_constants():
    result = infer(TEMPLATE.replace(readings=TEMPLATE.readings[:1]), engine="importance", draws=400)
    assert not result.signed["eps_real"].determined
    assert "open position" in remedies(result)


@pytest.mark.parametrize(
    ("truth", "phrase"),
    [({"eps_imag": 0.001, "mu_imag": 0.001}, "walls lose more"), ({"mu_imag": 1.5}, "where the cavity is probed")],
)
def test_widths_outside_the_models_range_are_flagged(truth, phrase):
    readings = [{"position": place, **PLUNGER} for place in ("short", "open")]
    result = infer(simulate(TEMPLATE.replace(readings=readings), truth, noise=False), draws=400)
    assert any(phrase in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        ({}, r"readings\[1\].x: this key is missing"),
        ({"x": "0.1(1)"}, r"readings\[1\].y"),
        ({"shift": "1.0(1) mm"}, r"readings\[1\].width_loaded"),
        ({"shift": "1.0(1) mm", "width_loaded": "0.4(1) mm"}, "width_empty: this key is missing"),
        ({**IMPEDANCE, **PLUNGER}, "say the same"),
        ({**IMPEDANCE, "frequency": "5 GHz"}, "cutoff"),
    ],
)
def test_bad_readings_are_named(reading, message):
    with pytest.raises(InputError, match=message):
        infer(TEMPLATE.replace(readings=[{"position": "short", **reading}]))
