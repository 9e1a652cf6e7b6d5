import json

import numpy as np
import pytest
import skrf
from resonators import F0, Q_UNLOADED, axis, circuit, measured, write_s2p

from cavitybayes.datasets import InputError, Measurement, data_files, dumps, loads, template
from cavitybayes.inference import Key, infer, simulate
from cavitybayes.inference.job.binding import prepare
from cavitybayes.inference.job.lookup import method_of
from cavitybayes.inference.methods import resonance
from support import outside_file

F = axis(101)
S21 = measured(F, circuit(F, "transmission"))


def of(*sweeps, method="resonance"):
    return Measurement(method=method, readings=[{"sweep": sweep} for sweep in sweeps])


class Filled:
    name = summary = "filled"
    default_coupling = "transmission"
    keys = {"frequency": Key("the frequency", "Hz"), "q_unloaded": Key("the unloaded Q")}  # noqa: RUF012

    def predict_frequency(self, scope, reading):
        return 4.99e9, 5.01e9

    def bind(self, scope):
        eps, loss = scope.unknown("eps_real", (1, 10)), scope.unknown("tan_delta_e", (0, 0.1), loss=True)
        scope.observe(scope.readings, "frequency", 1e10 / eps**0.5)
        scope.observe(scope.readings, "q_unloaded", loss, reciprocal=True)
        scope.report("eps_real", eps)
        scope.report("tan_delta_e", loss, loss="tan_delta_e")


def test_an_instruments_file_needs_no_measurement_file(cli, tmp_path):
    path = write_s2p(tmp_path / "sweep.s2p", F, 0.5 * S21)
    outputs = ["--save", tmp_path / "r.nc", "--interval", "shortest"]
    outcome = cli("infer", path, "--coupling", "transmission", "--thru", "-6.0206 dB", "--json", *outputs)
    content = json.loads(outcome.out)
    for name, truth in {"frequency": F0, "q_loaded": 5000, "q_unloaded": Q_UNLOADED, "q_external": 10_000}.items():
        summary = content["quantities"][name]
        assert abs(summary["median"] - truth) < 3 * summary["sd"] < 0.05 * truth
    levels = {finding["code"]: finding["level"] for finding in content["findings"]}
    assert [levels[code] for code in ("equal-ports", "no-drift", "sweep-window")] == ["assumption"] * 2 + ["note"]
    assert not content["warnings"]
    assert (content["interval"], (tmp_path / "r.nc").exists()) == ("shortest", True)


@pytest.mark.parametrize(
    ("arguments", "code", "phrase"),
    [
        ("sweep.s2p", 2, "--coupling"),
        ("sweep.s2p --coupling peak", 2, "--coupling: 'peak' is not an option"),
        ("sweep.s2p --coupling notch --parameter S12", 2, "zero throughout"),
        ("sweep.s2p --coupling transmission --near 5MHz", 2, "--near is outside"),
        ("sweep.s2p sweep.s2p --coupling transmission", 2, "named twice"),
        ("sweep.s2p --coupling transmission --report no/r.html", 2, "does not exist"),
        ("sweep.s2p --coupling transmission --save sweep.s2p", 2, "not replaced"),
        ("mori-yig --near 5GHz", 2, "only to an instrument's file"),
        ("sweep.s2p --coupling reflection", 3, "no resonance"),
    ],
)
def test_refusals_name_the_option(cli, tmp_path, monkeypatch, arguments, code, phrase):
    monkeypatch.chdir(tmp_path)
    write_s2p(tmp_path / "sweep.s2p", F, S21)
    outcome = cli("infer", *arguments.split())
    assert (outcome.code, outcome.out) == (code, "")
    assert phrase in outcome.err


def test_networks_arrays_and_files_agree_and_survive_saving(tmp_path):
    path = write_s2p(tmp_path / "sweep.s2p", F, S21)
    forms = [{"file": path}, {"network": skrf.Network(path)}, {"frequency": F[::-1], "s": S21[::-1]}]
    measurements = [loads(dumps(of({**form, "coupling": "transmission"}))) for form in forms]
    qs = [float(prepare(measurement, resonance).readings[0]["q_loaded"]["value"]) for measurement in measurements]
    assert qs == pytest.approx([qs[0]] * 3, rel=1e-6)
    assert [data_files(measurement) for measurement in measurements] == [[path], [], []]


def test_a_sweep_stands_in_for_frequency_and_q_in_any_method():
    f = axis(801, 1e8)
    values = measured(f, circuit(f, "transmission") + circuit(f, "transmission", beta=1, f0=5.03e9))
    measurement = of((f, values), method="filled")
    prepared = prepare(measurement, Filled())
    assert prepared.correlations[0].between == ["readings[1].frequency", "readings[1].q_unloaded"]
    assert prepare(prepared, Filled()) == prepared
    result = infer(measurement, method=Filled(), draws=1000)
    for name, truth in {"eps_real": 4, "tan_delta_e": 1 / Q_UNLOADED}.items():
        assert abs(result.quantities[name].median - truth) < 3 * result.quantities[name].sd
    assert result.budget["eps_real"][0].input == "readings[1].sweep.frequency"
    assert any("where the method expects its mode" in finding.message for finding in result.findings)


@pytest.mark.parametrize(
    ("method", "key", "truth"), [("loss-partition", "q_unloaded", Q_UNLOADED), ("coupled-cavity", "q_loaded", 5000)]
)
def test_a_sweep_gives_a_method_only_the_q_that_it_needs(method, key, truth):
    measurement = of({"frequency": F, "s": S21, "coupling": "transmission"}, method=method)
    (reading,) = prepare(measurement, method_of(measurement)).readings
    assert list(reading) == [key]
    assert abs(float(reading[key]["value"]) - truth) < 3 * float(reading[key]["u"]) < 0.1 * truth


def test_repeats_widen_the_result_to_their_scatter():
    offsets = np.array([-2e5, 0.0, 1e5, 3e5, -1e5])
    repeats = [measured(F, circuit(F, "transmission", f0=F0 + offset), seed=n) for n, offset in enumerate(offsets)]
    result = infer(of([{"frequency": F, "s": values, "coupling": "transmission"} for values in repeats]))
    summary = result.quantities["frequency"]
    assert result.ok
    assert summary.upper - summary.lower == pytest.approx(2 * 2.776 * offsets.std(ddof=1) / 5**0.5, rel=0.1)


def test_each_of_several_readings_has_its_own_result():
    sweeps = [{"frequency": F, "s": measured(F, circuit(F, "notch", beta)), "coupling": "notch"} for beta in (0.5, 2)]
    result = infer(of(*sweeps), draws=500)
    assert result.quantities["q_external"].median == pytest.approx([20_000, 5000], rel=0.01)


@pytest.mark.parametrize(("diameter", "has_unloaded"), [(1.0, True), (1.3, False)])
def test_a_circle_that_reaches_the_origin_gives_no_negative_q(diameter, has_unloaded):
    values = measured(F, 1 - diameter * 3 * (1 - circuit(F, "notch")), noise=0.01)
    result = infer(of({"frequency": F, "s": values, "coupling": "notch"}), draws=1000)
    assert result.ok
    assert ("q_unloaded" in result.quantities) == has_unloaded
    assert all(summary.lower > 0 for view in (result.quantities, result.signed) for summary in view.values())
    assert ("unloaded-q-unbounded" if has_unloaded else "impossible-coupling") in [f.code for f in result.findings]


def test_the_template_round_trips():
    result = infer(simulate(loads(template("resonance")), noise=False), draws=400)
    assert result.quantities["q_loaded"].median == pytest.approx(2000, rel=1e-5)
    assert result.quantities["q_unloaded"].median == pytest.approx(2100, rel=1e-4)


def test_a_sweep_beside_a_frequency_is_refused():
    reading = {"frequency": "5 GHz", "sweep": {"frequency": F, "s": S21, "coupling": "notch"}}
    with pytest.raises(InputError, match=r"readings\[1\].sweep: .*Keep one"):
        infer(Measurement(method="resonance", readings=[reading]))


def test_the_lumped_notch_presses_against_the_bound(cli):
    path = outside_file("data/nist_notch/nist_lumped.csv")
    outcome = cli("infer", path, "--coupling", "notch", "--frequency-unit", "GHz", "--columns", "db-rad", "--json")
    content = json.loads(outcome.out)
    assert content["signed"]["q_unloaded"]["lower"] > content["quantities"]["q_loaded"]["lower"]
    assert "tilt-hides-loss" in [finding["code"] for finding in content["findings"]]
