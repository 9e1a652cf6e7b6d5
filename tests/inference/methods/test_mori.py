"""The layered-cavity and loss-partition methods, from file to verdict."""

import mori
import numpy as np
import pytest
from fixture_files import remedies, warned

from cavitybayes.datasets import Measurement, load, loads, template
from cavitybayes.inference import NoTrustworthyResult, infer, simulate
from support import assert_covers, assert_round_trip, outside_file

# Signed medians and standard deviations from an independent Monte Carlo calculation.
REFERENCE = {
    "mori-ptfe": {
        "eps_real": (2.049, 0.010),
        "mu_real": (1.0045, 0.0049),
        "tan_delta_e": (0.39e-4, 0.59e-4),
        "tan_delta_m": (1.72e-4, 0.61e-4),
    },
    "mori-ptfe-printed": {"tan_delta_e": (2.5e-4, 2.7e-4), "tan_delta_m": (-0.04e-4, 1.07e-4)},
    "mori-yig": {
        "eps_real": (15.37, 0.48),
        "mu_real": (0.933, 0.015),
        "tan_delta_e": (1.50e-3, 0.29e-3),
        "tan_delta_m": (0.95e-3, 0.25e-3),
    },
}


@pytest.mark.parametrize("original", [False, True], ids=["bundled", "original"])
@pytest.mark.parametrize("name", REFERENCE)
def test_examples_match_the_reference(name, original):
    result = infer(load(outside_file(f"examples/{name}.toml"))) if original else mori.result_of(name)
    assert result.ok
    assert len(result.warnings) == warned(result, "one combination") == (name == "mori-ptfe-printed")
    for quantity, (median, sd) in REFERENCE[name].items():
        assert result.signed[quantity].median == pytest.approx(median, abs=0.2 * sd)
        assert result.signed[quantity].sd == pytest.approx(sd, rel=0.08)


def test_the_printed_negative_loss_is_within_error_of_zero():
    result = mori.result_of("mori-ptfe-printed")
    (verdict,) = result.claims
    assert verdict.published_within_error
    assert verdict.expected_within_error
    assert verdict.expected_break_even.relative_u == pytest.approx(0.0009, abs=0.00005)
    assert result.quantities["tan_delta_m"].lower >= 0 > result.signed["tan_delta_m"].lower
    assert result.quantities["tan_delta_m"].upper_limit == verdict.upper_limit


def test_the_raw_readings_give_a_loss_unless_q_was_poorly_known():
    verdict = mori.result_of("mori-ptfe").claims[1]
    assert verdict.published_within_error is False
    assert verdict.expected_within_error is False
    assert verdict.expected_break_even.relative_u == pytest.approx(0.073, abs=0.002)
    claims = [{"quantity": "tan_delta_m", "expected": 0}]
    for percent, within in [(6.6, False), (8.0, True)]:
        readings = {"q_unloaded": [f"13578.8 ± {percent} %", f"16214.8 ± {percent} %"]}
        assert infer(mori.ptfe(readings=readings, claims=claims)).claims[0].expected_within_error is within


def test_arviz_accepts_the_draws():
    import arviz_stats

    result = mori.result_of("mori-ptfe")
    assert {"posterior", "signed", "prior", "prior_predictive", "posterior_predictive"} <= set(result.data.children)
    table = arviz_stats.summary(result.data, var_names=["eps_real"], kind="stats", round_to="none")
    assert table.loc["eps_real", "mean"] == pytest.approx(result.quantities["eps_real"].mean)
    replicated = result.data.posterior_predictive["shift_observed"]
    assert replicated.mean(("chain", "draw")).values == pytest.approx([10.97e-3, 6.28e-3], abs=2e-6)
    assert replicated.std(("chain", "draw")).values == pytest.approx(2e-5 * np.sqrt(2), rel=0.05)


def test_assumed_uncertainties_are_named():
    result = infer(mori.ptfe({"radius": {"value": "24.20(2) mm", "basis": "B"}}), draws=400)
    assert "thickness" in result.assumed
    assert "radius" not in result.assumed
    assert {row.input: row.basis for row in result.budget["eps_real"]}["readings[1].shift"] == "assumed"


def test_a_wide_range_lists_its_branches():
    result = infer(mori.ptfe(unknowns={}), draws=1000)
    assert len(result.branches) == 3
    assert sum(branch.probability for branch in result.branches) == pytest.approx(1)
    assert min(branch.quantities["eps_real"].median for branch in result.branches) == pytest.approx(2.049, abs=0.003)


def test_one_position_leaves_four_unknowns_undetermined():
    measurement = load("mori-ptfe")
    result = infer(measurement.replace(readings=measurement.readings[:1]), draws=1000)
    assert not any(result.quantities[name].determined for name in mori.TRUTH)
    assert warned(result, "do not determine ε′") and "open position" in remedies(result)
    assert result.claims[0].expected_within_error is None


def test_a_non_magnetic_sample_needs_one_reading():
    measurement = mori.ptfe(unknowns={"eps_real": [1.5, 3], "mu_real": 1})
    result = assert_round_trip(
        measurement.replace(readings=measurement.readings[:1]), {"eps_real": 2.05, "tan_delta_e": 2e-4}
    )
    assert "tan_delta_m" not in result.quantities
    assert not result.warnings


def test_impossible_shifts_are_named():
    with pytest.raises(NoTrustworthyResult, match=r"No material.*plunger's shift"):
        infer(mori.ptfe(readings={"shift": ["1.97(2) mm", "6.28(2) mm"]}))


def test_a_q_above_the_walls_own_is_not_trusted():
    result = infer(mori.ptfe(readings={"q_unloaded": ["50000 ± 1 %", "60000 ± 1 %"]}), draws=400)
    assert not result.ok
    assert any("No passive material" in warning for warning in result.warnings)


def test_a_range_that_cuts_the_posterior_is_reported():
    result = infer(mori.ptfe(unknowns={"eps_real": [1.5, 2.045], "mu_real": [0.5, 1.5]}), draws=1000)
    assert any("ε′ reaches the end of its range" in warning for warning in result.warnings)


def test_one_id_is_one_quantity():
    def sd(*ids):
        readings = {"thickness": [{"value": "9.2(1) mm", "id": name} for name in ids]}
        return infer(mori.ptfe(readings=readings)).signed["mu_real"].sd

    shared = infer(mori.ptfe({"thickness": "9.2(1) mm"})).signed["mu_real"].sd
    assert sd("plate", "plate") == pytest.approx(shared, rel=0.04)
    assert sd("one", "two") > 1.15 * shared


def test_stated_correlations_reach_the_draws():
    result = infer(mori.ptfe(correlations=[{"between": ["radius", "thickness"], "r": -0.7}]))
    draws = result.data["signed"]
    assert np.corrcoef(draws["radius"][0], draws["thickness"][0])[0, 1] == pytest.approx(-0.7, abs=0.03)


def fixed_rectangle(**inputs):
    layer = {"thickness": "3.00(1) mm", "eps_real": "3.80(1)", "tan_delta_e": "1.0(1)e-4"}
    sizes = {"width": "22.86(1) mm", "height": "10.16(1) mm", "length": "80.00(1) mm", "thickness": "2.000(2) mm"}
    places = [{"position": "short"}, {"position": "open"}, {"backing": [layer], "cover": layer}, {"sample": "empty"}]
    return Measurement(
        method="layered-cavity",
        setup={"shape": "rectangular", "half_waves": 3},
        inputs=sizes | inputs,
        unknowns={"eps_real": [1.5, 6], "mu_real": [0.5, 2]},
        readings=[place | {"frequency": "8.5 GHz ± 20 kHz", "q_unloaded": "5000 ± 1 %"} for place in places],
    )


def test_a_fixed_cavity_calibrates_its_walls_from_the_empty_reading():
    assert_round_trip(fixed_rectangle(), mori.TRUTH | {"conductivity": "4e7 S/m"})


@pytest.mark.parametrize("fixed_length", [False, True])
def test_an_empty_q_gives_the_wall_loss_of_its_conductivity(fixed_length):
    measurement = fixed_rectangle(conductivity="4e7 S/m")
    if not fixed_length:
        measurement = loads(template("layered-cavity"))
        measurement = measurement.replace(
            readings=[*measurement.readings, {"sample": "empty", "q_unloaded": "3e4 ± 1 %"}]
        )
    expected = simulate(measurement, mori.TRUTH, noise=False)
    inputs = {key: value for key, value in expected.inputs.items() if key != "conductivity"}
    inputs["q_empty"] = expected.readings[-1]["q_unloaded"]["value"]
    for ours, theirs in zip(
        simulate(expected.replace(inputs=inputs), noise=False).readings, expected.readings, strict=True
    ):
        assert float(ours["q_unloaded"]["value"]) == pytest.approx(float(theirs["q_unloaded"]["value"]), rel=1e-9)


def test_the_three_origins_of_a_shift_agree_for_a_quarter_wave_of_air():
    def shift(origin, reading):
        measurement = mori.ptfe(
            {"frequency": "9695 MHz", "radius": "24.2 mm"}, setup={"shape": "cylinder", "shift_from": origin}
        )
        measurement = measurement.replace(readings=[reading | {"shift": "6.28(2) mm"}])
        return float(
            simulate(measurement, {"eps_real": 2.05, "mu_real": 1}, noise=False).readings[0]["shift"]["value"][:-3]
        )

    quarter_wave = np.pi / 2 / np.sqrt((2 * np.pi * 9695e6 / 299_792_458) ** 2 - (3.8317059702 / 24.2e-3) ** 2)
    air = {"backing": {"thickness": f"{quarter_wave} m", "eps_real": 1}}
    shifts = [shift(origin, air) for origin in ("empty", "backing", "quarter-wave")]
    assert shifts == pytest.approx([shift("empty", {"position": "open"})] * 3, abs=1e-6)


@pytest.mark.parametrize("method", ["layered-cavity", "loss-partition"])
def test_templates_round_trip_and_cover(method):
    assert_round_trip(loads(template(method)))
    assert_covers(loads(template(method)))


def test_expansion_is_the_same_as_larger_sizes():
    def frequencies(**inputs):
        readings = simulate(fixed_rectangle(conductivity="4e7 S/m", **inputs), mori.TRUTH, noise=False).readings
        return [float(reading["frequency"]["value"].split()[0]) for reading in readings]

    warm = frequencies(temperature="70 °C", expansion="20 ppm/K", sample_expansion="100 ppm/K")
    assert warm == pytest.approx(frequencies(width="22.88286 mm", length="80.08 mm", thickness="2.01 mm"), rel=1e-10)
