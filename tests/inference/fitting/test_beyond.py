import re
import tomllib

import pytest
from curves import Curve, readings

from cavitybayes.datasets import Measurement, load, loads, template
from cavitybayes.inference import Key, NoTrustworthyResult, infer, simulate


def plate(truth, thickness, *positions, **unknowns):
    inputs = {"frequency": "9700(1) MHz", "radius": "24.200(5) mm", "thickness": thickness, "skin_depth": "1 µm ± 2 %"}
    measurement = Measurement(
        method="layered-cavity",
        setup={"shape": "cylinder", "half_waves": 3},
        inputs=inputs,
        unknowns=unknowns,
        readings=[{"position": position, "shift": "8.00(1) mm", "q_unloaded": "1e4 ± 2 %"} for position in positions],
    )
    return simulate(measurement, truth, noise=False)


def following(measurement, remedy):
    typed = "\n".join(re.findall(r"`(\w+ = .*?)`", remedy))
    return infer(measurement.replace(unknowns=measurement.unknowns | tomllib.loads(typed)), draws=400)


@pytest.mark.parametrize(
    ("truth", "design", "unknowns", "named"),
    [
        ({"eps_real": 300}, ("1.000(2) mm", "open"), {"mu_real": 1}, "ε′ = 300"),
        (
            {"eps_real": 12, "mu_real": 8, "tan_delta_m": 1e-3},
            ("2.000(2) mm", "short", "open"),
            {},
            "ε′ = 12 and μ′ = 8",
        ),
    ],
)
def test_a_rival_is_named_and_each_remedy_works(truth, design, unknowns, named):
    measurement = plate(truth | {"tan_delta_e": 1e-3}, *design, **unknowns)
    first = infer(measurement, draws=400)
    (finding,) = [finding for finding in first.findings if finding.level == "warning"]
    assert finding.code == "rival-solution"
    assert named in finding.message
    kept, other = (following(measurement, remedy) for remedy in finding.remedy.split("keeps this result"))
    assert kept.warnings == other.warnings == []
    assert kept.quantities["eps_real"].median == pytest.approx(first.quantities["eps_real"].median, rel=0.01)
    assert other.quantities["eps_real"].median == pytest.approx(truth["eps_real"], rel=0.01)


class Mirrored:
    """ε′ = 10 and 190 give one y, and the second adds 0.18 more to z."""

    name, summary, keys = "mirrored", "a test", {"y": Key("a reading"), "z": Key("another")}

    def bind(self, scope):
        eps, loss = scope.unknown("eps_real", (1, 100)), scope.unknown("loss", (0, 1), loss=True)
        scope.observe(scope.readings, "y", abs(eps - 100))
        scope.observe(scope.readings, "z", loss + eps / 1000)
        scope.report("eps_real", eps)


@pytest.mark.parametrize(("z", "is_passive"), [("0.200(1)", True), ("0.180(1)", False)])
def test_a_solution_that_needs_gain_is_no_rival(z, is_passive):
    result = infer(Measurement(method="mirrored", readings=[{"y": "90.0(1)", "z": z}]), method=Mirrored(), draws=400)
    assert any("ε′ = 190" in warning for warning in result.warnings) == is_passive


def test_the_only_solution_is_named_when_it_lies_beyond():
    measurement = simulate(loads(template("hakki-coleman")), {"eps_real": 5000}, noise=False)
    with pytest.raises(NoTrustworthyResult, match="only beyond the default range, with ε′ = 5000") as refusal:
        infer(measurement)
    assert following(measurement, str(refusal.value)).quantities["eps_real"].median == pytest.approx(5000, rel=1e-3)
    with pytest.raises(NoTrustworthyResult, match="No material in the allowed range"):
        following(measurement, "`eps_real = [1, 2000]`")


@pytest.mark.parametrize("method", ["tm010-rod", "split-cylinder"])
def test_a_solution_too_far_beyond_to_climb_to_is_named(method):
    measurement = simulate(loads(template(method)), {"eps_real": 600}, noise=False)
    with pytest.raises(NoTrustworthyResult, match="only beyond the default range, with ε′ = 600"):
        infer(measurement)


def test_a_fit_that_is_far_better_beyond_the_range_is_named():
    result = infer(readings("0.1042(10)"), method=Curve(lambda x: x, (0, 0.1), loss=True, start=0.0), draws=400)
    assert result.findings[0].code == "beyond-range"


def test_a_closed_range_may_be_reached():
    codes = [
        [finding.code for finding in infer(readings("0.00(1)"), method=method, draws=400).findings]
        for method in (Curve(lambda x: x, (0, 1)), Curve(lambda x: x, (0, 1), closed=True))
    ]
    assert ["range-reached" in found for found in codes] == [True, False]


def test_a_reading_that_is_absurdly_far_off_is_refused():
    measurement = load("hakki-coleman")
    absurd = [measurement.readings[0] | {"frequency": "13.554495(10) Hz"}]
    with pytest.raises(NoTrustworthyResult, match=r"No material.*frequency"):
        infer(measurement.replace(readings=absurd))
