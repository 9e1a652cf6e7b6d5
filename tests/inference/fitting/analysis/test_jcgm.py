"""The worked examples of JCGM 100 and 101, with the figures that GTC and suncal quote, and GTC itself."""

import math

import GTC
import numpy as np
import pytensor.tensor as pt
import pytest

from cavitybayes.datasets import Measurement
from cavitybayes.inference import Equation, infer

DRAWS = 100_000


def propagate(function, inputs, units=None, correlations=(), **options):
    measurement = Measurement(method="equation", inputs=inputs, correlations=list(correlations))
    return infer(measurement, method=Equation(function, units), **options)


def rows_of(result, name):
    return {row.input: row for row in result.budget[name]}


def assert_equals_gtc(result, name, reference, inputs):
    total, rows = result.budget_totals[name], rows_of(result, name)
    assert total.value == pytest.approx(reference.x, rel=1e-12)
    assert total.u == pytest.approx(reference.u, rel=1e-9)
    assert total.dof == pytest.approx(reference.df, rel=1e-7)
    assert total.coverage_factor == pytest.approx(GTC.rp.k_factor(reference.df), rel=1e-7)
    for key, quantity in inputs.items():
        assert rows[key].sensitivity == pytest.approx(GTC.rp.sensitivity(reference, quantity), rel=1e-9, abs=1e-12)
        assert rows[key].contribution == pytest.approx(GTC.component(reference, quantity), rel=1e-9, abs=1e-12)
    assert sum(row.share for row in rows.values()) == pytest.approx(1, abs=1e-12)


def test_h1_end_gauge():
    def length(ls, d0, d1, d2, alpha, d_alpha, d_theta, theta, swing):
        return ls + d0 + d1 + d2 - ls * (d_alpha * (theta + swing) + alpha * d_theta)

    inputs = {
        "ls": {"value": 50_000_623, "u": 25, "dof": 18},
        "d0": {"value": 215, "u": 5.8, "dof": 24, "basis": "A"},
        "d1": {"value": 0, "u": 3.9, "dof": 5, "basis": "A"},
        "d2": {"value": 0, "u": 6.7, "dof": 8},
        "alpha": {"value": 11.5e-6, "half_width": 2e-6},
        "d_alpha": {"value": 0, "half_width": 1e-6, "dof": 50},
        "d_theta": {"value": 0, "half_width": 0.05, "dof": 2},
        "theta": "-0.1 ± 0.2",
        "swing": {"value": 0, "half_width": 0.5, "distribution": "arcsine"},
    }
    result = propagate(length, inputs)
    total, rows = result.budget_totals["length"], rows_of(result, "length")
    assert (total.value, total.u, total.dof) == pytest.approx((50_000_838, 31.66, 16.75), abs=0.005)
    components = {"ls": 25, "d_theta": 16.599, "d2": 6.7, "d0": 5.8, "d1": 3.9, "d_alpha": 2.887}
    assert list(rows)[:6] == list(components)
    assert {name: rows[name].contribution for name in components} == pytest.approx(components, abs=5e-4)
    assert {row.input: row.contribution for row in total.subtotals} == pytest.approx(
        {"A": math.hypot(5.8, 3.9), "B": math.hypot(25, 16.599, 6.7, 2.887)}, abs=5e-4
    )
    assert total.expanded == pytest.approx(2.112 * 31.66, abs=0.02)

    peers = {
        "ls": GTC.ureal(50_000_623, 25, 18),
        "d0": GTC.ureal(215, 5.8, 24),
        "d1": GTC.ureal(0, 3.9, 5),
        "d2": GTC.ureal(0, 6.7, 8),
        "alpha": GTC.ureal(11.5e-6, GTC.tb.uniform(2e-6)),
        "d_alpha": GTC.ureal(0, GTC.tb.uniform(1e-6), 50),
        "d_theta": GTC.ureal(0, GTC.tb.uniform(0.05), 2),
        "theta": GTC.ureal(-0.1, 0.2),
        "swing": GTC.ureal(0, GTC.tb.arcsine(0.5)),
    }
    assert_equals_gtc(result, "length", length(**peers), peers)


def test_h2_simultaneous_resistance_and_reactance():
    def impedance(v, i, phi, library=pt):
        return {"R": v / i * library.cos(phi), "X": v / i * library.sin(phi), "Z": v / i}

    v = [5.007, 4.994, 5.005, 4.990, 4.999]
    i = [19.663, 19.639, 19.640, 19.685, 19.678]
    phi = [1.0456, 1.0438, 1.0468, 1.0428, 1.0433]
    inputs = {
        "v": {"repeats": [f"{x} V" for x in v]},
        "i": {"repeats": [f"{x} mA" for x in i]},
        "phi": {"repeats": phi},
    }
    units = {"v": "V", "i": "A", "R": "ohm", "X": "ohm", "Z": "ohm"}
    result = propagate(impedance, inputs, units, [{"between": ["v", "i", "phi"]}], draws=DRAWS)
    for name, (value, u) in {"R": (127.732, 0.071), "X": (219.847, 0.296), "Z": (254.260, 0.236)}.items():
        total = result.budget_totals[name]
        assert (total.value, total.u, total.dof) == pytest.approx((value, u, 4), abs=5e-4)
        assert total.linear_holds
        # The variance of a t with four degrees of freedom is twice the GUM's u², and none of that is nonlinearity.
        assert rows_of(result, name)["student-t"].share == pytest.approx(0.5, abs=0.05)
    for (first, second), r in {("R", "X"): -0.588, ("R", "Z"): -0.485, ("X", "Z"): 0.993}.items():
        assert result.correlation[first][second] == result.correlation[second][first] == pytest.approx(r, abs=0.02)

    peers = dict(zip(inputs, GTC.ta.multi_estimate_real([v, [x / 1e3 for x in i], phi]), strict=True))
    references = impedance(**peers, library=GTC)
    for name, reference in references.items():
        assert_equals_gtc(result, name, reference, peers)
    rows = rows_of(result, "R")
    assert rows["v"].correlated["i"] == pytest.approx(GTC.get_correlation(peers["v"], peers["i"]))
    uncorrelated = sum(rows[name].contribution ** 2 for name in inputs)
    assert rows["correlations"].contribution == pytest.approx(-math.sqrt(uncorrelated - references["R"].v))
    signed = {name: np.array([rows_of(result, name)[key].sensitivity * rows[key].u for key in inputs]) for name in "RX"}
    matrix = np.array([[rows[a].correlated.get(b, 1) for b in inputs] for a in inputs])
    assert signed["R"] @ matrix @ signed["X"] / (0.07107 * 0.29558) == pytest.approx(-0.588, abs=5e-4)


def test_mass_calibration_fails_the_check_of_the_linear_budget():
    def excess(m, d, air, weight, reference):
        return (m + d) * (1 + (air - 1.2) * (1 / weight - 1 / reference)) - 100_000

    inputs = {
        "m": "100000 ± 0.05",
        "d": "1.234 ± 0.02",
        "air": {"value": 1.2, "half_width": 0.1},
        "weight": {"value": 8000, "half_width": 1000},
        "reference": {"value": 8000, "half_width": 50},
    }
    result = propagate(excess, inputs, draws=DRAWS)
    summary, total = result.quantities["excess"], result.budget_totals["excess"]
    assert (total.value, total.u) == pytest.approx((1.2340, 0.0539), abs=5e-5)
    assert (summary.mean, summary.sd) == pytest.approx((1.2340, 0.0755), abs=5e-4)
    assert (summary.lower, summary.upper) == pytest.approx((1.084, 1.384), abs=2e-3)
    assert not total.linear_holds
    assert total.end_error == pytest.approx(0.150 - 1.96 * 0.0539, abs=2e-3)
    assert rows_of(result, "excess")["nonlinear"].share == pytest.approx(1 - (0.0539 / 0.0755) ** 2, abs=0.01)
    assert not propagate(excess, inputs).budget_totals["excess"].linear_holds  # with the default draws too


def loss(x1, x2):
    return x1**2 + x2**2


def test_comparison_loss_at_a_match():
    result = propagate(loss, {"x1": "0 ± 0.005", "x2": "0 ± 0.005"}, draws=DRAWS, interval="shortest")
    summary, total = result.quantities["loss"], result.budget_totals["loss"]
    assert (summary.mean, summary.sd) == pytest.approx((50e-6, 50e-6), abs=1e-6)
    assert summary.lower == pytest.approx(0, abs=1e-8)
    assert summary.upper == pytest.approx(150e-6, abs=2e-6)
    assert (total.u, total.dof, total.linear_holds) == (0, None, False)
    assert rows_of(result, "loss")["nonlinear"].share == 1


def test_comparison_loss_off_the_match():
    result = propagate(loss, {"x1": "0.05 ± 0.005", "x2": "0 ± 0.005"}, draws=DRAWS)
    summary = result.quantities["loss"]
    assert (summary.mean, summary.sd) == pytest.approx((2550e-6, 502e-6), abs=4e-6)
    assert result.budget_totals["loss"].u == pytest.approx(500e-6)


def test_a_lognormal_input_is_expanded_about_its_stated_value():
    result = propagate(lambda x: x**2, {"x": {"value": 2, "u": 0.6, "distribution": "lognormal"}})
    assert (result.budget_totals["result"].value, result.budget_totals["result"].u) == pytest.approx((4, 2.4))


@pytest.mark.parametrize("seed", range(5))
def test_a_linear_model_passes_the_check_at_the_strictest_tolerance(seed):
    result = propagate(lambda a, b: a + b, {"a": "1 ± 0.8", "b": "2 ± 0.4"}, seed=seed)
    assert result.budget_totals["result"].linear_holds
