"""Results side by side, joint inference and competing models, against linear closed forms and the examples."""

import json

import numpy as np
import pytest
from scipy import stats

from cavitybayes.datasets import InputError, Measurement, load
from cavitybayes.inference import Key, infer
from cavitybayes.inference.job.storage import load_result, save
from cavitybayes.inference.workflows.comparison import build_joint_model, compare, compare_models, infer_jointly
from cavitybayes.inference.workflows.comparison.joint import _assemble, _members
from cavitybayes.reports.comparison_text import describe_comparison


class Line:
    """y = x + slope·t + offset + bias."""

    name, summary = "line", "A straight line"
    keys = {key: Key(key, sign="any") for key in ("y", "t", "offset", "bias")}  # noqa: RUF012

    def bind(self, scope):
        x, readings = scope.unknown("x", (-100, 100)), scope.readings
        scope.report("x", x)
        y = x + scope.input("offset", 0.0) + scope.input("bias", 0.0)
        if readings.having("t"):
            scope.report("slope", slope := scope.unknown("slope", (-10, 10)))
            y = y + slope * readings.input("t")
        scope.observe(readings, "y", y)


LINE = {"methods": [Line()]}
OFFSET = {"value": 0, "u": 1.0, "id": "offset"}


def line(*ys, **more):
    return Measurement(method="line", readings=[{"y": y} for y in ys], **more)


def inferred(*measurements):
    return [infer(measurement, method=Line(), seed=seed) for seed, measurement in enumerate(measurements)]


def test_a_shared_input_cancels_in_a_difference_and_stays_in_the_mean():
    shared = compare(inferred(*(line(y, inputs={"offset": OFFSET}) for y in ("1.0(1)", "2.0(1)"))))
    apart = compare(inferred(*(line(y, inputs={"offset": "0 ± 1"}) for y in ("1.0(1)", "2.0(1)"))))
    difference = shared.differences[0].value
    assert (shared.shared, apart.shared) == (["offset"], [])
    assert (difference.sd, difference.upper - difference.lower) == pytest.approx((0.1414, 0.554), rel=0.08)
    assert apart.differences[0].value.sd == pytest.approx(2.02**0.5, rel=0.04)
    assert shared.consistency.weighted_mean.sd == pytest.approx(1.005**0.5, rel=0.04)
    assert apart.consistency.weighted_mean.sd == pytest.approx(0.505**0.5, rel=0.04)


def test_an_input_correlated_with_a_shared_one_counts_in_both_routes():
    first = line("1.0(1)", inputs={"offset": OFFSET})
    second = line(
        "1.1(1)",
        inputs={"offset": OFFSET, "bias": "0 ± 0.5"},
        correlations=[{"between": ["offset", "bias"], "r": -0.8}],
    )
    covariance = np.array([[1.01, 0.6], [0.6, 0.46]])
    pair = compare(inferred(first, second)).differences[0]
    assert pair.correlation == pytest.approx(0.6 / (1.01 * 0.46) ** 0.5, abs=0.005)
    joint = infer_jointly([first, second], **LINE)
    assert joint.quantities["x"].sd == pytest.approx(np.linalg.inv(covariance).sum() ** -0.5, rel=0.04)


def test_an_id_must_mean_one_quantity():
    pair = [line("1.0(1)", inputs={"offset": OFFSET}), line("2.0(1)", inputs={"offset": OFFSET | {"u": 2.0}})]
    with pytest.raises(InputError, match="share the id 'offset'"):
        compare(inferred(*pair))
    with pytest.raises(InputError, match="share the id 'offset'"):
        infer_jointly(pair, **LINE)


@pytest.mark.parametrize(("second", "chi_squared", "ok"), [(1.1, 0.5, True), (1.4, 8, True), (2, 50, False)])
def test_a_joint_result_and_its_conflict_are_those_of_least_squares(second, chi_squared, ok):
    pair = [line(y, inputs={"offset": OFFSET}) for y in ("1.0(1)", f"{second} ± 0.1")]
    joint = infer_jointly(pair, **LINE)
    x, conflict = joint.quantities["x"], joint.diagnostics["conflict"]
    assert (x.median, x.sd) == pytest.approx(((1 + second) / 2, 1.005**0.5), abs=0.05)
    assert (conflict["chi_squared"], conflict["dof"]) == pytest.approx((chi_squared, 1), rel=1e-3)
    assert (joint.ok, any("conflict" in warning for warning in joint.warnings)) == (ok, chi_squared > 3.84)


def test_measurements_that_complete_each_other_have_no_conflict_to_test():
    halves = [Measurement(method="line", readings=[{"t": t, "y": f"{1 + 2 * t} ± 0.1"}]) for t in (1, 3)]
    joint = infer_jointly(halves, **LINE)
    assert joint.quantities["slope"].median == pytest.approx(2, abs=0.01)
    assert joint.diagnostics["conflict"]["probability"] is None


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ({}, [0, 500], "uniform from 0 to 500"),
        ([0, 5], [-3, 2], "uniform from 0 to 2"),
        ([0, 5], "1.0(2)", "normal, 1 ± 0.2"),
        ("1.0(2)", "1.0 ± 0.2", "normal, 1 ± 0.2"),
        ([0, 5], [6, 7], None),
        ("1.0(2)", "1.0(3)", None),
        ([2, 5], "1.0(2)", None),
    ],
)
def test_priors_combine_alike_in_either_order(first, second, expected):
    pair = [line(y, unknowns={"x": prior} if prior else {}) for y, prior in [("1.0(1)", first), ("1.1(1)", second)]]
    for sources in (pair, pair[::-1]):
        if expected is None:
            with pytest.raises(InputError, match="cannot meet these priors"):
                infer_jointly(sources, **LINE)
        else:
            assert infer_jointly(sources, draws=400, **LINE).priors["x"] == expected


def test_methods_that_state_the_loss_differently_share_it():
    for sources in (["mori-cetyl", "mori-ptfe"], ["mori-ptfe", "mori-cetyl"]):
        free = {variable.name for variable in build_joint_model(sources).free_RVs}
        assert {name for name in free if "." not in name} == {"eps_real", "tan_delta_e", "mu_real", "tan_delta_m"}


def test_the_main_results_do_not_depend_on_the_order():
    for sources in (["mori-cetyl", "mori-nicd"], ["mori-nicd", "mori-cetyl"]):
        reports = _assemble(_members(sources, ())[0]).reports
        assert not reports["mu_imag"].detail and not reports["tan_delta_m"].detail


def test_the_same_readings_never_count_twice():
    with pytest.raises(InputError, match="same readings"):
        infer_jointly([line("1.0(1)"), line("1.0(1)", title="copy")], **LINE)
    with pytest.raises(InputError, match="named twice"):
        compare(["mori-yig", "mori-yig"])


def test_unlike_conditions_are_told():
    warm, cold = (line(y, inputs={"temperature": t}) for y, t in [("1.0(1)", "30 °C"), ("1.1(1)", "77 K")])
    assert any("temperatures differ" in warning for warning in compare(inferred(warm, cold)).warnings)
    alike = cold.replace(inputs={"temperature": "303 K"})
    assert not any("temperature" in warning for warning in compare(inferred(warm, alike)).warnings)


def test_moris_two_yig_measurements_share_their_plate_and_conflict(cli, tmp_path):
    outcome = cli("compare", "mori-yig", "mori-yig-backed", "--joint", "--json", "--save", tmp_path / "joint.nc")
    content = json.loads(outcome.out)
    joint, (difference,) = content["joint"], content["differences"]
    assert (outcome.code, content["quantity"], sorted(content["shared"])) == (
        0,
        "eps_real",
        ["mori-radius", "yig-3-plate"],
    )
    assert difference["lower"] > 0
    assert difference["sd"] < 0.9 * np.hypot(*(source["sd"] for source in content["sources"]))
    # Two routes to one variance: the separate budgets, and the joint posterior.
    assert joint["quantities"]["eps_real"]["sd"] == pytest.approx(
        content["consistency"]["weighted_mean"]["sd"], rel=0.1
    )
    assert sum(row["id"] == "yig-3-plate" for row in joint["budget"]["eps_real"]) == 1
    assert joint["diagnostics"]["conflict"]["dof"] == 2
    assert "conflict" in joint["warnings"][0] and "(mori-yig, at the short)" in joint["warnings"][0]
    assert "frequencies-differ" in [finding["code"] for finding in content["findings"]]
    assert load_result(tmp_path / "joint.nc").quantities["eps_real"].sd == joint["quantities"]["eps_real"]["sd"]


def test_saved_results_compare_as_they_are_beside_a_table(tmp_path):
    results = inferred(*(line(y, inputs={"offset": OFFSET}) for y in ("1.0(1)", "2.0(1)")))
    for name, result in zip("ab", results, strict=True):
        save(result, tmp_path / f"{name}.nc")
    (tmp_path / "c.csv").write_text("label,x,u_x\nhandbook,1.5,0.3\n")
    saved = compare([tmp_path / name for name in ("a.nc", "b.nc", "c.csv")])
    assert saved.to_dict() == compare({"a": results[0], "b": results[1], "c": tmp_path / "c.csv"}).to_dict()
    assert [round(pair.correlation, 2) for pair in saved.differences] == [0.99, 0, 0]


def test_the_bias_of_perturbation_is_exposed():
    found = compare(["tm010-rod-textbook", "tm010-rod"])
    difference = found.differences[0].value
    assert 0.05 < difference.lower / 9.8 < difference.upper / 9.8 < 0.06
    assert 9.8 < found.consistency.weighted_mean.median < 10.33  # least squares gives 4.9
    assert "they differ by 5.4 %" in describe_comparison(found)


def test_elements_at_different_fields_are_told():
    sphere = load("three-phase-sphere")
    sphere = sphere.replace(setup={"material": "pointwise"})
    reading = {"sense": "positive", "shift": "1182(10) kHz", "q_unloaded": "688.3 ± 2 %"}
    pair = [sphere.replace(readings=[reading | {"field": field}]) for field in ("300 Oe", "320 Oe")]
    assert any("differ in field" in warning for warning in compare(pair, "chi_real[1]", draws=400).warnings)


T = np.linspace(-1, 1, 12)
Y = 1 + 0.2 * T + 0.1 * np.random.default_rng(0).standard_normal(12)


def sloped(y):
    readings = [{"t": t, "y": f"{value} ± 0.1"} for t, value in zip(T.tolist(), y.tolist(), strict=True)]
    return Measurement(method="line", readings=readings, unknowns={"x": "0 ± 2", "slope": "0 ± 1"})


def test_evidence_and_loo_are_those_of_the_linear_model():
    found = compare_models(sloped(Y), ["unknowns.slope = 0"], **LINE)
    for model, slope_sd in zip(found.models, (1, 0), strict=True):
        covariance = 4 + slope_sd**2 * np.outer(T, T) + 0.01 * np.eye(12)
        precision = np.linalg.inv(covariance)
        left_out = stats.norm.logpdf(precision @ Y / np.diag(precision), scale=np.diag(precision) ** -0.5)
        assert model.log_evidence == pytest.approx(stats.multivariate_normal.logpdf(Y, cov=covariance), abs=0.05)
        assert model.loo.elpd == pytest.approx(left_out.sum(), abs=0.2)
    assert "favour 'line'" in found.verdict
    assert not found.models[0].misfits


def test_a_predictive_check_names_the_reading_that_does_not_fit():
    found = compare_models(sloped(Y + 0.6 * (np.arange(12) == 4)), ["unknowns.slope = 0"], **LINE)
    (misfit,) = found.models[0].misfits
    assert (misfit.reading, misfit.score) == ("readings[5].y", pytest.approx(5.3, abs=0.5))


def test_a_ferrite_is_found_magnetic_though_the_other_model_cannot_fit(cli):
    outcome = cli("compare", "mori-yig", "--variant", "unknowns.mu_real=1")
    assert outcome.code == 0
    assert "very strongly favour 'mori-yig'" in outcome.out
    assert "'unknowns.mu_real=1' misses the " in outcome.out


def test_one_frequency_cannot_tell_gilbert_from_fixed_relaxation():
    found = compare_models("three-phase-sphere", ["setup.material = relaxation"], draws=1000)
    assert "do not choose" in found.verdict
    assert not found.weighable and "range-weighs" in [finding.code for finding in found.findings]


def test_models_of_different_readings_are_refused():
    with pytest.raises(InputError, match="same readings"):
        compare_models([line("1.0(1)"), line("1.1(1)")], draws=400, **LINE)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mori-yig", "--joint"], "two or more"),
        (["mori-yig", "mori-yg"], "Did you mean 'mori-yig'"),
        (["mori-yig", "--variant", "mu_real"], "variant 'mu_real'"),
        (["mori-yig", "mori-ptfe", "--models", "--joint"], "--models"),
        (["mori-yig", "mori-ptfe", "--save", "x.nc"], "--joint"),
        (["mori-yig", "values.csv", "--joint"], "needs readings"),
    ],
)
def test_bad_requests_exit_with_2(cli, arguments, message):
    outcome = cli("compare", *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
