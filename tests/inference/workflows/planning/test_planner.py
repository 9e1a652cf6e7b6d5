import json
import math

import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import special, stats

from cavitybayes.datasets import InputError, Measurement, dumps, load, loads, template
from cavitybayes.inference import Equation, Key, infer, simulate
from cavitybayes.inference.job.lookup import method_names, method_of
from cavitybayes.inference.workflows.planning import plan, rank
from cavitybayes.inference.workflows.planning.design import first_design
from cavitybayes.inference.workflows.planning.knobs import knobs_of


class Attenuation:
    """Beer's law. With a fixed error in the transmission, the best thickness is one over the absorption."""

    name, summary = "attenuation", "absorption from transmission"
    keys = {  # noqa: RUF012
        "thickness": Key("the thickness", "m"),
        "source": Key("the source's strength"),
        "passes": Key("the number of passes"),
        "filter": Key("a filter", choices=("dark", "clear")),
        "transmitted": Key("the transmitted strength"),
    }

    def bind(self, scope):
        absorption = scope.unknown("absorption", (0, 2000), "1/m")
        path = scope.input("thickness") * scope.integer("passes", 1)
        source = scope.input("source", 1.0) * (0.5 if scope.choice("filter", "clear") == "dark" else 1.0)
        scope.observe(scope.readings, "transmitted", source * pt.exp(-absorption * path))
        scope.warn_if(path > 0.05, "Too thick.")
        scope.report("absorption", absorption, "1/m")


def attenuation(*, truth="400 1/m", setup=None, inputs=None, **options):
    measurement = Measurement(
        method="attenuation",
        setup=setup or {},
        inputs={"thickness": "1 mm", **(inputs or {})},
        truth={"absorption": truth},
        readings=[{"transmitted": "0.5 ± 0.001"}],
    )
    return plan(measurement, method=Attenuation(), **options)


def test_the_optimum_and_its_uncertainty_are_those_of_theory():
    made = attenuation()
    (curve,) = made.curves
    assert (curve.stated, curve.best) == (1e-3, pytest.approx(2.5e-3, rel=0.02))
    assert made.proposed["absorption"].u == pytest.approx(0.001 * 400 * math.e, rel=1e-3)
    assert curve.u["absorption"] == pytest.approx([0.001 * math.exp(400 * t) / t for t in curve.values])
    assert curve.readings["readings[1].transmitted"] == pytest.approx([math.exp(-400 * t) for t in curve.values])
    assert made.posterior_sd == pytest.approx(made.proposed["absorption"].u, rel=0.05)
    assert made.warnings == []


def test_several_inputs_are_optimised_together():
    setup, vary = {"passes": 1, "filter": "dark"}, {"filter": None, "passes": None, "thickness": ["0.5 mm", "0.8 mm"]}
    made = attenuation(setup=setup, vary=vary)
    assert [curve.best for curve in made.curves] == ["clear", 3, pytest.approx(0.8e-3)]
    assert made.measurement.setup == {"passes": 3, "filter": "clear"}
    assert made.proposed["absorption"].u == pytest.approx(0.001 * math.exp(0.96) / 2.4e-3)


def test_a_design_that_draws_a_warning_is_not_proposed():
    made = attenuation(truth="10 1/m", vary={"thickness": ("10 mm", "200 mm")})
    assert 0.048 < made.curves[0].best <= 0.05
    assert made.curves[0].u["absorption"][-1] is None
    assert "at the limit of what the fixture" in made.warnings[0]


def test_an_optimum_beyond_the_range_is_flagged():
    assert "end of the range" in attenuation(vary={"thickness": ("0.5 mm", "1.5 mm")}).warnings[0]


@pytest.mark.parametrize(
    ("stated", "u"),
    [
        ("1.00(2) mm", 2e-5),
        ("1 mm ± 2 %", 5e-5),
        ({"value": "1 mm", "u": "2 %"}, 5e-5),
        ({"value": "1 mm", "half_width": "0.03 mm"}, 3e-5 / math.sqrt(3)),
        ({"repeats": ["0.98 mm", "1.02 mm"] * 5}, 2e-5 / 3),
    ],
)
def test_a_varied_input_keeps_its_uncertainty_as_written(stated, u):
    made = attenuation(inputs={"thickness": stated}, vary={"thickness": ["2.5 mm"]})
    assert {item.input: item.u for item in made.requirements}["thickness"] == pytest.approx(u)


def test_requirements_of_a_sum():
    measurement = Measurement(method="equation", inputs={"a": "1 ± 4", "b": "1 ± 2", "c": "1 ± 0.5"})
    method = Equation(lambda a, b, c: {"sum": a + b + c})
    a, b, c = plan(measurement, method=method, target=2.5).requirements
    assert (a.alone, b.alone, c.alone) == (pytest.approx(math.sqrt(2), rel=1e-4), None, None)
    assert (a.together, b.together, c.together) == pytest.approx((math.sqrt(3), math.sqrt(3), 0.5), rel=1e-4)
    assert (a.if_exact, a.share) == pytest.approx((math.sqrt(4.25), 16 / 20.25))
    slack = plan(measurement, method=method, target="200 %").requirements[1]
    assert (slack.alone, slack.together) == pytest.approx((math.sqrt(36 - 16.25), 2), rel=1e-4)


def test_a_requirement_lets_the_fit_reweigh_its_readings():
    readings = [{"transmitted": "0.5 ± 0.001"}, {"transmitted": "0.5 ± 0.001"}]
    measurement = Measurement(method="attenuation", inputs={"thickness": "1 mm"}, readings=readings)
    made = plan(measurement, method=Attenuation(), vary={})
    assert made.stated["absorption"].value == pytest.approx(1000 * math.log(2), rel=1e-5)
    assert [finding.code for finding in made.findings] == ["truth-from-fit"]
    assert made.requirements[0].alone == pytest.approx(0.001 / math.sqrt(7), rel=1e-3)  # weights of 7 + 1 against 2


def test_bare_readings_are_planned_with_their_scatter():
    values = 0.5 + 0.001 * np.array([1, -1] * 5)
    readings = [{"transmitted": value} for value in values]
    made = plan(
        Measurement(method="attenuation", inputs={"thickness": "1 mm"}, readings=readings), method=Attenuation()
    )
    assert made.stated["absorption"].u == pytest.approx(stats.sem(values) / 0.5e-3, rel=2e-3)


def lossy(q_uncertainty):
    reading = {"q_unloaded": f"9000 ± {q_uncertainty} %", "q_wall": 10_000, "filling": {"sample": 0.5}}
    return Measurement(method="loss-partition", truth={"sample": 1e-4}, readings=[reading])


def test_the_detection_limit_allows_for_the_loss_of_q():
    r, walls = 0.1, 1e-4
    threshold = walls / (1 - special.ndtri(0.975) * r)
    limit = (threshold / (1 - special.ndtri(0.95) * r) - walls) / 0.5
    assert plan(lossy(10)).stated["sample"].detection_limit == pytest.approx(limit, rel=2e-3)
    assert plan(lossy(55)).stated["sample"].detection_limit is None


def test_a_loss_at_the_detection_limit_is_detected_as_often_as_promised():
    limit = plan(lossy(2), prob=0.7).stated["sample"].detection_limit
    results = (infer(simulate(lossy(2), {"sample": limit}, seed=seed), prob=0.7, draws=400) for seed in range(60))
    detected = sum(result.quantities["sample"].upper_limit is None for result in results)
    assert 0.005 < stats.binom.cdf(detected, 60, 0.7) < 0.995


def test_simulations_confirm_the_ptfe_thickness():
    measurement = load("mori-ptfe").replace(claims=[])
    shifts = [{key: reading[key] for key in ("position", "shift")} for reading in measurement.readings]
    thin = measurement.replace(readings=shifts, inputs={**measurement.inputs, "thickness": "6.00(1) mm"})
    thin.inputs.pop("skin_depth")
    made = plan(
        thin, truth={"eps_real": 2.05, "mu_real": 1}, vary={"thickness": [f"{size} mm" for size in range(4, 13)]}
    )
    forecast = made.proposed["eps_real"]
    assert made.curves[0].best == pytest.approx(9e-3)
    assert forecast.u < made.stated["eps_real"].u / 5
    runs = [infer(simulate(made.measurement, seed=seed), draws=400).signed["eps_real"] for seed in range(30)]
    assert np.mean([run.sd for run in runs]) == pytest.approx(forecast.u, rel=0.03)
    assert 0.005 < stats.chi2.cdf(sum(((run.median - 2.05) / forecast.u) ** 2 for run in runs), 30) < 0.995


@pytest.mark.parametrize(
    ("source", "thickness", "loss", "loaded"),
    [
        ("mori-yig", "1 mm", "tan_delta_e", "open"),
        ("mori-yig", "1 mm", "tan_delta_m", "short"),
        ("mori-yig", "1.447 mm", "tan_delta_e", "short"),  # over a quarter wave thick, the rule turns round
        ("mori-ptfe", "1 mm", "tan_delta_m", "open"),  # and the axial magnetic field peaks in the open position
    ],
)
def test_where_moris_rule_holds(source, thickness, loss, loaded):
    measurement = load(source)
    measurement = measurement.replace(inputs={**measurement.inputs, "thickness": thickness})
    eps = 15.4 if source == "mori-yig" else 2.05
    truth = {"eps_real": eps, "mu_real": 1, "tan_delta_e": 0, "tan_delta_m": 0, loss: 0.02}
    readings = first_design(measurement, method_of(measurement), truth)[0].readings()
    q = {"short": readings["readings[1].q_unloaded"], "open": readings["readings[2].q_unloaded"]}
    assert min(q, key=q.get) == loaded


def test_a_position_with_too_low_a_q_is_avoided():
    measurement = load("mori-yig")
    measurement = measurement.replace(
        inputs={**measurement.inputs, "thickness": "0.5 mm"}, unknowns={"mu_real": 1}, readings=measurement.readings[1:]
    )
    options = {"truth": {"eps_real": 15.4, "tan_delta_e": 0.02}, "vary": {"position": ["short", "open"]}}
    assert plan(measurement, "tan_delta_e", **options).curves[0].best == "open"
    assert plan(measurement, "tan_delta_e", min_q=2000, **options).curves[0].best == "short"


def test_nested_and_shared_inputs_are_found_and_set():
    measurement = load("mori-yig-backed")
    plate = measurement.inputs["thickness"]
    measurement = measurement.replace(
        readings=[measurement.readings[0], {**measurement.readings[1], "thickness": plate}]
    )
    design = first_design(measurement, method_of(measurement), {})[0]
    knobs = knobs_of(design)
    assert "readings[1].shift" not in knobs
    backed = knobs["backing.thickness"].set(design.measurement, 6e-3)
    assert backed.inputs["backing"]["thickness"] == {"value": "6 mm", "u": "0.01 mm"}
    thinner = knobs["thickness"].set(design.measurement, 1e-3)
    assert thinner.inputs["thickness"] == thinner.readings[1]["thickness"] != plate


@pytest.mark.parametrize("name", method_names())
def test_every_template_has_a_forecast(name):
    measurement = loads(template(name))
    design, notes = first_design(measurement, method_of(measurement), {})
    assert notes == [] and design.results()
    assert all(design.forecast(result).determined and design.u(result) > 0 for result in design.results())


def test_ranking_puts_the_material_in_each_fixture():
    fixtures = [loads(template(name)) for name in ("cavity-impedance", "loss-partition", "layered-cavity")]
    first, second, unfit = rank({"eps_real": 4, "eps_imag": 4e-4}, "tan_delta_e", fixtures)
    assert [first.method, second.method, unfit.method] == ["layered-cavity", "cavity-impedance", "loss-partition"]
    assert first.forecast.value == second.forecast.value == pytest.approx(1e-4)
    assert first.forecast.u < first.forecast.detection_limit and not first.warnings
    assert "walls lose more" in second.warnings[0]
    assert (unfit.forecast, unfit.warnings) == (None, ["It does not measure tanδε."])


def test_ranking_matches_a_property_that_the_fixture_only_derives():
    (candidate,) = rank({"linewidth": "80 Oe"}, measurements=[loads(template("three-phase-coax"))])
    assert candidate.forecast.value == pytest.approx(80 * 1000 / (4 * math.pi), rel=1e-3)


def test_ranking_refuses_a_magnetic_sample_where_the_model_has_none():
    (candidate,) = rank({"eps_real": 12, "mu_real": 2}, measurements=[loads(template("hakki-coleman"))])
    assert (candidate.forecast, candidate.warnings) == (None, ["It takes the sample as non-magnetic."])


@pytest.fixture
def partition(tmp_path):
    (path := tmp_path / "partition.toml").write_text(dumps(lossy(2)), encoding="utf-8")
    return path


def test_the_command(cli, partition):
    arguments = ["plan", partition, "--vary", "sample=0.25,0.5,0.9", "--target", "1%"]
    content = json.loads(cli(*arguments, "--json").out)
    assert content["target"] == pytest.approx(1e-6)
    assert content["curves"][0]["best"] == 0.9
    assert content["proposed"]["sample"]["u"] == pytest.approx(0.02 * (1e-4 + 0.9e-4) / 0.9, rel=1e-3)
    assert " at 0.9, u(sample) goes from 0.060e-4 to 0.042e-4." in cli(*arguments).out
    ranking = json.loads(cli("plan", partition, partition, "--true", "sample=2e-4", "--json").out)["ranking"]
    assert [entry["forecast"]["u"] for entry in ranking] == pytest.approx([8e-6, 8e-6], rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--quantity", "smaple"], "Did you mean 'sample'"),
        (["--target", "0"], "target: it must be above zero"),
        (["--target", "1 mm"], "target: 'mm' is the wrong kind"),
        (["--vary", "q_unloaded"], "name one input"),
        (["--vary", "q_wall=2:1"], "the lower first"),
        (["--vary", "q_wall=-1,5"], "cannot be -1"),
        (["--vary", "q_wall="], "cannot read"),
        (["--vary", "q_wall", "--vary", "readings[1].q_wall"], "named twice"),
        (["--vary", "q_wall=1,2", "--vary", "q_wall"], "named twice"),
        (["--true", "sample"], "a name and a value"),
        (["--true", "glue=1"], "truth.glue: not an unknown"),
        (["--true", "sample=500"], "outside its range"),
        (["--true", "sample=-1e-5"], "not physically possible"),
        (["--prob", "1"], "prob: choose"),
        (["--min-q", "nan"], "min_q: give"),
        (["mori-yig"], "a material to rank for"),
        (["mori-yig", "--true", "eps_rael=2"], "Did you mean 'eps_real'"),
        (["mori-yig", "--true", "tan_delta_e=1e-3"], "needs its real part"),
        (["mori-yig", "--true", "eps_real=2", "--target", "1"], "apply to one measurement"),
    ],
)
def test_bad_input(cli, partition, arguments, message):
    outcome = cli("plan", partition, *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_recorded_sweep_is_forecast_but_cannot_be_varied():
    measurement = loads(template("resonance")).replace(truth={})
    made = plan(measurement, "q_loaded")
    assert made.stated["q_loaded"].u == pytest.approx(made.posterior_sd, rel=0.1)
    with pytest.raises(InputError, match="recorded sweeps cannot be varied"):
        plan(measurement, vary={"temperature": None})
