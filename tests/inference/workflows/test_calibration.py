import json

import pytest

from cavitybayes.datasets import loads, template
from cavitybayes.inference import NoTrustworthyResult, calibrate
from cavitybayes.inference.workflows import calibration

PARTITION = loads(template("loss-partition"))


def test_true_intervals_pass():
    outcome = calibrate(PARTITION, runs=150)
    assert (outcome.ok, outcome.failures, set(outcome.quantities)) == (True, 0, {"substrate", "glue"})
    assert all(coverage.uniformity > 0.001 for coverage in outcome.quantities.values())


def test_ranks_are_uniform_when_truths_come_from_the_prior():
    """The prior is about as wide as the error here, so it shapes the posterior."""
    measurement = PARTITION.replace(unknowns={"substrate": [1.9e-4, 2.1e-4], "glue": [0, 2e-3]})
    outcome = calibrate(measurement, runs=100, from_prior=True)
    assert outcome.ok
    assert all(coverage.uniformity > 0.001 for coverage in outcome.quantities.values())


def test_an_understated_uncertainty_fails(cli, tmp_path):
    plot = tmp_path / "ranks.png"
    outcome = cli(
        "calibrate", "loss-partition", "--runs", 50, "--understate", 2, "--workers", 1, "--json", "--plot", plot
    )
    content = json.loads(outcome.out)
    assert (outcome.code, content["ok"]) == (3, False)
    assert content["quantities"]["glue"]["coverage"] == pytest.approx(0.67, abs=0.17)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_failed_fits_count_as_misses(monkeypatch):
    fit_model, calls = calibration.fit_model, iter(range(20))

    def fail_alternately(*arguments):
        if next(calls) % 2:
            raise NoTrustworthyResult
        return fit_model(*arguments)

    monkeypatch.setattr(calibration, "fit_model", fail_alternately)
    outcome = calibrate(PARTITION, runs=20)
    assert (outcome.failures, outcome.ok) == (10, False)
    assert outcome.quantities["glue"].coverage <= 0.5


def test_workers_do_not_change_the_numbers():
    assert calibrate(PARTITION, runs=12, workers=2) == calibrate(PARTITION, runs=12)


def test_a_measurement_without_a_truth_is_refused(cli):
    outcome = cli("calibrate", "mori-yig")
    assert outcome.code == 2
    assert "[truth]" in outcome.err
