import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavitybayes.datasets import InputError
from cavitybayes.datasets.quantity import parse_quantity

OERSTED = 1000 / (4 * math.pi)


@pytest.mark.parametrize(
    "raw",
    [
        "24.20(2) mm",
        "24.20(0.02) mm",
        "24.20 ± 0.02 mm",
        "24.20+/-0.02mm",
        "(24.20 ± 0.02) mm",
        "24.20 mm ± 20 µm",
        "24.20 mm +- 20 um",
        "24,20(2) mm",
        "2.420(2)e-2 m",
        "(2.420 ± 0.002)×10⁻² m",
        "2.42 x 10^1 mm ± 826.4462809917 ppm",
        "24.2\u00a0millimetre ± 0.08264462809917 %",
        {"value": "24.2 mm", "u": "0.002 cm"},
        {"value": "24.2 mm", "expanded": "0.04 mm", "k": 2},
        {"value": "24.2 mm", "half_width": f"{0.02 * 3**0.5} mm"},
        {"value": "24.2 mm", "half_width": f"{0.02 * 6**0.5} mm", "distribution": "triangular"},
        {"value": "24.2 mm", "half_width": f"{0.02 * 2**0.5} mm", "distribution": "arcsine"},
        {"repeats": ["24.18 mm", "2.422 cm"]},
    ],
    ids=str,
)
def test_every_spelling_is_the_same_quantity(raw):
    quantity = parse_quantity(raw, "m")
    assert (quantity.value, quantity.u) == pytest.approx((24.2e-3, 2e-5), rel=1e-9)


@pytest.mark.parametrize(
    ("raw", "unit", "value", "u"),
    [
        ("10039.961(407) MHz", "Hz", 10039.961e6, 407e3),
        ("12299(136)", "", 12299, 136),
        ("−0.04e-4", "", -0.04e-4, 0),
        ("3.2 ± 0.5 %", "", 3.2, 0.016),
        ("3.2 % ± 0.5 %", "", 0.032, 0.005),
        ("160(2) Oe", "A/m", 160 * OERSTED, 2 * OERSTED),
        ("1.75 kG", "A/m", 1750 * OERSTED, 0),
        ("175 mT", "A/m", 1750 * OERSTED, 0),
        ("140 emu/cm3", "A/m", 140e3, 0),
        ("2.8 MHz/Oe", "Hz*m/A", 2.8e6 / OERSTED, 0),
        ("30.0(5) °C", "K", 303.15, 0.5),
        ("20 mil", "m", 0.508e-3, 0),
        ("58 MS/m", "S/m", 5.8e7, 0),
        ("17 ppm/K", "1/K", 17e-6, 0),
        ("90°", "rad", math.pi / 2, 0),
        (0, "m", 0, 0),
    ],
)
def test_units_convert_to_si(raw, unit, value, u):
    quantity = parse_quantity(raw, unit)
    assert (quantity.value, quantity.u) == pytest.approx((value, u), rel=1e-9)


def test_repeats_give_a_student_t_of_type_a():
    quantity = parse_quantity({"repeats": [1.0, 2.0, 3.0, 6.0]}, "")
    assert (quantity.distribution, quantity.dof, quantity.basis) == ("student-t", 3, "A")
    assert (quantity.value, quantity.u) == pytest.approx((3, math.sqrt(14 / 3) / 2))


def test_a_quantity_may_override_the_files_basis():
    assert parse_quantity("1(1)", "", "assumed").basis == "assumed"
    assert parse_quantity({"value": "1(1)", "basis": "B"}, "", "assumed").basis == "B"


@pytest.mark.parametrize(
    ("raw", "unit", "cause"),
    [
        ("24.2 MHz", "m", "wrong kind of unit"),
        ("6e10 rad/s", "Hz", "wrong kind of unit"),
        ("3 dB", "", "does not fit"),
        (24.2, "m", "unit is missing"),
        ("9 Ghz", "Hz", "not a known unit"),
        ("1 m**9**9**9", "m", "not a known unit"),
        ("24.2 mm ± 0.02", "m", "has no unit"),
        ("13,578 ± 5 %", "", "decimals or thousands"),
        ("13 578", "", "cannot read"),
        ("1 ± -1", "", "cannot be negative"),
        (math.nan, "", "finite"),
        (True, "", "not a quantity"),
        ({"value": "1(1)", "u": 1}, "", "stated twice"),
        ({"value": 1, "expanded": 1}, "", "go together"),
        ({"value": 1, "halfwidth": 1}, "", "Did you mean 'half_width'"),
        ({"value": 1, "u": 1, "distribution": "student-t"}, "", "needs 'dof'"),
        ({"repeats": [1, 1, 1]}, "", "no scatter"),
    ],
    ids=str,
)
def test_bad_quantities_name_their_cause(raw, unit, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(raw, unit)


FRAGMENTS = st.lists(
    st.sampled_from([*"0129.,-+e()±%/*^ ²⁻×", "mm", "Oe", "°C", "10", "e999", "dB", "ppm"]), max_size=10
)
SCALARS = FRAGMENTS.map("".join) | st.text(max_size=8) | st.floats() | st.integers() | st.booleans()
KEYS = st.sampled_from(["value", "u", "half_width", "expanded", "k", "repeats", "dof", "distribution", "id"])


@given(
    st.lists(
        SCALARS | st.dictionaries(KEYS, SCALARS | st.lists(SCALARS, max_size=3), max_size=3), min_size=20, max_size=20
    ),
    st.sampled_from(["", "m", "K", "A/m"]),
)
def test_any_input_gives_a_finite_quantity_or_a_clear_error(inputs, unit):
    for raw in inputs:
        try:
            quantity = parse_quantity(raw, unit)
        except InputError:
            continue
        assert math.isfinite(quantity.value)
        assert 0 <= quantity.u < math.inf
