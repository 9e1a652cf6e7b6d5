import numpy as np
import pytest
from scipy import stats

from cavitybayes.datasets import Measurement
from cavitybayes.inference import infer

SCORES = stats.norm.ppf((np.arange(200) + 0.5) / 200)
QS = 5000 * (1 + 0.1 * SCORES)


def loss(qs):
    readings = [{"q_unloaded": q} for q in qs]
    measurement = Measurement(method="loss-partition", inputs={"filling": {"loss": 1}}, readings=readings)
    return infer(measurement, draws=1000).signed["loss"]


@pytest.mark.parametrize(
    ("spelling", "relative_u"),
    [
        (lambda q: f"{q} ± 500", 0.1),
        (lambda q: f"{q} ± 10 %", 0.1),
        (lambda q: f"{q:.0f} ± {q / 10:.0f}", 0.1),
        (lambda q: f"{q} ± 20 %", 0.2),
        (float, 0.1),
    ],
    ids=["absolute", "relative", "relative, worked out", "overstated", "bare"],
)
def test_many_qs_average_to_their_mean(spelling, relative_u):
    summary = loss(map(spelling, QS))
    assert summary.median == pytest.approx(2e-4, abs=0.2 * summary.sd)
    assert summary.sd == pytest.approx(2e-4 * relative_u / len(QS) ** 0.5, rel=0.06)


def test_qs_with_latent_errors_average_to_their_mean():
    qs = QS[5::10]
    summary = loss({"value": q, "u": 500, "id": f"q{n}"} for n, q in enumerate(qs))
    assert summary.median == pytest.approx(1 / qs.mean(), abs=0.2 * summary.sd)


def test_a_lone_q_is_normal_in_its_reciprocal():
    summary = loss(["5000 ± 20 %"])
    assert [summary.lower, summary.upper] == pytest.approx(2e-4 * (1 + 0.2 * np.array([-1.96, 1.96])), rel=0.03)


def test_the_noise_of_bare_qs_is_relative():
    """Qs over two decades with 2 % of noise each say as much about the loss, whatever their size."""
    fillings, errors = np.repeat([0.01, 1.0], 20), 0.02 * np.tile(SCORES[5::10], 2)
    readings = [
        {"q_unloaded": 5000 / f * (1 + e), "filling": {"loss": f}} for f, e in zip(fillings, errors, strict=True)
    ]
    summary = infer(Measurement(method="loss-partition", readings=readings), draws=1000).signed["loss"]
    assert summary.sd == pytest.approx(2e-4 * 0.02 / 40**0.5, rel=0.08)
