"""Checks that the tests of every method share."""

import os
from pathlib import Path

import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import stats

from cavitybayes.datasets.notation import read
from cavitybayes.forward_models import evaluate
from cavitybayes.inference import infer, simulate

ROOT = Path(__file__).parent.parent


def outside_file(relative):
    """A file of other people's reference material, which lies beside the checkout and is not part of it."""
    path = Path(os.environ.get("CAVITYBAYES_REFERENCE", ROOT.parent / "shared")) / relative
    if not path.exists():
        if os.environ.get("CAVITYBAYES_NO_SKIPS"):
            pytest.fail(f"the reference file {path} is absent")
        pytest.skip(f"the reference file {relative} is absent; set CAVITYBAYES_REFERENCE to its folder")
    return path


def assert_gradients_match(function, *, step=1e-6, rtol=1e-5, **values):
    """Compare PyTensor's gradient of a scalar function of keyword arguments with central differences."""
    variables = {name: pt.dscalar(name) for name in values}
    output = function(**variables)
    given = {variables[name]: float(value) for name, value in values.items()}
    gradients = evaluate(pt.stack(pt.grad(output, list(given))), given)
    for (variable, value), gradient in zip(given.items(), gradients, strict=True):
        width = step * (abs(value) or 1.0)
        ahead, behind = (evaluate(output, {**given, variable: value + sign * width}) for sign in (1, -1))
        roundoff = 1e-13 * abs(ahead) / width
        assert gradient == pytest.approx((ahead - behind) / (2 * width), rel=rtol, abs=roundoff), variable.name


def assert_round_trip(measurement, truth=None, within=0.25):
    """Noise-free readings give back the truth to within a fraction of a standard deviation."""
    synthetic = simulate(measurement, truth, noise=False)
    result = infer(synthetic, engine="importance")
    assert result.ok, result.warnings
    compared = [name for name in synthetic.truth if name in result.signed]
    assert compared
    for name in compared:
        summary = result.signed[name]
        assert abs(summary.median - read(synthetic.truth[name], summary.unit).value) < within * summary.sd, name
    return result


def assert_covers(measurement, truth=None, runs=12, engine="importance"):
    """Over noisy simulations, each signed result's errors are as large as its posterior says, no more or less."""
    scores = {}
    for seed in range(runs):
        synthetic = simulate(measurement, truth, seed=seed)
        result = infer(synthetic, engine=engine, draws=400, seed=seed)
        assert result.ok, result.warnings
        for name in synthetic.truth.keys() & result.signed.keys():
            summary = result.signed[name]
            scores.setdefault(name, []).append(
                (summary.median - read(synthetic.truth[name], summary.unit).value) / summary.sd
            )
    assert scores
    for name, errors in scores.items():
        assert 0.001 < stats.chi2.cdf(np.sum(np.square(errors)), runs) < 0.999, (name, errors)
