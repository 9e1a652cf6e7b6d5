import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from own_process import run_command

from cavitybayes.datasets import InputError, Measurement, dumps, load
from cavitybayes.inference import Key, infer
from cavitybayes.inference.job.storage import load_result
from cavitybayes.inference.workflows.batches import batch
from cavitybayes.inference.workflows.comparison import compare
from cavitybayes.inference.workflows.cores import worker_count

QUICK = {"draws": 400}


def lossy(q, **more):
    reading = {"q_unloaded": f"{q} ± 1 %", "q_wall": 20000, "filling": {"tan_delta_e": 0.5}}
    return Measurement(method="loss-partition", readings=[reading], **more)


def write_lot(folder, count):
    folder.mkdir()
    for number in range(count):
        measurement = lossy(5000 + 10 * number, inputs={"temperature": f"{20 + number} °C"})
        (folder / f"part{number:02}.toml").write_text(dumps(measurement), encoding="utf-8")
    return folder


def summary_rows(folder):
    with (folder / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["label"]: row for row in csv.DictReader(file)}


def assert_same_results(first, second):
    assert sorted(path.name for path in first.iterdir()) == sorted(path.name for path in second.iterdir())
    for path in [*first.glob("*.json"), first / "summary.csv"]:
        assert path.read_bytes() == (second / path.name).read_bytes(), path.name
    xr.testing.assert_equal(*(load_result(folder / "part07.nc").data["posterior"] for folder in (first, second)))


@pytest.fixture(scope="module")
def lot(tmp_path_factory):
    """Some files, and their results from one process."""
    root = tmp_path_factory.mktemp("lot")
    assert batch(write_lot(root / "files", 14), root / "results", jobs=1, **QUICK).ok
    return root / "files", root / "results"


def test_each_result_is_that_of_infer(lot):
    files, results = lot
    alone = infer(load(files / "part03.toml"), **QUICK)
    written = json.loads((results / "part03.json").read_text())
    assert written.pop("fingerprint")
    assert written == json.loads(json.dumps(alone.to_dict()))
    assert load_result(results / "part03.nc").quantities == alone.quantities


def test_the_summaries_hold_every_value(lot):
    expected = 2 * (1 / (5000 + 10 * np.arange(14)) - 1 / 20000)
    dataset = xr.load_dataset(lot[1] / "summary.nc", engine="h5netcdf")
    medians = dataset["tan_delta_e"].sel(statistic="median").values
    assert medians == pytest.approx(expected, rel=2e-3)
    assert dataset["temperature"].values == pytest.approx(293.15 + np.arange(14))
    assert [float(row["tan_delta_e"]) for row in summary_rows(lot[1]).values()] == medians.tolist()


def test_a_folder_of_results_can_be_compared(lot):
    assert [source.label for source in compare(lot[1]).sources] == [f"part{number:02}" for number in range(14)]


def test_a_comparison_takes_only_what_the_last_batch_named(lot, tmp_path):
    output = shutil.copytree(lot[1], tmp_path / "out")
    assert len(batch(sorted(lot[0].iterdir())[3:6], output, **QUICK).reused) == 3
    assert [source.label for source in compare(output).sources] == ["part03", "part04", "part05"]


@pytest.mark.parametrize("resume", [True, False])
def test_damaged_results_are_made_again(lot, tmp_path, resume):
    output = shutil.copytree(lot[1], tmp_path / "out")
    draws = load_result(output / "part02.nc").data["posterior"]["tan_delta_e"].values.tobytes()
    damage = {
        "part00.nc": lambda content: content[:5000],
        "part01.json": lambda content: content[:500],
        "part02.nc": lambda content: content.replace(draws, draws[::-1]),
        "part03.json": lambda content: content.replace(b'"median": 0.000', b'"median": 0.100'),
        "summary.nc": lambda content: content[:500],
    }
    for name, spoil in damage.items():
        (output / name).write_bytes(spoil((output / name).read_bytes()))
    done = batch(sorted(lot[0].iterdir())[:5], output, jobs=1, resume=resume, **QUICK)
    assert (done.failures, done.reused) == ({}, ["part04"] * resume)
    for name in ("part00", "part01", "part02", "part03"):
        assert (output / f"{name}.json").read_bytes() == (lot[1] / f"{name}.json").read_bytes()
        assert load_result(output / f"{name}.nc").ok


def test_a_summary_that_a_spreadsheet_holds_stops_the_batch_before_any_change(lot, tmp_path, cli, monkeypatch):
    output, replace = shutil.copytree(lot[1], tmp_path / "out"), Path.replace

    def as_on_windows(path, target):
        if target.name == "summary.csv":
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    outcome = cli("batch", lot[0], "--output", output, "--jobs", 1, "--seed", 1)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert "summary.csv: cannot be written (Access is denied). Close it" in outcome.err
    assert_same_results(lot[1], output)


def test_endings_in_capitals_are_found(tmp_path):
    files = write_lot(tmp_path / "files", 2)
    (files / "part01.toml").rename(files / "B.TOML")
    assert batch(files, tmp_path / "out", jobs=1, **QUICK).dataset["measurement"].values.tolist() == ["B", "part00"]


def test_readings_named_like_the_summary_are_not_replaced(tmp_path):
    (tmp_path / "summary.csv").write_text(readings := "label,status,q_unloaded\nA,good,5000\n")
    (tmp_path / "z.toml").write_text(dumps(Measurement(method="loss-partition", readings=[{"file": "summary.csv"}])))
    with pytest.raises(InputError, match="one of the sources"):
        batch([lossy(5000), tmp_path / "z.toml"], tmp_path, jobs=2)
    assert (tmp_path / "summary.csv").read_text() == readings


@pytest.mark.parametrize(("platform", "count"), [("win32", 61), ("linux", 100)])
def test_workers_stay_within_the_limit_of_windows(monkeypatch, platform, count):
    monkeypatch.setattr(sys, "platform", platform)
    assert (worker_count(128, 100), worker_count(3, 100)) == (count, 3)


def test_only_changed_inputs_are_inferred_again(tmp_path):
    files, output = write_lot(tmp_path / "files", 3), tmp_path / "out"
    table = files / "q.csv"
    table.write_text("q_unloaded,u_q_unloaded\n5000,50\n5010,50\n")
    reading = {"file": "q.csv", "q_wall": 20000, "filling": {"tan_delta_e": 0.5}}
    (files / "tabled.toml").write_text(dumps(Measurement(method="loss-partition", readings=[reading])))
    first = batch(files, output, jobs=1, **QUICK)
    again = batch(files, output, jobs=1, **QUICK)
    assert (first.failures, first.reused, len(again.reused)) == ({}, [], 4)
    xr.testing.assert_identical(first.dataset, again.dataset)

    (files / "part00.toml").write_text(dumps(lossy(4000)), encoding="utf-8")
    (output / "part01.nc").unlink()
    table.write_text("q_unloaded,u_q_unloaded\n6000,50\n6010,50\n")
    changed = batch(files, output, jobs=1, **QUICK)
    assert changed.reused == ["part02"]
    assert changed.dataset["tan_delta_e"].sel(measurement="part00")[0] == pytest.approx(4e-4, rel=2e-3)
    assert not batch(files / "part02.toml", output, seed=1, **QUICK).reused
    assert not batch(files / "part02.toml", output, seed=1, resume=False, **QUICK).reused


def test_a_bad_file_costs_only_itself_and_leaves_no_stale_result(tmp_path, cli):
    files, output = write_lot(tmp_path / "files", 3), tmp_path / "out"
    assert cli("batch", files, "--output", output, "--jobs", 1, "--draws", 400).code == 0
    (files / "part01.toml").write_text("format = 1\nmethod = 'loss-partition'\nreadngs = []\n")
    outcome = cli("batch", files, "--output", output, "--jobs", 1, "--draws", 400)
    assert outcome.code == 2
    assert "part01.toml: readngs" in outcome.err
    assert "2 ok, 1 bad input" in outcome.out
    assert [row["status"] for row in summary_rows(output).values()] == ["ok", "bad input", "ok"]
    assert not list(output.glob("part01.*"))


def test_readings_that_fit_nothing_exit_with_3(tmp_path, cli):
    (tmp_path / "low.toml").write_text(dumps(lossy(2)), encoding="utf-8")
    outcome = cli("batch", tmp_path / "low.toml", "--output", tmp_path / "out", "--draws", 400)
    assert (outcome.code, summary_rows(tmp_path / "out")["low"]["status"]) == (3, "no result")


def test_the_time_limit_is_for_each_measurement(tmp_path, cli):
    outcome = cli("batch", "mori-yig", "mori-ptfe", "--output", tmp_path, "--jobs", 1, "--time-limit", 1e-6)
    assert outcome.code == 3
    assert ["time limit" in row["message"] for row in summary_rows(tmp_path).values()] == [True, True]


def test_limits_specifications_and_text_reach_the_summary(tmp_path):
    specified = lossy(20000, title="=1+1", claims=[{"quantity": "tan_delta_e", "below": 1e-5}])
    batch({"clear": specified, "lossy": lossy(5000, basis="assumed")}, tmp_path, jobs=1, **QUICK)
    rows = summary_rows(tmp_path)
    assert ["1 % in the" in row["assumptions"] for row in rows.values()] == [False, True]
    assert rows["clear"]["title"] == "'=1+1"
    assert float(rows["clear"]["tan_delta_e_upper_limit"]) == pytest.approx(1.96e-6, rel=0.1)
    assert (rows["clear"]["tan_delta_e_conforms"], rows["lossy"]["tan_delta_e_upper_limit"]) == ("1.0", "")


def test_other_files_are_never_replaced(tmp_path):
    (tmp_path / "a.json").write_text('{"mine": 1}')
    done = batch({"a": lossy(5000), "b": lossy(5000)}, tmp_path, jobs=1, **QUICK)
    assert (list(done.failures), (tmp_path / "a.json").read_text()) == (["a"], '{"mine": 1}')
    assert not batch(tmp_path / "b.nc", tmp_path).ok
    assert (tmp_path / "b.nc").exists()
    (tmp_path / "summary.csv").write_text("my,data\n")
    with pytest.raises(InputError, match="not replaced"):
        batch([lossy(5000)], tmp_path)


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        (["a/x.toml", "b/X.toml"], {}, "would both write"),
        (["summary.toml"], {}, "would both write"),
        ({"../x": "mori-yig"}, {}, "cannot name a file"),
        ([], {}, "nothing to infer"),
        (["mori-yig"], {"jobs": 0}, "jobs"),
        (["mori-yig"], {"scheduler": " "}, "no Dask scheduler"),
    ],
)
def test_bad_requests_are_refused_before_any_work(tmp_path, sources, options, message):
    with pytest.raises(InputError, match=message):
        batch(sources, tmp_path, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("error::ResourceWarning")
def test_a_method_that_kills_its_worker_or_raises_costs_only_its_own_measurement(tmp_path):
    class Direct:
        name, summary = "direct", "A value that is read as it is"
        keys = {"x": Key("the value")}  # noqa: RUF012

        def bind(self, scope):
            if scope.measurement.title == "fatal":
                os._exit(1)
            assert scope.measurement.title != "faulty"
            scope.report("x", scope.input("x"))

    titles = ["fatal", "faulty", "sound"]
    sources = {title: Measurement(method="direct", title=title, inputs={"x": "2.0(1)"}) for title in titles}
    done = batch(sources, tmp_path, jobs=2, method=Direct(), **QUICK)
    assert "died" in done.failures["fatal"]
    assert "AssertionError" in done.failures["faulty"]
    assert done.dataset["x"].sel(measurement="sound", statistic="median") == pytest.approx(2, abs=0.02)


def test_a_killed_batch_leaves_no_worker_and_resumes_to_the_same_results(lot, tmp_path):
    command = [sys.executable, "-m", "cavitybayes.cli", "batch", lot[0], "--output", tmp_path, "--draws", "400"]
    with subprocess.Popen([*command, "--jobs", "2"], stderr=subprocess.PIPE) as process:
        while len(list(tmp_path.glob("*.json"))) < 2 and process.poll() is None:
            time.sleep(0.005)
        process.kill()
        process.communicate(timeout=120)  # returns when the workers, which hold the pipe too, have ended
    assert process.returncode != 0
    with pytest.raises(InputError, match="did not finish"):
        compare(tmp_path)
    assert {row["status"] for row in summary_rows(tmp_path).values()} == {"unfinished"}
    (tmp_path / ".0123456789abcdef.part").touch()
    assert 2 <= len(batch(lot[0], tmp_path, jobs=1, **QUICK).reused) < 14
    assert_same_results(lot[1], tmp_path)


def test_the_command_runs_on_a_scheduler_and_a_worker_in_processes_of_their_own(lot, tmp_path):
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    loopback += ["--scheduler-file", str(address := tmp_path / "scheduler.json")]
    parts = {"scheduler": ["--port", "0"], "worker": ["--no-nanny", "--nthreads", "2", "--local-directory", tmp_path]}
    cluster = [
        subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.dask_{part}", *loopback, *more], stderr=subprocess.DEVNULL
        )
        for part, more in parts.items()
    ]
    try:
        deadline = time.monotonic() + 120
        while not (address.exists() and address.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        scheduler = json.loads(address.read_text())["address"]
        done = run_command("batch", lot[0], "--output", tmp_path / "out", "--draws", 400, "--scheduler", scheduler)
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert (done.returncode, done.stderr) == (0, "")
    assert_same_results(lot[1], tmp_path / "out")


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")
def test_a_cluster_that_loses_a_worker_gives_the_local_results(lot, tmp_path):
    from distributed import LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=0, scheduler_port=0, **loopback) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--nthreads", "1"]
        command += ["--no-nanny", "--no-dashboard", "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        command += ["--local-directory", str(tmp_path)]
        workers = [subprocess.Popen([*command, "--name", name], stderr=subprocess.DEVNULL) for name in "ab"]
        lost = []

        def kill_one_midway(stage, done, total):
            if done >= 3 and not lost:
                workers[0].send_signal(signal.SIGSTOP)  # so that what it holds can be counted
                victim = next(state for state in list(cluster.scheduler.workers.values()) if state.name == "a")
                lost.extend(victim.processing)
                workers[0].send_signal(signal.SIGKILL if lost else signal.SIGCONT)

        try:
            cluster.wait_for_workers(2, timeout=120)
            output = tmp_path / "out"
            done = batch(lot[0], output, scheduler=cluster.scheduler_address, progress=kill_one_midway, **QUICK)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert lost
    assert done.ok, done.failures
    assert_same_results(lot[1], output)
