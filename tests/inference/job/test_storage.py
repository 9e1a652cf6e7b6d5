import hashlib
import json
import shutil
from dataclasses import replace
from pathlib import Path

import arviz
import h5py
import numpy as np
import pytest
import xarray as xr
from publishing import ambiguous, awkward, result

from cavitybayes.datasets import InputError, data_files, load
from cavitybayes.inference import infer
from cavitybayes.inference.job import netcdf, storage
from cavitybayes.inference.job.storage import load_result, provenance, save
from cavitybayes.inference.model.findings import Finding
from cavitybayes.inference.workflows.entry import result_of
from cavitybayes.reports import table
from cavitybayes.reports.html import write_report

SAVED = Path(__file__).parent / "saved"
EVERYTHING = ["results", "budget", "correlations"]


@pytest.fixture
def path(tmp_path):
    save(result("mori-ptfe"), tmp_path / "結果.nc")
    return tmp_path / "結果.nc"


@pytest.mark.parametrize(
    "make", [awkward, ambiguous, lambda: result("three-phase-sphere"), lambda: result("resonance")]
)
def test_everything_comes_back(tmp_path, make):
    original = make()
    save(original, tmp_path / "r.nc")
    back = load_result(tmp_path / "r.nc")
    assert {**vars(back), "data": None} == {**vars(original), "data": None}
    assert list(back.data.children) == list(original.data.children)
    for name, group in original.data.children.items():
        xr.testing.assert_identical(back.data[name].to_dataset(), group.to_dataset())


def test_flags_words_and_odd_names_come_back_in_xarray_too(tmp_path):
    variables = {"diverging": ("点", [True, False]), "a [1].b": ("点", ["short", "語"]), "one": ((), 2.5)}
    tree = xr.DataTree.from_dict({"group": xr.Dataset(variables, {"点": [1, 2]})})
    netcdf.write_tree(tree, {}, tmp_path / "t.nc")
    with xr.open_datatree(tmp_path / "t.nc", engine="h5netcdf") as opened:
        for back in (opened, netcdf.read_tree(tmp_path / "t.nc")):
            xr.testing.assert_equal(back, tree)
            assert back["group"]["diverging"].dtype == bool


def test_plain_xarray_and_arviz_open_it(path):
    with xr.open_datatree(path) as tree:
        assert (tree.attrs["cavitybayes_format"], tree.attrs["seed"]) == (1, 0)
        assert tree["posterior"]["thickness"].attrs["units"] == "m"
    draws = arviz.from_netcdf(str(path)).posterior["eps_real"]
    assert draws.dims == ("chain", "draw")
    assert float(draws.median()) == result("mori-ptfe").quantities["eps_real"].median


def test_data_files_are_hashed_and_then_not_needed(tmp_path):
    for ending in (".toml", ".csv"):
        shutil.copy(load("three-phase-sphere").path.with_suffix(ending), tmp_path)
    readings = tmp_path / "three-phase-sphere.csv"
    digest = hashlib.sha256(readings.read_bytes()).hexdigest()
    sphere = result("three-phase-sphere")
    save(type(sphere)(**{**vars(sphere), "measurement": load(readings.with_suffix(".toml"))}), tmp_path / "a.nc")
    readings.unlink()
    save(load_result(tmp_path / "a.nc"), tmp_path / "b.nc")
    origin = provenance(load_result(tmp_path / "b.nc"))
    assert origin.data_files == {"three-phase-sphere.csv": digest}
    assert origin.versions["numpy"] == np.__version__
    assert table(load_result(tmp_path / "b.nc"), quantities="chi_real") == table(sphere, quantities="chi_real")


def test_a_sweep_given_as_arrays_is_saved_whole(tmp_path):
    measurement = result("resonance").measurement
    sweep = {key: np.array(v) if isinstance(v, list) else v for key, v in measurement.readings[0]["sweep"].items()}
    save(infer(measurement.replace(readings=[{"sweep": sweep}]), draws=200), tmp_path / "r.nc")
    assert load_result(tmp_path / "r.nc").measurement.readings == measurement.readings


@pytest.mark.parametrize("format", range(1, storage.FORMAT + 1))
def test_a_file_of_every_format_gives_the_numbers_that_it_gave_when_it_was_saved(format, tmp_path):
    old = load_result(SAVED / f"format-{format}.nc")
    then = (SAVED / f"format-{format}.md").read_text(encoding="utf-8").split("\n\n")
    now = table(old, content=EVERYTHING, form="concise").split("\n\n")
    tables = [[block.strip() for block in blocks if block.startswith("| Quantity")] for blocks in (then, now)]
    assert tables[0] == tables[1] != []
    write_report(old, tmp_path / "old.html")
    assert ("WITHIN ERROR" in (page := (tmp_path / "old.html").read_text(encoding="utf-8"))) and "Priors: " in page
    assert float(old.data["posterior"]["eps_real"].median()) == old.quantities["eps_real"].median
    assert old.claims[0].published_break_even.scale > 0


def test_a_newer_format_is_refused(path):
    with h5py.File(path, "r+") as file:
        file.attrs["cavitybayes_format"] = storage.FORMAT + 1
    with pytest.raises(InputError, match=f"format {storage.FORMAT + 1}.*Upgrade"):
        load_result(path)


def test_other_and_damaged_files_are_named(path, tmp_path):
    whole = path.read_bytes()
    xr.Dataset({"x": 1}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    for content, message in [
        (whole[: len(whole) // 2], "damaged"),
        (b"", "not a saved result"),
        ((tmp_path / "other.nc").read_bytes(), "not a saved result"),
    ]:
        path.write_bytes(content)
        with pytest.raises(InputError, match=message):
            result_of(path)
    with pytest.raises(InputError, match="no such file"):
        result_of(tmp_path / "absent.nc")


@pytest.mark.parametrize("part", ["posterior/eps_real", "signed/tan_delta_m", "result", "checksum"])
def test_a_changed_draw_or_summary_is_noticed(path, part):
    with h5py.File(path, "r+") as file:
        if part == "checksum":
            del file.attrs[part]
        elif part == "result":
            file.attrs[part] = file.attrs[part].replace('"median": 2.', '"median": 3.')
        else:
            file[part][0, 7] *= 1 + 1e-15
    with pytest.raises(InputError, match="damaged"):
        load_result(path)


def test_findings_and_names_come_back(tmp_path):
    told = [Finding(level, "a-code", f"A {level}.", "Mend it.") for level in ("warning", "assumption", "note")]
    save(original := result("mori-ptfe").with_findings(told), tmp_path / "r.nc")
    back = load_result(tmp_path / "r.nc")
    assert (back.findings, back.warnings) == (original.findings, ["A warning."])
    assert set(told) < set(back.findings)
    assert back.names.of("readings[2].shift") == result("mori-ptfe").names.of("readings[2].shift")
    assert "reading 2" not in back.names.of("readings[2].shift")


@pytest.mark.parametrize("written", ["{root}/acme/q.csv", "../../acme/q.csv"])
def test_no_folder_is_named_and_yet_the_files_are_found_after_a_move(tmp_path, written):
    root = tmp_path / "home"
    for folder in ("alice/lot", "acme", "sent"):
        (root / folder).mkdir(parents=True)
    sphere = result("three-phase-sphere")
    shutil.copy(data_files(sphere.measurement)[0], root / "acme/q.csv")
    (root / "alice/lot/m.toml").touch()
    readings = [{**sphere.measurement.readings[0], "file": written.format(root=root)}]
    measurement = sphere.measurement.replace(path=root / "alice/lot/m.toml", readings=readings)
    save(replace(sphere, measurement=measurement), root / "sent/r.nc")
    content = (root / "sent/r.nc").read_bytes()
    assert [word for word in (b"alice", b"acme", b"home", tmp_path.name.encode()) if word in content] == []
    assert list(json.loads(netcdf.read_attributes(root / "sent/r.nc")["provenance"])["data_files"]) == ["q.csv"]

    moved = root.rename(tmp_path / "moved")
    back = load_result(moved / "sent/r.nc").measurement
    assert (back.path, data_files(back)) == (moved / "alice/lot/m.toml", [moved / "acme/q.csv"])
    assert load_result((moved / "sent/r.nc").rename(tmp_path / "r.nc")).measurement.name == "m"


def test_a_failed_save_leaves_the_old_file_and_nothing_else(path, monkeypatch):
    def fill_the_disk(*_):
        raise OSError(28, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr("os.fsync", fill_the_disk)
    with pytest.raises(InputError, match="No space left"):
        save(result("mori-yig"), path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_bad_paths_are_refused_and_a_measurement_is_never_replaced(tmp_path):
    (tmp_path / "m.toml").write_text("format = 1")
    h5py.File(tmp_path / "raw.h5", "w").close()
    for target, message in [
        ("m.toml", "not replaced"),
        ("raw.h5", "not replaced"),
        ("no/r.nc", "does not exist"),
        (".", "a folder"),
    ]:
        with pytest.raises(InputError, match=message):
            save(result("mori-yig"), tmp_path / target)


def test_a_link_is_followed_and_permissions_are_kept(path):
    path.chmod(0o640)
    (link := path.with_name("link.nc")).symlink_to(path)
    save(result("mori-yig"), link)
    assert link.is_symlink()
    assert (load_result(path).measurement.name, path.stat().st_mode & 0o777) == ("mori-yig", 0o640)


def test_a_source_is_sampled_only_if_it_is_not_saved(path):
    assert result_of(path.rename(path.with_suffix(".dat")), seed=5).seed == 0
    assert result_of("mori-ptfe-printed", seed=5, draws=200).seed == 5
