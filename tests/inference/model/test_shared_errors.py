import math

import pytest

from cavitybayes.datasets import InputError, Measurement, dumps, load, loads
from cavitybayes.inference import Equation, infer

MEAN = Equation(lambda a, b: {"mean": (a + b) / 2, "gap": a - b}, dict.fromkeys(("a", "b", "mean", "gap"), "m"))
SIZES = {"a": "10 ± 0.003 mm", "b": "20 ± 0.003 mm"}


def averaged(**error):
    errors = [{"name": "micrometer", "applies_to": ["a", "b"], **error}]
    return infer(Measurement(method="equation", inputs=SIZES, errors=errors), method=MEAN)


@pytest.mark.parametrize(
    ("size", "of_mean", "of_gap"),
    [
        ({"u": "4 µm"}, 4e-6, 0),
        ({"half_width": "6 µm"}, 6e-6 / math.sqrt(3), 0),
        ({"expanded": "8 µm", "k": 2}, 4e-6, 0),
        ({"u": "0.1 %"}, 15e-6, 10e-6),
    ],
)
def test_a_shared_error_does_not_average_away_and_cancels_in_a_difference(size, of_mean, of_gap):
    result = averaged(**size)
    assert result.budget_totals["mean"].u == pytest.approx(math.hypot(3e-6 / math.sqrt(2), of_mean))
    assert result.quantities["gap"].sd == pytest.approx(math.hypot(3e-6 * math.sqrt(2), of_gap), rel=0.03)
    assert (result.budget["mean"][0].input, result.names.of("micrometer")) == ("micrometer", "micrometer")
    assert loads(dumps(result.measurement)) == result.measurement


@pytest.mark.parametrize(
    ("key", "quantity", "size"), [("frequency", "eps_real", 1e-3), ("q_unloaded", "tan_delta_e", 0.02)]
)
def test_an_error_of_repeated_readings_acts_like_one_uncertain_reading(key, quantity, size):
    values = {"frequency": "13554.494 MHz", "q_unloaded": "5000"}
    precise = {name: f"{value} ± 1 ppm" for name, value in values.items()}
    rod = load("hakki-coleman")
    alone = infer(rod.replace(readings=[precise | {key: f"{values[key]} ± {100 * size} %"}]), draws=400)
    error = {"name": "analyser", "applies_to": key, "u": f"{100 * size} %"}
    repeated = infer(rod.replace(readings=[precise] * 3, errors=[error]), draws=400)
    assert repeated.budget_totals[quantity].u == pytest.approx(alone.budget_totals[quantity].u, rel=0.002)


def test_an_error_that_moves_nothing_is_reported():
    error = {"name": "thermometer", "applies_to": ["temperature"], "u": "0.5 °C"}
    result = infer(Measurement(method="equation", inputs=SIZES, errors=[error]), method=MEAN)
    assert [finding.code for finding in result.findings if finding.level == "warning"] == ["unused-error"]


@pytest.mark.parametrize(
    ("error", "said"),
    [
        ({}, "needs a size"),
        ({"u": "1 Hz"}, "wrong kind of unit"),
        ({"u": "1 µm", "applies_to": ["c"]}, "'c' in applies_to"),
        ({"u": "1 µm", "applies_to": ["a", "temperature"]}, "differ in unit"),
        ({"u": "1 µm", "distribution": "lognormal"}, "centred on zero"),
        ({"u": "1 µm", "half_width": "1 µm"}, "stated twice"),
        ({"size": "1 µm"}, "unknown key"),
    ],
)
def test_a_bad_error_is_named(error, said):
    with pytest.raises(InputError, match=rf"errors\[1\].*{said}"):
        averaged(**error)
