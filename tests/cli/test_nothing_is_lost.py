import shutil
import sys
from pathlib import Path

import pytest
from own_process import run_command
from publishing import result

from cavitybayes.datasets import Measurement, dumps
from cavitybayes.inference import save

READINGS = "q_unloaded,u_q_unloaded\n5000,50\n5010,50\n"
on_unix = pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def measure(table):
    Path(table).parent.mkdir(exist_ok=True)
    Path(table).write_text(READINGS)
    reading = {"file": table, "q_wall": 20000, "filling": {"tan_delta_e": 0.5}}
    Path("x.toml").write_text(dumps(Measurement(method="loss-partition", readings=[reading])))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_table_never_replaces_the_readings_behind_it(folder):
    measure("x.csv")
    before, done = contents(folder), run_command("table", "x.toml", "--output", "x.csv")
    assert (done.returncode, done.stderr.count("\n"), contents(folder)) == (2, 1, before)
    assert "x.csv: this is one of the sources" in done.stderr


@pytest.mark.parametrize(
    ("table", "command"),
    [
        ("x.csv", "table x.toml --format csv --output x.toml"),
        ("x.csv", "table x.toml --output link.csv"),
        ("x.csv", "table x.toml --output hard.csv"),
        ("x.csv", "table x.toml mori-yig --content comparison --output x.csv"),
        ("x.csv", "table values.csv --output values.csv"),
        ("x.csv", "table saved.nc --output x.csv"),
        ("x.csv", "compare saved.nc copy.nc --joint --save copy.nc"),
        ("x.nc", "infer x.toml --save x.nc"),
        ("x.html", "infer x.toml --save new.nc --report x.html"),
        ("x.html", "report x.toml --output x.html"),
        ("x.svg", "figure x.toml --kind budget --output x.svg"),
        ("f/budget-tan_delta_e.pdf", "figure saved.nc --output f"),
        ("x.svg", "calibrate x.toml --workers 1 --plot x.svg"),
    ],
)
def test_no_command_writes_over_an_input(cli, folder, table, command):
    measure(table)
    Path("link.csv").symlink_to(table)
    Path("hard.csv").hardlink_to(table)
    Path("values.csv").write_text("value,u\n1,0.1\n1.1,0.1\n")
    if "saved.nc" in command:
        cli("infer", "x.toml", "--draws", 200, "--save", "saved.nc")
        shutil.copy("saved.nc", "copy.nc")
    before, outcome = contents(folder), cli(*command.split())
    assert (outcome.code, contents(folder)) == (2, before)
    assert "one of the sources" in outcome.err


def test_two_outputs_cannot_share_a_name(cli):
    assert "two outputs" in cli("infer", "mori-yig", "--save", "r.html", "--report", "r.html").err


@on_unix
@pytest.mark.parametrize("command", ["infer mori-ptfe-printed --save old.nc", "batch mori-ptfe-printed --output ."])
def test_a_full_disk_gives_one_message_and_keeps_the_old_file(folder, command):
    save(result("mori-yig"), "old.nc")
    before, done = contents(folder), run_command(*command.split(), "--draws", 400, largest_file=20_000)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert "File too large" in done.stderr
    assert {path: held for path, held in contents(folder).items() if path.stem != "summary"} == before


@on_unix
def test_a_full_disk_behind_a_workbook_gives_one_message():
    save(result("mori-yig"), "old.nc")
    done = run_command("table", "old.nc", "--content", "budget", "--output", "t.xlsx", largest_file=2000)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr


@on_unix
def test_a_full_disk_behind_standard_output_gives_one_message():
    with Path("sheet.toml").open("w") as file:
        done = run_command("new", "layered-cavity", largest_file=100, stdout=file)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
