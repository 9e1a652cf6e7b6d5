"""Specifications, shortest intervals and explicit equations."""

import math

import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import special, stats

from cavitybayes.datasets import InputError, Measurement, load
from cavitybayes.inference import Equation, NoTrustworthyResult, infer
from cavitybayes.inference.fitting.analysis.summary import Summary, interval_of
from cavitybayes.reports import describe
from cavitybayes.reports.terminal import interval, plus_minus

LENGTH = Equation(lambda a: {"length": 2 * a, "both": pt.stack([a, -a])}, {"a": "m", "length": "m", "both": "m"})


def lengths(**keys):
    return infer(Measurement(method="equation", inputs={"a": "5.0(5) mm"}, **keys), method=LENGTH, draws=20_000)


def test_a_specification_in_a_file_and_in_python():
    result = lengths(claims=[{"quantity": "length", "above": "9 mm", "below": "12 mm"}])
    claim = result.claims[0]
    assert claim.probability_conforms == pytest.approx(special.ndtr(2) - special.ndtr(-1), abs=0.008)
    assert (claim.above, claim.below) == pytest.approx((0.009, 0.012))
    assert claim.verdict.endswith(f"above 0.009 m and below 0.012 m is {100 * claim.probability_conforms:.1f} %.")
    assert result.probability("length", above=0.009, below="1.2 cm") == claim.probability_conforms
    assert result.probability("both[2]", below="-5.5 mm") == pytest.approx(special.ndtr(-1), abs=0.008)


def test_certainty_is_not_claimed_from_finite_draws():
    assert lengths(claims=[{"quantity": "length", "below": "1 m"}]).claims[0].verdict.endswith("(over 99.9 % sure).")


def test_a_loss_is_held_at_or_above_zero_against_its_limit():
    result = infer(load("mori-ptfe").replace(claims=[{"quantity": "tan_delta_e", "below": 5e-5}]))
    signed = result.signed["tan_delta_e"]
    negative, under = special.ndtr((np.array([0, 5e-5]) - signed.median) / signed.sd)
    assert result.claims[0].probability_conforms == pytest.approx((under - negative) / (1 - negative), abs=0.03)


def test_an_undetermined_result_meets_no_specification():
    measurement = load("mori-ptfe")
    result = infer(measurement.replace(readings=measurement.readings[:1], claims=[{"quantity": "mu_real", "below": 1}]))
    assert result.claims[0].probability_conforms is None
    with pytest.raises(NoTrustworthyResult):
        result.probability("mu_real", below=1)


@pytest.mark.parametrize(
    ("quantity", "limits", "message"),
    [
        ("lenght", {"below": 1}, "Did you mean 'length'"),
        ("length", {}, "give a limit"),
        ("length", {"below": "1 mm", "above": "2 mm"}, "lower one as 'above'"),
        ("length", {"below": "1.0(1) mm"}, "bare value"),
        ("length", {"below": "1 Hz"}, "wrong kind of unit"),
        ("length", {"below": math.nan}, "cannot read"),
        ("both", {"below": 1}, r"such as 'both\[2\]'"),
        ("both[3]", {"below": 1}, "name one value"),
    ],
)
def test_bad_specifications(quantity, limits, message):
    with pytest.raises(InputError, match=message):
        lengths().probability(quantity, **limits)


def test_shortest_intervals_of_known_distributions():
    rng = np.random.default_rng(0)
    draws = np.array([rng.normal(size=100_000), rng.gamma(3, size=100_000), -rng.exponential(size=100_000)])
    lower, upper = interval_of(draws, 0.95, "shortest")
    assert lower == pytest.approx([-1.96, 0.3035, -2.996], abs=0.04)
    assert upper == pytest.approx([1.96, 6.401, 0], abs=0.06)
    assert stats.gamma(3).cdf(upper[1]) - stats.gamma(3).cdf(lower[1]) == pytest.approx(0.95, abs=0.002)
    assert interval_of(np.ones(500), 0.95, "shortest").tolist() == [1, 1]


def test_claims_and_headings_follow_the_kind_of_interval():
    square = Equation(lambda x: {"y": x**2})
    measurement = Measurement(method="equation", inputs={"x": "0 ± 1"}, claims=[{"quantity": "y", "expected": 4.4}])
    equal, shortest = (infer(measurement, method=square, interval=kind) for kind in ("equal-tailed", "shortest"))
    assert equal.claims[0].expected_within_error and not shortest.claims[0].expected_within_error
    assert "shortest 95 %" in describe(shortest) and shortest.to_dict()["interval"] == "shortest"
    with pytest.raises(InputError, match="Did you mean 'shortest'"):
        infer(measurement, method=square, interval="short")


def test_a_heavy_tail_does_not_round_the_result_away():
    summary = Summary(mean=3e6, median=5.3e5, sd=9.3e7, lower=1.7e5, upper=1.02e7)
    assert plus_minus(summary) == "530000"
    assert interval(summary) == "170000 to 10200000"
    assert interval(Summary(mean=1, median=0.7, sd=1, lower=0.0025, upper=3.7)) == "2.5e-3 to 3.7"


@pytest.mark.parametrize(
    ("function", "units", "inputs", "message"),
    [
        (lambda x: x, {}, {"x": "1.0(1) mm"}, "Add 'x' to its units"),
        (lambda x: x, {"y": "m"}, {"x": "1.0(1)"}, "'y' is no input or result"),
        (lambda x: math.cos(x), {}, {"x": "1.0(1)"}, "use pytensor.tensor"),
        (lambda x: x if x > 0 else -x, {}, {"x": "1.0(1)"}, "use pytensor.tensor"),
        (lambda x: x, {}, {"x": 1}, "depends on no uncertain input"),
        (lambda x, y: x * y, {}, {"x": "1.0(1)"}, "inputs.y: this key is missing"),
        (lambda x: None, {}, {"x": "1.0(1)"}, "is no result"),
        (lambda x: {"x": 2 * x}, {}, {"x": "1.0(1)"}, "the name of an input"),
        (lambda *x: x[0], {}, {}, "cannot be given by name"),
    ],
)
def test_bad_equations(function, units, inputs, message):
    with pytest.raises(InputError, match=message):
        infer(Measurement(method="equation", inputs=inputs), method=Equation(function, units))
