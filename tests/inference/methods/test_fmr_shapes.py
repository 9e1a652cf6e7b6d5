"""Lines that are not one Lorentzian."""

import numpy as np
import pytest
from field_sweeps import (
    FIELDS,
    OE,
    assert_inside,
    assert_within,
    case,
    codes,
    derivative,
    following_remedies,
    inline,
    modulated,
    noise,
    quick,
    with_keys,
)
from scipy import signal, special, stats

from cavitybayes.datasets import Measurement
from cavitybayes.inference import simulate
from cavitybayes.inference.reductions.field.shape import fit_alike
from cavitybayes.inference.reductions.field.sweep import Sweep
from support import outside_file

X, MILLITESLA = (FIELDS - 3390) / 6, 10 * OE
GAUSSIAN = -X * np.exp(-np.log(2) * X**2)
# A Lorentzian and a Gaussian, each 7.328 Oe wide, make a line of 12 Oe.
VOIGT = 60 * np.diff(special.voigt_profile(6 * X[:, None] + [-0.5e-3, 0.5e-3], 7.328 / 2.3548, 7.328 / 2))[:, 0] / 1e-3


@pytest.mark.parametrize(
    ("measurement", "code"),
    [
        (inline(derivative() + 0.3 * derivative(3384, 3) + noise(0.003)), "second-line"),
        (inline(derivative() + 0.4 * derivative(3365, 6) + 0.2 * derivative(3420, 5) + noise()), "second-line"),
        (inline(GAUSSIAN + signal.lfilter([0.6], [1, -0.8], noise(0.001))), "gaussian-spread"),
        (inline(VOIGT + noise(0.003), line_shape="lorentzian", modulation="0 Oe"), "gaussian-spread"),
        (inline(derivative() + noise(0.02), detection="absorption"), "wrong-detection"),
        (inline(1 / (1 + X**2) + noise(0.02)), "wrong-detection"),
    ],
)
def test_a_misfit_is_named_and_covered_and_its_remedy_works(measurement, code):
    result = quick(measurement)
    assert codes(result) == {code}
    assert_inside(result.quantities["linewidth"], 12 * OE)
    mended = quick(following_remedies(measurement, result))
    assert not mended.warnings and mended.diagnostics["fit_probability"] > 0.01
    assert_within(mended.quantities["linewidth"], 12 * OE)
    assert mended.quantities["linewidth"].sd < 0.7 * OE


def test_further_lines_are_reported_and_a_window_picks_one():
    measurement = inline(derivative(3365, 6) + 2 * derivative(3425, 4) + noise())
    both = quick(measurement).quantities
    for name, truth in {"resonance_field": 3425, "linewidth": 4, "resonance_field_2": 3365, "linewidth_2": 6}.items():
        assert_within(both[name], truth * OE)
    alone = quick(with_keys(measurement, window=["3340 Oe", "339 mT"]))
    assert not alone.warnings
    assert_within(alone.quantities["resonance_field"], 3365 * OE)


def test_a_stated_line_that_is_not_there_is_left_out():
    result = quick(inline(derivative() + noise(), lines=2))
    assert codes(result) == {"missing-line"} and "linewidth_2" not in result.quantities


@pytest.mark.parametrize("repeats", [1, 2])
def test_a_voigt_line_is_parted_into_its_two_widths(repeats):
    values = np.concatenate([VOIGT + noise(0.003, seed) for seed in range(repeats)])
    result = quick(inline(values, np.tile(FIELDS, repeats), line_shape="voigt", modulation="0 Oe"))
    assert not result.warnings
    extreme = 6 * X[VOIGT.argmin()]
    assert result.quantities["linewidth_peak_to_peak"].median == pytest.approx(2 * extreme * OE, abs=0.5 * OE)
    for name in ("linewidth_lorentzian", "linewidth_gaussian"):
        assert_within(result.quantities[name], 7.328 * OE)
        assert result.quantities[name].sd < 0.15 * OE


def test_stated_shapes_are_simulated():
    sheet = inline(VOIGT + 0.3 * derivative(3420, 5) + noise(), line_shape="voigt", lines=2, modulation="2 Oe")
    truth = {
        "resonance_field": 3380,
        "linewidth": 10,
        "linewidth_gaussian": 6,
        "resonance_field_2": 3415,
        "linewidth_2": 7,
    }
    made = simulate(sheet, {name: f"{value} Oe" for name, value in truth.items()} | {"height_2": 0.4, "noise": 0.005})
    result = quick(made)
    for name, value in truth.items():
        assert_within(result.quantities[name], value * OE)


@pytest.mark.parametrize("amplitude", [5, 20])
def test_a_stated_modulation_is_taken_out_of_the_linewidth(amplitude):
    result = quick(inline(modulated(amplitude) + noise(0.003), modulation=f"{amplitude} Oe"))
    assert not result.warnings
    assert_within(result.quantities["linewidth"], 12 * OE)


def test_a_modulation_that_is_stated_peak_to_peak_is_noticed():
    result = quick(inline(modulated(3) + noise(0.001), modulation="6 Oe"))
    assert "a modulation of 3 oe in place of 6 oe" in result.warnings[0].lower()
    assert_inside(result.quantities["linewidth"], 12 * OE)


def test_a_modulation_too_slight_to_show_is_in_the_budget():
    measurement = inline(modulated(1.5) + noise(0.003))
    result, ignored = quick(measurement), quick(with_keys(measurement, modulation="0 Oe", line_shape="lorentzian"))
    assert not result.warnings and result.budget["linewidth"][0].input == "unstated_modulation"
    assert result.quantities["linewidth"].lower < 12 * OE < ignored.quantities["linewidth"].lower


def test_an_unstated_modulation_is_told_and_covered():
    result = quick(case("fmr-unstated-modulation"))
    assert codes(result) == {"broadened-line"} and "no-modulation" in codes(result, "assumption")
    assert result.diagnostics["fit_probability"] < 1e-4
    assert_inside(result.quantities["linewidth"], 4332)
    mended = quick(with_keys(case("fmr-unstated-modulation"), modulation="11 Oe"))
    assert "modulation of 11 Oe" in result.warnings[0] and not mended.warnings
    assert mended.quantities["linewidth"].median == pytest.approx(4332, rel=0.02)


def test_a_plain_overmodulation_is_fitted():
    result = quick(case("slow-fmr-overmodulated"))
    assert result.ok and codes(result) == {"overmodulated"}
    assert_inside(result.quantities["linewidth"], 4332)
    assert result.quantities["linewidth"].sd < 60


@pytest.mark.parametrize("name", ["fmr-slow", "fmr-false-absorption-advice"])
def test_a_spread_line_with_stale_field_readings(name):
    result = quick(case(name))
    assert result.ok and "gaussian-spread" in codes(result) and "wrong-detection" not in codes(result)
    assert result.quantities["resonance_field"].median == pytest.approx(42.81 * MILLITESLA, abs=0.03 * MILLITESLA)
    assert_inside(result.quantities["linewidth_peak_to_peak"], 0.5 * MILLITESLA)


def test_the_misfit_of_a_real_epr_line_widens_the_width_of_least_squares():
    reading = {"sweep": outside_file("data/bdpa-epr/power-series.csv"), "select": "0.317 mW", "modulation": "0.05 G"}
    result = quick(Measurement(method="fmr-sweep", setup={"detection": "derivative"}, readings=[reading]))
    width = result.quantities["linewidth"]
    assert width.median == pytest.approx(0.897 * OE, abs=0.004 * OE) and 0.008 * OE < width.sd < 0.03 * OE
    assert codes(result) == {"line-misfit"} and result.diagnostics["fit_probability"] < 1e-4
    assert result.budget["linewidth"][0].input == "misfit"


@pytest.mark.parametrize(
    ("flaw", "code"),
    [
        (0.2 * ((FIELDS - 3390) / 50) ** 2, "curved-baseline"),
        (0.3 * ((FIELDS - 3390) / 50) ** 3, "curved-baseline"),
        (5.0 * (FIELDS == 3355) + 0.4 * (FIELDS == 3392), "spikes-left-out"),
        (derivative(fields=FIELDS + noise(0.2, seed=1)) - derivative(), "field-jitter"),
    ],
)
def test_a_flaw_of_the_instrument_is_not_taken_for_a_line(flaw, code):
    result = quick(inline(derivative() + noise(0.003) + flaw, modulation="0 Oe"))
    assert not result.warnings and code in codes(result, "note")
    assert_within(result.quantities["linewidth"], 12 * OE)


def test_the_fit_probability_of_clean_lines_is_about_uniform():
    chances = [
        fit_alike([Sweep(FIELDS[::2], values[::2], "A/m", True, None, "")])[0].probability
        for values in (derivative() + signal.lfilter([1], [1, -0.8], noise(seed=seed)) for seed in range(40))
    ]
    assert stats.kstest(chances, "uniform").pvalue > 0.01
