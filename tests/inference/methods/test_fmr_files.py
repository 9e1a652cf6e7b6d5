"""Field sweeps as instruments write them."""

import re

import numpy as np
import pytest
from field_sweeps import FIELDS, OE, assert_within, case, codes, derivative, inline, noise, quick, with_keys
from scipy import stats

from cavitybayes.datasets import InputError, Measurement
from cavitybayes.inference import simulate
from support import outside_file

OE_PER_GHZ = 1e3 / 2.799249


@pytest.fixture
def written(tmp_path):
    def write(heading, *columns, name="a.csv", **keys):
        np.savetxt(
            tmp_path / name, np.column_stack(np.broadcast_arrays(*columns)), "%.8g", ",", header=heading, comments=""
        )
        reading = {"sweep": tmp_path / name, "detection": "derivative"} | keys
        return Measurement(method="fmr-sweep", readings=[reading])

    return write


def assert_line(result, centre=3390, width=12):
    assert not result.warnings
    assert_within(result.quantities["resonance_field"], centre * OE)
    assert_within(result.quantities["linewidth"], width * OE)
    assert result.quantities["linewidth"].sd < 0.03 * width * OE


@pytest.mark.parametrize(
    "name",
    [
        "fmr-heading-slash",
        "fmr-heading-as-written",
        "fmr-labview-tabs",
        "nanosc-one-frequency",
        "fmr-up-down",
        "tdi-metadata-column",
    ],
)
def test_exports(name):
    assert_line(quick(case(name)), 1000, 20)


@pytest.mark.parametrize("name", ["fmr-heading-slash", "fmr-heading-as-written", "nanosc-one-frequency"])
def test_headings_need_no_keys(name):
    measurement = case(name)
    setup = {key: value for key, value in measurement.setup.items() if not key.endswith("_column")}
    assert_line(quick(measurement.replace(setup=setup)), 1000, 20)


def test_a_real_export_gives_its_channel_and_frequency():
    sweep = outside_file("data/fmr_yig/test1_16GHz_8dbm_0.1_002")
    top = {"setup": {"detection": "derivative", "geometry": "film-in-plane"}, "unknowns": {"g_factor": 2.0725}}
    result = quick(Measurement(method="fmr-sweep", readings=[{"sweep": sweep}], **top))
    assert any("'Ychannel'" in finding.message for finding in result.findings)
    assert result.quantities["effective_magnetisation"].median == pytest.approx(1272 * OE, rel=0.01)


def test_two_frequencies_in_one_file_give_two_lines_or_the_one_that_is_named():
    measurement = case("fmr-two-frequencies-one-file")
    result = quick(measurement)
    for name, truths in {"resonance_field": [1000, 1400], "linewidth": [20, 24]}.items():
        for element, truth in zip(result.quantities[name].elements(), truths, strict=True):
            assert_within(element, truth * OE)
    assert result.names.of("linewidth[2]") == "ΔH (11 GHz)" and "frequency-unit" in codes(result, "assumption")
    named = quick(with_keys(measurement, frequency="11 GHz"))
    assert_line(named, 1400, 24)
    assert "frequency-unit" not in codes(quick(with_keys(measurement, frequency_unit="GHz")), "assumption")
    with pytest.raises(InputError, match="holds sweeps at 9 GHz, 11 GHz"):
        quick(with_keys(measurement, frequency="10 GHz"))


def test_a_file_of_frequencies_and_powers_gives_kittel_at_the_chosen_power(written):
    blocks = [
        np.broadcast_arrays(f, power, fields, derivative(fields[50], width, fields) + noise(seed=f)[::2])
        for f in (6, 9, 12, 15)
        for power, width in [(-10, 12), (10, 20)]
        for fields in [FIELDS[::2] - 3390 + f * OE_PER_GHZ - 40]
    ]
    measurement = written("f (GHz),P (dBm),H (Oe),dP/dH", *np.hstack(blocks)).replace(setup={"geometry": "sphere"})
    with pytest.raises(InputError, match="Set 'select' to one of") as refusal:
        quick(measurement)
    chosen = with_keys(measurement, select=re.search(r'"(.*?)"', str(refusal.value))[1])
    truth = {"g_factor": 2, "anisotropy_field": "40 Oe", "damping": 0, "linewidth_zero": "12 Oe", "noise": 0.01}
    for result in (quick(chosen), quick(simulate(chosen, truth))):
        assert_within(result.quantities["anisotropy_field"], 40 * OE)
        np.testing.assert_allclose(result.quantities["linewidth"].median, [12 * OE] * 4, rtol=0.04)


def test_a_frequency_that_the_file_contradicts_warns(written):
    measurement = written("f (GHz),H (Oe),signal", 9.5, FIELDS, derivative() + noise())
    assert codes(quick(with_keys(measurement, frequency="9 GHz"))) == {"frequency-differs"}


def test_a_lag_cancels_between_a_rising_and_a_falling_sweep(written, tmp_path):
    written("H (Oe),signal", FIELDS[::-1], (derivative(3389.5) + noise(seed=1))[::-1], name="down.csv")
    files = [tmp_path / "up.csv", tmp_path / "down.csv"]
    result = quick(written("H (Oe),signal", FIELDS, derivative(3390.5) + noise(), name="up.csv", sweep=files))
    assert codes(result) == {"fast-sweep"} and "slow-sweep" not in codes(result, "assumption")
    assert result.quantities["resonance_field"].median == pytest.approx(3390 * OE, abs=0.06 * OE)


def test_repeats_average_unless_they_disagree():
    def repeats(centres, **keys):
        values = np.concatenate([derivative(centre) + noise(seed=seed) for seed, centre in enumerate(centres)])
        return quick(inline(values, np.tile(FIELDS, len(centres)), **keys))

    one, four = (repeats([3390] * count).quantities["resonance_field"] for count in (1, 4))
    assert four.sd == pytest.approx(one.sd / 2, rel=0.35)
    centres = [3389, 3390, 3390.5, 3391]
    drifting = repeats(centres)
    assert codes(drifting) == {"repeats-disagree"}
    found, (low, high) = drifting.quantities["resonance_field"], stats.ttest_1samp(centres, 0).confidence_interval()
    assert found.upper - found.lower == pytest.approx((high - low) * OE, rel=0.1)
    assert_line(repeats(centres, select=4), 3391)


def test_a_sweep_through_zero_gives_one_line_free_of_the_gaussmeters_offset():
    fields = np.linspace(-200, 200, 401)
    values = derivative(100.2, 12, fields) + derivative(-99.8, 12, fields) + np.append(noise(), noise(seed=1)[1:])
    assert_line(quick(inline(values, fields)), 100)


def test_a_very_long_sweep_is_averaged():
    fields = np.linspace(3340, 3440, 20_002)
    result = quick(inline(derivative(fields=fields) + np.random.default_rng(0).normal(0, 0.1, len(fields)), fields))
    assert_line(result)
    assert "points-averaged" in codes(result, "note")


@pytest.mark.parametrize(
    ("heading", "message", "remedy"),
    [
        (
            "H (Oe),sample A,sample B",
            "signal_column: .*Name one: 'sample A', 'sample B'",
            {"signal_column": "sample A"},
        ),
        ("H,signal,time (s)", 'field_unit: .*field_unit = "Oe"', {"field_unit": "Oe"}),
        ("H (counts),signal,fit", 'field_unit: .*field_unit = "Oe"', {"field_unit": "Oe"}),
    ],
)
def test_what_a_file_leaves_open_is_asked_for_and_the_remedy_works(written, heading, message, remedy):
    measurement = written(heading, FIELDS, derivative() + noise(), noise(seed=1))
    with pytest.raises(InputError, match=message):
        quick(measurement)
    assert_line(quick(with_keys(measurement, **remedy)))
    assert_line(quick(with_keys(measurement, sweep={"file": measurement.readings[0]["sweep"], **remedy})))


@pytest.mark.parametrize("heading", ["H (Oe),Q,I", "H (Oe),Y (V),X (V)"])
def test_the_larger_of_a_lock_ins_channels_is_used(written, heading):
    assert_line(quick(written(heading, FIELDS, noise(seed=1), derivative() + noise())))


def test_a_damaged_frequency_or_a_missing_signal_is_refused(written):
    frequencies = np.append(np.nan, np.repeat([9.0, 11.0], 100))
    with pytest.raises(InputError, match="line 2: 'nan' is not a number"):
        quick(written("f (GHz),H (Oe),signal", frequencies, FIELDS, derivative()))
    with pytest.raises(InputError, match="no column seems to hold a signal"):
        quick(written("Time (s),Field (Oe)", 2 * np.arange(len(FIELDS)), FIELDS))
