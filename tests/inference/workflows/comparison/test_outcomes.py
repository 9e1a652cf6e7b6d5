"""Whether sources agree, in one value or along a curve."""

import json

import numpy as np
import pytest

from cavitybayes.datasets import InputError, Measurement, load
from cavitybayes.inference import Key, compare, compare_curves, infer


class Curve:
    """Each reading gives its own y, at its x."""

    name, summary = "curve", "a value at each setting"
    keys = {"x": Key("the setting", sign="any"), "y": Key("the value", sign="any")}  # noqa: RUF012

    def bind(self, scope):
        readings = scope.readings
        y = scope.unknown("y", (-100, 100), size=len(readings), start=readings.nominal("y"))
        scope.observe(readings, "y", y)
        scope.report("y", y)
        scope.record("x", readings.nominal("x"))


def measured(x, y, u=0.01):
    readings = [{"x": at, "y": f"{value} ± {u}"} for at, value in zip(x.tolist(), y.tolist(), strict=True)]
    return infer(Measurement(method="curve", readings=readings), method=Curve(), draws=2000)


def test_curves_on_one_grid_are_judged_by_their_worst_point_with_a_limit_for_their_number():
    x = np.arange(10.0)
    base, near, far = (measured(x, x + step * (x == 4)) for step in (0, 0.033, 0.05))
    agreed, differing = (compare_curves({"base": base, "other": other}, "y") for other in (near, far))
    # Ten independent points: 1 − (1 − p)¹⁰ = 0.05 at 2.80 sd. The steps are 2.3 and 3.5 sd.
    assert agreed.differences[0].limit == pytest.approx(2.80, abs=0.1)
    assert (agreed.outcome, differing.outcome) == ("AGREE", "DIFFER")
    assert differing.differences[0].scores[4] == pytest.approx(0.05 / 0.01 / 2**0.5, rel=0.08)
    assert str(differing).startswith("DIFFER") and "from base at x 4" in str(differing)


def test_interpolating_a_sharp_curve_makes_no_false_difference():
    def line(x):
        return 1 / (1 + x**2)

    dense, sparse = np.linspace(-4, 4, 9), np.array([-4.5, -2.4, -0.5, 0.3, 1.6])
    base = measured(dense, line(dense), 0.002)
    same, scaled = (compare_curves([base, measured(sparse, k * line(sparse), 0.002)], "y") for k in (1, 1.5))
    assert same.differences[0].at == sparse[1:].tolist()
    assert (same.outcome, scaled.outcome) == ("AGREE", "DIFFER")


def test_curves_that_do_not_overlap_are_refused():
    x = np.arange(4.0)
    with pytest.raises(InputError, match="share no x"):
        compare_curves([measured(x, x), measured(x + 10, x)], "y")


def test_chi_is_compared_field_by_field_and_sense_by_sense():
    sphere = load("three-phase-sphere")
    found = compare_curves(
        {"law": sphere, "points": sphere.replace(setup={"material": "pointwise"})}, "chi_imag", draws=1000
    )
    assert (found.outcome, found.axis, len(found.differences[0].at)) == ("AGREE", "field", 29)
    assert "shared-inputs-ignored" in [finding.code for finding in found.findings]


def test_every_quantity_that_is_named_is_compared(cli):
    command = ["compare", "mori-ptfe", "split-cylinder-ptfe", "--quantity", "Dk", "--quantity", "Df", "--draws", 1000]
    leads = [line.split()[0] for line in cli(*command).out.splitlines() if line.startswith(("AGREE", "DIFFER"))]
    assert leads == ["AGREE", "DIFFER"]
    both = json.loads(cli(*command, "--json").out)["comparisons"]
    assert [(each["quantity"], each["outcome"]) for each in both] == [("eps_real", "AGREE"), ("tan_delta_e", "DIFFER")]
    assert ["unloaded Q" in source["limited_by"] for source in both[1]["sources"]] == [True, True]


def test_two_sources_that_agree_raise_no_warning():
    found = compare(["mori-ptfe", "split-cylinder-ptfe"], "Dk", draws=1000)
    assert (found.outcome, found.warnings) == ("AGREE", [])


def test_a_default_range_gives_no_odds(cli):
    printed = cli("compare", "mori-ptfe", "--variant", "unknowns.mu_real=1", "--details", "--draws", 1000).out
    assert printed.startswith("'mori-ptfe' fits the readings, and 'unknowns.mu_real=1' misses some")
    assert "odds" not in printed and "evidence" not in printed
