"""Budgets through an inversion."""

import json
import math

import GTC
import numpy as np
import pytest
from scipy import special, stats

from cavitybayes.datasets import Measurement, load
from cavitybayes.inference import Key, infer
from cavitybayes.reports import describe


class Line:
    """y = offset + slope·x, where the offset is an unknown unless it is an input."""

    name, summary = "line", "a straight line"
    keys = {key: Key(key, sign="any") for key in ("x", "y", "offset")}  # noqa: RUF012

    def bind(self, scope):
        slope = scope.unknown("slope", (-100, 100))
        offset = scope.input("offset") if scope.has("offset") else scope.unknown("offset", (-100, 100))
        scope.observe(scope.readings, "y", offset + slope * scope.readings.input("x"))
        scope.report("slope", slope)


def fit_line(readings, **keys):
    return infer(Measurement(method="line", readings=readings, **keys), method=Line())


def rows_of(result, name):
    return {row.input: row for row in result.budget[name]}


@pytest.fixture(scope="module")
def yig():
    return infer(load("mori-yig"), draws=20_000)


def test_the_yig_budget_equals_gtc_on_the_closed_form_inversion(yig):
    stated = {"frequency": (9695e6, 5e6), "radius": (24.2e-3, 2e-5), "thickness": (1.447e-3, 2e-6)}
    stated |= {"readings[1].shift": (0.8606e-3, 2e-5), "readings[2].shift": (10.243e-3, 2e-5)}
    peers = {name: GTC.ureal(*pair) for name, pair in stated.items()}
    frequency, radius, thickness, short, opened = peers.values()
    k, cutoff = 2 * math.pi * frequency / 299_792_458, float(special.jnp_zeros(0, 1)[0]) / radius
    air = GTC.sqrt(k**2 - cutoff**2)
    at_short, at_open = (GTC.tan(air * (thickness + shift)) for shift in (short, opened))
    tangent = GTC.sqrt(at_short * at_open)
    beta = GTC.atan(tangent) / thickness
    mu = at_short * beta / (air * tangent)
    references = {"mu_real": mu, "eps_real": (beta**2 + cutoff**2) / (k**2 * mu)}
    for name, reference in references.items():
        total, rows = yig.budget_totals[name], rows_of(yig, name)
        assert (total.value, total.u) == pytest.approx((reference.x, reference.u), rel=1e-4)
        for key, peer in peers.items():
            assert rows[key].sensitivity == pytest.approx(GTC.rp.sensitivity(reference, peer), rel=3e-4), key
        assert rows["prior"].share == rows["readings[1].q_unloaded"].sensitivity == 0


@pytest.mark.parametrize("factor", [0.1, 2])
def test_the_open_shift_dominates_yig_and_scaling_it_acts_as_predicted(yig, factor):
    leader, measurement = yig.budget["eps_real"][0], yig.measurement
    assert leader.input == "readings[2].shift"
    readings = [measurement.readings[0], {**measurement.readings[1], "shift": f"10.243 ± {0.02 * factor} mm"}]
    scaled = infer(measurement.replace(readings=readings), draws=20_000)
    predicted = math.sqrt(1 + leader.share * (factor**2 - 1))
    assert scaled.signed["eps_real"].sd / yig.signed["eps_real"].sd == pytest.approx(predicted, rel=0.035)


def test_every_result_has_a_budget_whose_shares_sum_to_one(yig):
    assert {"eps_imag", "chi_real", "filling_e[2]"} <= yig.budget.keys() == yig.budget_totals.keys()
    for name, rows in yig.budget.items():
        assert sum(row.share for row in rows) == pytest.approx(1), name
    content = json.loads(json.dumps(yig.to_dict(), allow_nan=False))
    assert content["budget"]["eps_real"][0]["basis"] == "assumed"
    assert content["correlation"]["mu_real"]["chi_real"] == pytest.approx(1)


def test_the_sensitivity_to_a_q_is_that_of_the_estimate(yig):
    readings = [{**yig.measurement.readings[0], "q_unloaded": "8004.8 ± 5 %"}, yig.measurement.readings[1]]
    moved = infer(yig.measurement.replace(readings=readings), draws=200).budget_totals["tan_delta_m"].value
    slope = (moved - yig.budget_totals["tan_delta_m"].value) / 10
    assert rows_of(yig, "tan_delta_m")["readings[1].q_unloaded"].sensitivity == pytest.approx(slope, rel=0.005)


def test_the_text_shows_inputs_in_their_stated_units(yig):
    text = describe(yig, budget=True)
    line = next(line for line in text.splitlines() if "shift (at the open)" in line)
    assert line.split()[-9:-2] == ["10.243", "0.020", "mm", "normal", "assumed", "16.1", "0.32"]
    assert "k = 1.96" in text and "Correlations" in text
    assert "Budget" not in describe(yig)


X = np.arange(1.0, 13.0)
Y = 1 + 2 * X + np.random.default_rng(0).normal(0, 0.1, len(X))


def test_inferred_noise_gives_the_regression_and_its_degrees_of_freedom():
    result = fit_line([{"x": x, "y": y} for x, y in zip(X, Y, strict=True)])
    reference, total, row = GTC.ta.line_fit(X, Y).slope, result.budget_totals["slope"], result.budget["slope"][0]
    assert (total.value, total.u, total.dof) == pytest.approx((reference.x, reference.u, 10), rel=1e-3)
    assert (row.kind, row.count, row.basis) == ("series", 12, "A")
    assert total.linear_holds


def test_the_points_of_a_sweep_share_one_row():
    result = fit_line([{"x": x, "y": f"{y} ± 0.1"} for x, y in zip(X, Y, strict=True)])
    rows = rows_of(result, "slope")
    assert list(rows) == ["readings[*].y", "readings[*].x", "prior", "nonlinear"]
    assert rows["readings[*].y"].contribution == pytest.approx(0.1 / math.sqrt(((X - X.mean()) ** 2).sum()))
    assert (rows["readings[*].y"].count, rows["readings[*].x"].kind) == (12, "exact")


def test_a_rectangular_reading_has_one_row_of_its_stated_size():
    result = fit_line([{"x": 2, "y": {"value": 5, "half_width": 0.3}}], inputs={"offset": "1 ± 0.1"})
    assert [row.input for row in result.budget["slope"][:2]] == ["readings[1].y", "offset"]
    assert result.budget_totals["slope"].u == pytest.approx(math.hypot(0.3 / math.sqrt(3), 0.1) / 2, rel=1e-9)


def test_a_range_that_cuts_the_posterior_is_charged_to_the_prior():
    result = fit_line([{"x": 1, "y": "2 ± 0.1"}], inputs={"offset": 0}, unknowns={"slope": {"between": [1.95, 9]}})
    rows = rows_of(result, "slope")
    assert rows["prior"].contribution == pytest.approx(-0.1 * math.sqrt(1 - stats.truncnorm.var(-0.5, 70)), rel=0.01)
    assert abs(rows["nonlinear"].share) < 0.08
    assert not result.budget_totals["slope"].linear_holds


@pytest.mark.parametrize(("u", "warned"), [(0.02, False), (0.05, True)])
def test_a_result_that_leans_on_a_stated_prior_says_so(u, warned):
    result = fit_line([{"x": 1, "y": "2 ± 0.1"}], unknowns={"offset": f"0 ± {u}"})
    row = rows_of(result, "slope")["offset"]
    assert (row.kind, row.sensitivity, row.contribution) == ("prior", pytest.approx(-1), pytest.approx(u))
    assert any("for offset beforehand, which makes 20 %" in w for w in result.warnings) == warned


def test_an_undetermined_result_owes_its_variance_to_the_prior():
    result = fit_line([{"x": 1, "y": "2 ± 0.1"}])
    assert not result.quantities["slope"].determined
    assert rows_of(result, "slope")["prior"].share > 0.4
    assert rows_of(result, "slope")["readings[1].y"].share < 1e-4
