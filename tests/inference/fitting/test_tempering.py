import direct_monte_carlo
import mori
import numpy as np
import pytensor.tensor as pt
import pytest
from curves import Curve, readings
from scipy import stats

from cavitybayes.datasets import Measurement
from cavitybayes.inference import infer
from cavitybayes.inference.fitting.engines import importance, tempering
from cavitybayes.inference.fitting.engines.students import Students


def test_moves_keep_the_mixture_that_guides_them():
    rng, roots = np.random.default_rng(0), np.array([[[1.0, 0], [0.9, 0.2]], [[0.3, 0], [0, 2.0]]])
    guide = Students(np.array([0.7, 0.3]), np.array([[[0.0], [0]], [[1.0], [1]]]), roots)
    points = guide.draw(20_000, rng)
    for _ in range(10):
        points = guide.move(points, guide.parts(points), np.full(20_000, 0.6), rng)
    exact = lambda x: 0.7 * stats.t.cdf(x, 6) + 0.3 * stats.t.cdf(x, 6, 1, 0.3)  # noqa: E731
    assert stats.kstest(points[0], exact).pvalue > 0.01


def test_a_log_uniform_loss_keeps_its_long_tail():
    """The likelihood stays level as the loss vanishes. Direct inversion gives that likelihood independently."""
    measurement = mori.ptfe()
    prior = {"tan_delta_m": {"between": [1e-7, 0.1], "distribution": "log-uniform"}}
    result = infer(measurement.replace(unknowns=measurement.unknowns | prior, claims=[]))
    assert (result.diagnostics["engine"], result.ok) == ("tempering", True)
    assert "engine-fallback" in [finding.code for finding in result.findings]
    direct, grid = direct_monte_carlo.invert(direct_monte_carlo.PTFE)["tan_delta_m"], np.geomspace(1e-7, 1e-3, 2000)
    likelihood = stats.norm.pdf(grid, direct.mean(), direct.std())
    for limit in (1e-5, 1e-4, 2e-4):
        share = np.mean(result.data.signed["tan_delta_m"].values < limit)
        assert share == pytest.approx(likelihood[grid < limit].sum() / likelihood.sum(), abs=0.04)


class Funnel:
    """Four means that share an unknown scale, seen through noise of 1."""

    name, summary, keys = "funnel", "a test", {}
    seen = np.array([2.5, -3.0, 0.5, 4.0])

    def bind(self, scope):
        scale = scope.unknown("scale", (0.05, 20), log=True, start=2.0)
        means = scope.unknown("means", (-50, 50), size=4, start=self.seen)
        scope.observe_series("population", means, np.zeros(4), scale)
        scope.observe_series("seen", means, self.seen, pt.constant(1.0))
        scope.report("scale", scale)


def test_a_funnel_and_its_evidence_equal_quadrature():
    result = infer(Measurement(method="funnel"), method=Funnel(), engine="tempering")
    grid = np.geomspace(0.05, 20, 4000)
    likelihood = stats.norm.pdf(Funnel.seen[:, None], 0, np.hypot(1, grid)).prod(axis=0)
    levels = [0.025, 0.5, 0.975]
    found = np.quantile(result.data.posterior["scale"], levels)
    assert result.ok
    assert np.interp(found, grid, likelihood.cumsum() / likelihood.sum()) == pytest.approx(levels, abs=0.025)
    assert result.diagnostics["log_evidence"] == pytest.approx(np.log(likelihood.mean() / 100**4), abs=0.08)


def test_chains_that_do_not_move_are_not_trusted(monkeypatch):
    monkeypatch.setattr(Students, "move", lambda self, points, *_: points)
    monkeypatch.setattr(tempering, "_MOST_STEPS", 50)
    result = infer(readings("5 ± 1"), method=Curve(lambda x: x, (-50, 50)), engine="tempering", draws=400)
    assert not result.ok
    assert result.findings[0].code == "sampler-failed"


def test_importance_alone_does_not_fall_back(monkeypatch):
    monkeypatch.setattr(importance, "effective_size", lambda weights: 1.0)
    assert not infer(readings("5 ± 1"), method=Curve(lambda x: x, (-50, 50)), engine="importance", draws=400).ok
