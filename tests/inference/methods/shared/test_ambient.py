import pytest
from fixture_files import assert_recovers, assert_refused, quickly, shares, warned

from cavitybayes.datasets import load

EXPANSION = "17.0(5) ppm/K"


def with_inputs(name, **inputs):
    measurement = load(name)
    return measurement.replace(inputs={**measurement.inputs, **inputs})


def warmed(measurement):
    """The loaded reading, taken 10 K warmer in a fixture that has grown by 170 ppm."""
    empty, loaded = measurement.readings
    value, rest = loaded["frequency"].split("(")
    frequency = f"{float(value) / 1.00017:.{len(value.partition('.')[2])}f}({rest}"
    readings = [{**empty, "temperature": "20 °C"}, {**loaded, "frequency": frequency, "temperature": "30.0(1) °C"}]
    return measurement.replace(readings=readings)


@pytest.mark.parametrize(
    ("name", "eps"), [("split-cylinder-ptfe", 2.0559), ("tm010-rod", 9.8), ("tm010-rod-textbook", 10.332)]
)
def test_expansion_of_everything_leaves_eps_unchanged(name, eps):
    result = quickly(warmed(with_inputs(name, expansion=EXPANSION, sample_expansion="17 ppm/K")))
    assert_recovers(result, eps_real=eps)
    assert shares(result, "eps_real")["expansion"] > 1e-3


def test_a_change_of_temperature_without_expansion_is_flagged():
    assert warned(quickly(warmed(load("tm010-rod-textbook"))), "size is taken as fixed")


def test_a_rod_that_has_grown_needs_less_eps():
    inputs = {"sample_expansion": "10 ppm/K", "temperature": "123 °C", "size_temperature": "23 °C"}
    assert_recovers(quickly(with_inputs("hakki-coleman", **inputs)), eps_real=9.4 / 1.001**2)


def test_eps_scales_with_the_air_that_calibrates_the_cavity():
    result = quickly(with_inputs("tm010-rod-textbook", eps_air=1.01))
    assert_recovers(result, eps_real=10.332 * 1.01)
    assert warned(result, "above that of any room air")


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"sample_expansion": EXPANSION}, "temperature: this key is missing"),
        ({"sample_expansion": "17 /K", "temperature": "25 °C"}, "over 10 %"),
        ({"eps_air": 0.0006}, "no gas has"),
    ],
)
def test_bad_input(inputs, message):
    assert_refused(with_inputs("hakki-coleman", **inputs), message)
