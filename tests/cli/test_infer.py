import json
import subprocess
import sys
from importlib.resources import files

import pytest

from cavitybayes.datasets import bundled, dumps, load, loads
from cavitybayes.inference.job.lookup import method_names

YIG = (files("cavitybayes.datasets") / "bundled/mori-yig.toml").read_text(encoding="utf-8")


def test_json_holds_the_contract_and_nothing_else(cli):
    outcome = cli("infer", "mori-ptfe", "--json", "--draws", 400, "--prob", 0.9)
    content = json.loads(outcome.out, parse_constant=pytest.fail)
    assert (outcome.code, content["format"], content["method"], content["prob"]) == (0, 1, "layered-cavity", 0.9)
    for view in ("quantities", "signed"):
        assert {"mean", "median", "sd", "lower", "upper", "unit"} <= content[view]["tan_delta_m"].keys()
    assert {"input", "sensitivity", "contribution", "share"} <= content["budget"]["eps_real"][0].keys()
    assert {"quantity", "published_within_error", "expected_within_error"} <= content["claims"][0].keys()
    assert {"engine", "ok", "ess_min"} <= content["diagnostics"].keys()
    assert len(content["quantities"]["filling_e"]["median"]) == 2


def test_the_terminal_shows_table_verdict_and_assumptions(cli):
    outcome = cli("infer", "mori-ptfe-printed")
    text = " ".join(outcome.out.split())
    assert (outcome.code, outcome.err) == (0, "")
    for phrase in ["tanδμ below", "WITHIN ERROR", "agrees with zero", "5 % in the unloaded Q"]:
        assert phrase in text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.447(2) mm", "1.447(2) MHz", "inputs.thickness: 'MHz' is the wrong kind of unit"),
        ("1.447(2) mm", "-1.447(2) mm", "inputs.thickness: the sample's thickness must be above zero"),
        ("1.447(2) mm", "1.447(2) m", "longer than the cavity"),
        ("9695(5) MHz", "6695(5) MHz", "below the empty guide's cutoff"),
        ("thickness =", "thicknes =", "Did you mean 'thickness'?"),
        ("[[readings]]", "[[reading]]", "Did you mean 'readings'?"),
        ("eps_real =", "eps_rel =", "Did you mean 'eps_real'?"),
        ('"layered-cavity"', '"layered"', "Did you mean 'layered-cavity'?"),
        ('"open"', '"opne"', "readings[2].position: 'opne' is not an option. Did you mean 'open'?"),
        ('quantity = "eps_real"', 'quantity = "epsreal"', "claims[1]"),
        ("0.8606 ± 0.02 mm", "0.8606 mm", "readings[1].shift: a reading needs an uncertainty"),
        ('skin_depth = "1.065 µm ± 5 %"', "", "without the wall loss"),
        ("half_waves = 3", "", "half_waves: this key is missing"),
        ("[5, 30]", "[30, 5]", "first end must be below"),
        ('"9695(5) MHz"', "9695(5) MHz", "line 12"),
        ("format = 1", "format = 2", "reads format 1"),
        ("[[claims]]", '[[correlations]]\nbetween = ["radius", "thicknes"]\nr = 0.5\n[[claims]]', "'thickness'?"),
    ],
)
def test_bad_input_gets_exit_2_and_one_message(cli, tmp_path, old, new, message):
    assert old in YIG
    path = tmp_path / "bad.toml"
    path.write_text(YIG.replace(old, new), encoding="utf-8")
    outcome = cli("infer", path, "--json")
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert "bad.toml" in outcome.err


@pytest.mark.parametrize("option", [("--draws", 1), ("--prob", 95), ("--engine", "mcmc"), ("--seed", -1)], ids=str)
def test_bad_options_get_exit_2(cli, option):
    outcome = cli("infer", "mori-yig", *option)
    assert outcome.code == 2
    assert option[0][2:] in outcome.err


def test_impossible_readings_get_exit_3(cli, tmp_path):
    path = tmp_path / "impossible.toml"
    path.write_text(YIG.replace("10.243 ±", "3.243 ±"), encoding="utf-8")
    outcome = cli("infer", path)
    assert (outcome.code, outcome.out) == (3, "")
    assert "No material in the allowed range" in outcome.err


def test_help_does_not_import_pymc():
    command = [sys.executable, "-X", "importtime", "-m", "cavitybayes.cli", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "infer" in run.stdout
    assert "typer" in run.stderr
    assert "pymc" not in run.stderr
    assert "pytensor" not in run.stderr


def test_listings_name_everything(cli):
    assert [line.split()[0] for line in cli("methods").out.splitlines()] == method_names()
    assert set(bundled()) <= {line.split()[0] for line in cli("datasets").out.splitlines()}
    assert "half_waves" in cli("methods", "layered-cavity").out


@pytest.mark.parametrize("method", method_names())
def test_every_template_runs_as_it_is(cli, tmp_path, method):
    path = tmp_path / "new.toml"
    path.write_text(cli("new", method).out, encoding="utf-8")
    outcome = cli("infer", path, "--json", "--draws", 400)
    assert outcome.code == 0, outcome.err
    assert json.loads(outcome.out)["synthetic"]


def test_simulate_prints_a_labelled_file_that_gives_back_its_truth(cli, tmp_path):
    truth = {"eps_real": 12.0, "mu_real": 0.8, "tan_delta_e": 1e-3, "tan_delta_m": 2e-3}
    path = tmp_path / "simulated.toml"
    options = [part for name, value in truth.items() for part in ("--true", f"{name}={value}")]
    path.write_text(cli("simulate", "mori-yig", *options).out, encoding="utf-8")
    content = json.loads(cli("infer", path, "--json", "--draws", 400).out)
    assert content["synthetic"]
    for name, value in truth.items():
        assert abs(content["signed"][name]["median"] - value) < 3.5 * content["signed"][name]["sd"]
    assert "no true value of eps_real" in cli("simulate", "mori-yig").err


def test_a_written_measurement_reads_back_whole():
    measurement = load("mori-ptfe").replace(path=None)
    assert loads(dumps(measurement)) == measurement
