"""Synthetic files as instruments and people write them. Each sweep has a mode at 5 GHz with a loaded Q of 2000."""

from pathlib import Path

import pytest

from cavitybayes.datasets import InputError, Measurement, data_files, load
from cavitybayes.datasets.quantity import parse_quantity
from cavitybayes.inference import compare, infer
from cavitybayes.inference.job.binding import prepare
from cavitybayes.inference.methods import resonance, three_phase_coax

CASES = Path(__file__).parent / "cases"


def case(name, **keys):
    if "." in name:
        return Measurement(method="resonance", readings=[{"sweep": {"file": CASES / name, "coupling": "transmission"}}])
    measurement = load(CASES / name / "measurement.toml")
    return measurement.replace(readings=[{"sweep": measurement.readings[0]["sweep"] | keys}])


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        *((name, {}) for name in ("return-loss-3col", "power-mw", "dbm-spectrum", "anritsu-csv", "index-col-named")),
        *((name, {}) for name in ("ena-formatted-db", "keysight-xseries", "numpy-complex", "two-option-lines")),
        *((name, {}) for name in ("npz-file", "hdf5-file", "repeats-in-one-file", "touchstone-inf/oneway.s2p")),
        *((name, {}) for name in ("mat-complex-matrix/data.mat", "mat-complex-matrix/rf.mat")),
        ("power-sweep-long", {"select": "-10 dBm"}),
        ("mat-power-sweep", {"frequency_unit": "GHz", "select": -10}),
    ],
    ids=str,
)
def test_a_sweep_gives_its_true_mode(name, keys):
    (reading,) = prepare(case(name, **keys), resonance).readings
    for key, unit, true, widest in (("frequency", "Hz", 5e9, 2e4), ("q_loaded", "", 2000, 30)):
        found = parse_quantity(reading[key], unit)
        assert abs(found.value - true) < 3.5 * found.u < 3.5 * widest


def test_a_level_gives_no_unloaded_q_and_a_readers_remark_is_a_finding():
    result = infer(case("power-mw"), draws=200)
    assert "q_unloaded" not in result.quantities
    assert "column-scale" in [finding.code for finding in result.findings]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("power-sweep-long", '\'select\' to one of "-10 dBm", "-20 dBm"'),
        ("mat-power-sweep", "'frequency_unit'"),
        ("touchstone-option-line/z0.s2p", "has 2 points"),
        ("windows-path/m.toml", r"data\\run1.s2p: .*Write the path with /"),
        ("no-solution-crash/m.toml", "frequency: mHz is a millihertz. Write MHz"),
    ],
)
def test_what_cannot_be_read_says_why(name, message):
    with pytest.raises(InputError, match=message):
        infer(load(CASES / name) if name.endswith(".toml") else case(name))


@pytest.mark.parametrize("name", ["unit-case", "shared-exponent"])
def test_quantities_as_typed_give_the_true_material(name):
    result = infer(load(CASES / name / "m.toml"), draws=400)
    assert result.quantities["eps_real"].median == pytest.approx(9.4, abs=0.005)
    assert result.quantities["tan_delta_e"].median == pytest.approx(2e-5, abs=1e-6)


def test_a_shared_power_of_ten_serves_the_value_too():
    q = parse_quantity(load(CASES / "shared-exponent/q2.toml").readings[0]["q_unloaded"], "")
    assert (q.value, q.u) == (8000, 400)


def test_readings_labelled_with_a_hash_are_kept():
    measurement = load(CASES / "hash-label-dropped/r.toml")
    readings = prepare(measurement, three_phase_coax).readings
    assert (len(readings), readings[10]["label"], readings[10]["field"]) == (29, "#10", "480 Oe")
    assert data_files(measurement) == [CASES / "hash-label-dropped/r.csv"]


LOTS = ["reference", "supplier", "in-house", "#4 (new lot)", "#5 (new lot)"]
RUNS = ["run 1", "run 2", "run 3", "run 4"]


@pytest.mark.parametrize(
    ("name", "labels", "consensus", "codes"),
    [
        ("hash-label-dropped/v.csv", LOTS, pytest.approx(2.158, abs=0.02), set()),
        ("hash-label-dropped/v.xlsx", LOTS, pytest.approx(2.158, abs=0.02), set()),
        ("hash-header/v.csv", ["A", "B", "C"], pytest.approx(2.05, abs=0.002), set()),
        ("summary-rows/v.csv", RUNS, pytest.approx(2.052, abs=3e-4), {"rows-left-out"}),
        ("summary-rows/nolabel.csv", RUNS, pytest.approx(2.052, abs=3e-4), {"rows-left-out"}),
        ("compare-ppm/v.csv", ["A", "B", "C"], pytest.approx(9.4001, abs=2e-4), set()),
        ("cp-short/pl.csv", ["£ódŸ", "Plzeò", "Gdañsk"], pytest.approx(2.05, abs=0.002), {"guessed-code-page"}),
    ],
)
def test_a_table_of_sources_gives_its_rows(name, labels, consensus, codes):
    comparison = compare(CASES / name)
    assert [source.label for source in comparison.sources] == labels
    assert comparison.consensus.median == consensus
    told = {finding.code for finding in comparison.findings}
    assert told & {"rows-left-out", "guessed-code-page", "unused-columns"} == codes
    if "ppm" in name:
        assert comparison.sources[0].value.sd == pytest.approx(9.4e-4, rel=1e-3)
