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
        ("13554.495(10) Mhz", "Hz", 13554.495e6, 1e4),
        ("9.7 ghz ± 3 KHZ", "Hz", 9.7e9, 3e3),
        ("9.7 GHz ± 2 PPM", "Hz", 9.7e9, 19.4e3),
        ("2 ± 1 percent", "", 2, 0.02),
        ("3 KOe", "A/m", 3000 * OERSTED, 0),
        ("2.8 mhz/oe", "Hz*m/A", 2.8e6 / OERSTED, 0),
        ("5.8e7 s/m", "S/m", 5.8e7, 0),
        ("24.2 MM", "m", 0.0242, 0),
        ("–1.17 db", "dB", -1.17, 0),
        ("2e–4", "", 2e-4, 0),
        ("30 C", "K", 303.15, 0),
        ("30 deg C", "K", 303.15, 0),
        ("30.0 ± 0.5 ºC", "K", 303.15, 0.5),
        ("17 ppm/C", "1/K", 17e-6, 0),
        ("9 695 MHz", "Hz", 9695e6, 0),
        ("9\u202f695.123\u202f4(5) MHz", "Hz", 9695.1234e6, 500),
        ("13'578 ± 1 000", "", 13578, 1000),
        ("13,578.8 ± 5 %", "", 13578.8, 678.94),
        ("1.234.567,5", "", 1234567.5, 0),
        ("1,250,000", "", 1.25e6, 0),
        ("5 millihertz", "Hz", 5e-3, 0),
        ("2 megametre", "m", 2e6, 0),
        ("8.0 ± 0.4 x 10^3", "", 8000, 400),
        ("8 ± 1 × 10³", "", 8000, 1000),
        ("5.0 ± 0.1 × 10^7 S/m", "S/m", 5e7, 1e6),
        ("2.0 ± 0.1 × 10⁻⁴", "", 2e-4, 1e-5),
        ("2.050 ± 3 × 10⁻³", "", 2.05, 3e-3),
        ("8000 ± 4 × 10²", "", 8000, 400),
        ("2.05 ± 1e-3", "", 2.05, 1e-3),
        ("8.0e3 ± 0.4e3", "", 8000, 400),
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
        ("9 Gz", "Hz", "not a known unit"),
        ("13554.495(10) mHz", "Hz", "mHz is a millihertz. Write MHz"),
        ("9 GHz ± 1 mHz", "Hz", "millihertz"),
        ("5 Mm", "m", "Mm is a megametre. Write mm"),
        ("58 ms/m", "S/m", "wrong kind of unit"),
        ("5–6 mm", "m", "not a known unit"),
        ("1 m**9**9**9", "m", "not a known unit"),
        ("24.2 mm ± 0.02", "m", "has no unit"),
        ("13,578 ± 5 %", "", "decimals or thousands"),
        ("13 57", "", "cannot read"),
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


@pytest.mark.parametrize(("raw", "value", "u"), [("8.0 ± 0.4e3", 8, 400), ("1 ± 2 × 10^-6", 1, 2e-6)])
def test_a_doubtful_power_of_ten_is_settled_by_either_remedy(raw, value, u):
    with pytest.raises(InputError, match="both numbers") as refusal:
        parse_quantity(raw, "")
    shared, own = (parse_quantity(text, "") for text in str(refusal.value).split('"')[1::2])
    assert (own.value, own.u, shared.u) == pytest.approx((value, u, u))
    assert shared.value in (8000, 1e-6)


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
