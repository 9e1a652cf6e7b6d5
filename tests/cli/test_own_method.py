"""The manual's own method, offered through an entry point and run as users run it."""

import json
import os
import re

import numpy as np
import pytest
from own_package import install
from own_process import run_command

from cavitybayes.inference import load_result, provenance
from cavitybayes.inference.job.lookup import all_templates
from cavitybayes.inference.job.plugins import load_method, offered
from support import ROOT

FAULTY = """
split-post = "filled_cavity"
broken = "broken_fixture"
quits = "quitting_fixture"
absent = "no_such_module"
keyless = "odd_fixtures:Keyless"
bare = "odd_fixtures:Bare"
"""
ODD = """
print("loading")
import filled_cavity

class Keyless:
    name = summary = "keyless"

class Bare:
    name = summary = "bare"
    keys, bind = filled_cavity.keys, staticmethod(filled_cavity.bind)
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    page = (ROOT / "docs/adding-a-method.md").read_text(encoding="utf-8")
    folder = tmp_path / "package"
    folder.mkdir()
    for name, content in re.findall(r"^```\w+\n# (\S+)\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        (folder / name).write_text(content, encoding="utf-8")
    install(folder)
    monkeypatch.chdir(tmp_path)
    yield folder
    offered.cache_clear()
    load_method.cache_clear()


@pytest.fixture
def oil(package, cli, monkeypatch):
    """The method's file, with the package installed in this process."""
    monkeypatch.syspath_prepend(package)
    offered.cache_clear()
    assert cli("new", "filled-cavity", "--output", "oil.toml").code == 0
    return package.parent / "oil.toml"


@pytest.fixture
def faulty(package, oil):
    (package / "broken_fixture.py").write_text("1 / 0")
    (package / "quitting_fixture.py").write_text("raise SystemExit(0)")
    (package / "odd_fixtures.py").write_text(ODD)
    project = '[project]\nname = "faulty"\nversion = "2"\n[project.entry-points."cavitybayes.methods"]'
    (package / "pyproject.toml").write_text(project + FAULTY)
    install(package)
    offered.cache_clear()


def test_a_batch_runs_it_in_workers_and_its_results_outlive_the_package(package, oil, cli, monkeypatch):
    oil.with_name("again.toml").write_text(oil.read_text())
    path = os.pathsep.join(filter(None, [str(package), os.environ.get("PYTHONPATH")]))
    done = run_command(
        "batch", oil, "again.toml", "--output", "out", "--jobs", 2, env=os.environ | {"PYTHONPATH": path}
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "already" not in cli("batch", oil, "again.toml", "--output", "out", "--jobs", 1).out

    monkeypatch.undo()
    offered.cache_clear()
    assert "'filled-cavity' is not a method" in cli("infer", oil).err
    result = load_result(oil.parent / "out/oil.nc")
    assert provenance(result).versions["our-fixtures"] == "1.0"
    wall_loss = (9000 / 6000) ** 0.5 / 12000
    loss = result.quantities["Df"]
    assert loss.median == pytest.approx(1 / 1992 - wall_loss, rel=2e-3)
    assert loss.sd == pytest.approx(0.02 * np.hypot(1 / 1992, wall_loss), rel=0.05)
    assert cli("report", oil.parent / "out/oil.nc", "--output", oil.with_suffix(".html")).code == 0
    assert "model, which we added to cavitybayes" in oil.with_suffix(".html").read_text(encoding="utf-8")


def test_the_other_commands_know_it(oil, cli):
    assert re.search("filled-cavity +Dk and Df of a liquid", cli("methods").out)
    assert "the empty cavity's unloaded Q" in cli("methods", "filled-cavity").out
    assert "filled-cavity" in cli("new", "filed-cavity").err
    oil.with_name("trial.toml").write_text(cli("simulate", oil).out)
    assert cli("compare", oil, "trial.toml").out.count("AGREE") == 1
    assert "(filled-cavity)" in cli("plan", oil, "--quantity", "Df").out
    assert sum("Oil in a filled cavity" in text for text in all_templates()) == 1  # what `plan` ranks
    checked = cli("calibrate", "filled-cavity", "--runs", 20, "--workers", 1, "--json")
    assert json.loads(checked.out)["method"] == "filled-cavity"


def test_a_sweep_stands_for_its_frequency_and_q(oil, cli):
    f = np.linspace(5.99e9, 6.01e9, 201)
    s21 = 0.01 / (1 + 2j * 0.99 * 1992 * (f / 6e9 - 1)) + np.random.default_rng(0).normal(0, 1e-5, (201, 2)) @ [1, 1j]
    np.savetxt("oil.csv", np.c_[f, s21.real, s21.imag], delimiter=",", header="Frequency (Hz),Re,Im", comments="")
    oil.write_text(
        oil.read_text().split('frequency = "6')[0] + 'sweep = { file = "oil.csv", coupling = "transmission" }'
    )
    assert json.loads(cli("infer", oil, "--json").out)["quantities"]["tan_delta_e"]["median"] == pytest.approx(
        4e-4, 3e-3
    )


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("split-post", "cavitybayes and faulty each have a method called 'split-post'"),
        ("broken", "of the package faulty failed to load (ZeroDivisionError"),
        ("quits", "failed to load (SystemExit"),
        ("absent", "No module named 'no_such_module'"),
        ("keyless", "needs `keys`"),
        ("filled_cavity", "is not a method"),
        ("odd_fixtures:Bare", "is not a method"),
    ],
)
def test_a_fault_is_bad_input_and_a_file_cannot_name_a_module(faulty, oil, cli, name, said):
    oil.write_text(oil.read_text().replace("filled-cavity", name))
    outcome = cli("infer", oil, "--json")
    assert (outcome.code, outcome.out) == (2, "")
    assert "oil.toml: method: " in outcome.err
    assert said in outcome.err


def test_a_faulty_package_leaves_the_other_methods_working(faulty, oil, cli):
    listed = cli("methods")
    assert listed.code == 2
    assert "split-cylinder" in listed.out
    assert "'broken'" in listed.err
    assert "'split-post'" in listed.err
    assert "has no example file" in cli("new", "bare").err
    oil.write_text(oil.read_text().replace("filled-cavity", "bare"))
    assert json.loads(cli("infer", oil, "--json").out)["diagnostics"]["ok"]
