import pytest
from fixture_files import assumed, remedies

from cavitybayes.datasets import InputError, Measurement, load, loads, template
from cavitybayes.inference import infer, simulate
from support import assert_covers, assert_round_trip

TEMPLATE = loads(template("coupled-cavity"))


def cavity(*readings, inputs=None, **setup):
    return Measurement(method="coupled-cavity", setup=setup, inputs=inputs or {}, readings=list(readings))


def medians(quantities, *names):
    return [quantities[name].median for name in names]


def test_the_721a_leaks_as_printed_and_its_discharge_takes_twice_the_printed_power():
    result = infer(load("shimoda-721a"))
    assert medians(result.quantities, "leakage_power", "discharge_power") == pytest.approx([30.1e-3, 123.4], rel=0.01)
    assert [claim.published_within_error for claim in result.claims] == [True, False]


@pytest.mark.parametrize(
    "gap", [{"gap_susceptance": "2.00(2) mS"}, {"gap_capacitance": "0.1061(10) pF", "frequency": "3 GHz"}]
)
def test_the_721as_voltages_and_fired_q(gap):
    """Q₁ is 525 and the loaded Q half that, so 100 kW would store 52.5 MVA in the unfired tube."""
    tube = load("shimoda-721a")
    result = infer(tube.replace(inputs={**tube.inputs, **gap}, claims=[]), draws=1000)
    expected = [(52.5e6 / 2e-3) ** 0.5, 100, (20 * 525 / 1e5) ** 0.5 / 2]
    assert medians(result.quantities, "gap_voltage", "sustained_voltage", "q_fired") == pytest.approx(
        expected, rel=0.005
    )


def test_a_tuning_curve_gives_the_gaps_frequency():
    result = infer(TEMPLATE.replace(inputs={**TEMPLATE.inputs, "gap_capacitance": "0.1 pF"}), draws=400)
    assert result.quantities["gap_voltage"].median == pytest.approx((20 / 3 / (59.062e9 * 1e-13)) ** 0.5, rel=0.003)


def test_a_vswr_curve_gives_both_couplings_until_told_which():
    measurement = load("vswr-curve")
    result = infer(measurement, draws=1000)
    assert [branch.probability for branch in result.branches] == pytest.approx([0.5, 0.5], abs=0.05)
    found = sorted(branch.quantities["q_unloaded"].median for branch in result.branches)
    assert found == pytest.approx([3000, 6000], rel=0.02)
    assert '`coupled = "under"`' in remedies(result)
    chosen = infer(measurement.replace(setup={"coupled": "over"}), draws=1000)
    assert not chosen.warnings
    assert chosen.quantities["q_unloaded"].median == pytest.approx(6000, rel=0.02)


def test_transmission_does_not_choose_the_branch_but_the_outputs_reflection_does():
    """A VSWR of 3 gives the input a share of 1/4 or 3/4, and T = 0.1 the output 0.1/(4 × that)."""
    reading = {"q_loaded": "5000(10)", "vswr": "3.00(1)", "transmission": "-10.00(2) dB"}
    result = infer(cavity(reading), draws=1000)
    expected = [5000 / (1 - share - 0.1 / (4 * share)) for share in (0.25, 0.75)]
    assert sorted(b.quantities["q_unloaded"].median for b in result.branches) == pytest.approx(expected, rel=0.003)
    settled = infer(cavity(reading, {"port": 2, "vswr": "9.0(1)"}), draws=1000)
    assert not settled.branches
    assert settled.quantities["q_unloaded"].median == pytest.approx(expected[0], rel=0.003)


def test_transmission_alone_takes_the_ports_as_equal_and_says_so():
    reading = {"q_loaded": "5000(10)", "transmission": "-20.00(2) dB"}
    result = infer(cavity(reading), draws=1000)
    assert medians(result.quantities, "q_unloaded", "q_external_1") == pytest.approx([5000 / 0.9, 1e5], rel=1e-3)
    assert {"equal-ports", "no-thru", "ideal-ports"} == assumed(result) and not result.warnings
    settled = cavity(reading, inputs={"transmission_offset": "0 dB"}, symmetry="equal", checked=["ideal-ports"])
    assert not assumed(infer(settled, draws=400))


def test_without_a_q_only_ratios_are_reported():
    result = infer(cavity({"reflection": "-9.542(10) dB"}, coupled="under"), draws=400)
    assert result.quantities["coupling"].median == pytest.approx(0.5, rel=1e-3)
    assert "q_loaded" not in result.quantities and "one-port" in assumed(result)


def test_the_template_gives_its_truth():
    result = infer(TEMPLATE, draws=1000)
    found = medians(result.quantities, "q_loaded", "q_unloaded", "q_external_1", "q_external_2", "stored_power")
    assert found == pytest.approx([5000, 9000, 15000, 45000, 4e-3 * 5000**2 / 15000], rel=3e-3)
    assert not result.warnings


def test_three_ports_give_back_the_truth():
    measurement = cavity(
        {"q_unloaded": "1000 ± 1 %", "reflection": "-5.00(5) dB"},
        {"transmission": "-5.00(5) dB"},
        {"port": 2, "output_port": 3, "transmission": "-5.00(5) dB"},
        coupled="over",
    )
    assert_round_trip(measurement, {"q_loaded": 800, "coupling_ratio": 1.5, "coupling_2": 0.3, "coupling_3": 0.05})


def test_a_weak_coupling_far_down_a_bare_curve_is_found():
    points = [{"frequency": f"{9400 + step / 50} MHz", "transmission": "-60.0(1) dB"} for step in range(-15, 16)]
    truth = {"frequency": "9400.05 MHz", "q_loaded": 9e4, "coupling": 2e-4}
    noisy = simulate(cavity(*points, symmetry="equal"), truth, seed=1)
    bare = [{**reading, "transmission": reading["transmission"]["value"]} for reading in noisy.readings]
    q = infer(noisy.replace(readings=bare), draws=400).quantities["q_unloaded"]
    assert abs(q.median - 9.0036e4) < 3 * q.sd < 3000


def test_intervals_cover():
    assert_covers(TEMPLATE)


def test_a_source_too_weak_to_fire_the_tube_is_flagged():
    tube = load("shimoda-721a").replace(inputs={"power": "39 mW", "sustained_power": "20(1) VA"}, claims=[])
    assert any("too low to fire" in warning for warning in infer(tube, draws=400).warnings)


@pytest.mark.parametrize(
    ("measurement", "message"),
    [
        (cavity({"label": "a"}), "this reading is empty"),
        (cavity({"vswr": "0.50(1)"}), "at least 1"),
        (cavity({"transmission": "20.0(1) dB"}), "as -20 dB"),
        (cavity({"transmission": "0.79(1)"}), "in dB"),
        (cavity({"transmission": "-3.0(1) dB"}, ports=1), "use port 2"),
        (cavity({"transmission": "-3.0(1) dB", "output_port": 1}), "driven port"),
        (cavity({"transmission": "-3.0(1) dB"}, symmetry="equal", coupled="over"), "always undercoupled"),
        (cavity({"vswr": "2.0(1)"}, inputs={"power": "1 W"}), "need a Q"),
        (cavity({"vswr": "2.0(1)", "q_loaded": "100(1)"}, inputs={"sustained_power": "1 W"}), "two ports"),
        (cavity({"vswr": "2.0(1)", "q_loaded": "100(1)"}, inputs={"gap_susceptance": "1 mS"}), "needs a power"),
        (
            cavity({"vswr": "2.0(1)", "q_loaded": "100(1)"}, inputs={"gap_capacitance": "1 pF", "power": "1 W"}),
            "needs the resonant",
        ),
    ],
)
def test_bad_input_is_named(measurement, message):
    with pytest.raises(InputError, match=message):
        infer(measurement)
