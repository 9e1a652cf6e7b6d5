import subprocess
import sys
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavitybayes.datasets.notation import read
from cavitybayes.inference.fitting.analysis.summary import Summary
from cavitybayes.reports.rounding import is_lopsided, rounding_for, rounding_of, upper_limit
from cavitybayes.reports.spans import plain, tex_math
from cavitybayes.reports.symbols import SYMBOLS, in_display_units, in_words, symbol, typeset
from cavitybayes.reports.tables import numbers


@pytest.mark.parametrize(
    ("value", "u", "concise", "plus_minus"),
    [
        (2.04912, 0.0102, "2.049(10)", "2.049 ± 0.010"),
        (1.23456, 0.0996, "1.23(10)", "1.23 ± 0.10"),
        (1.23456, 0.0995, "1.23(10)", "1.23 ± 0.10"),
        (1.23456, 0.0994, "1.235(99)", "1.235 ± 0.099"),
        (9.9996, 0.012, "10.000(12)", "10.000 ± 0.012"),
        (-0.0004, 0.12, "0.00(12)", "0.00 ± 0.12"),
        (-0.0, 0.12, "0.00(12)", "0.00 ± 0.12"),
        (1.4996e-3, 2.9e-4, "1.50(29) × 10⁻³", "(1.50 ± 0.29) × 10⁻³"),
        (9.9996e-4, 1.2e-5, "1.000(12) × 10⁻³", "(1.000 ± 0.012) × 10⁻³"),
        (-4e-6, 1.07e-4, "0.0(11) × 10⁻⁴", "(0.0 ± 1.1) × 10⁻⁴"),
        (13578.8, 679, "13580(680)", "13580 ± 680"),
        (5.81e7, 2.9e6, "5.81(29) × 10⁷", "(5.81 ± 0.29) × 10⁷"),
        (9661640123.4, 1.2, "9661640123.4(12)", "9661640123.4 ± 1.2"),
    ],
)
def test_two_digits_of_uncertainty_and_the_value_to_match(value, u, concise, plus_minus):
    assert [plain(numbers.with_uncertainty(value, u, form).typeset()) for form in (True, False)] == [
        concise,
        plus_minus,
    ]


@given(st.floats(-1e4, 1e4), st.floats(1e-3, 1e3), st.integers(-15, 12), st.booleans())
def test_a_printed_value_reads_back_within_its_last_digit(value, u, power, concise):
    value, u = value * 10.0**power, u * 10.0**power
    back = read(plain(numbers.with_uncertainty(value, u, concise).typeset()), "")
    assert back.u == pytest.approx(u, rel=0.051, abs=0)
    assert abs(back.value - value) <= 0.051 * back.u
    assert len(Decimal(f"{back.u:.8e}").normalize().as_tuple().digits) <= 2


@pytest.mark.parametrize(("limit", "text"), [(1.41e-4, "1.5e-4"), (np.float64(1.4e-4), "1.4e-4"), (0.0991, "0.10")])
def test_an_upper_limit_rounds_up(limit, text):
    digits, rounding = upper_limit(limit)
    assert digits + rounding.suffix == text


def test_the_shorter_way_of_an_asymmetric_interval_keeps_two_digits():
    assert numbers.asymmetric(15.414, 14.521, 16.48) == numbers.Number("15.41", 0, ("+1.07", "-0.89"))


def test_a_long_tail_does_not_round_the_median_away():
    summary = Summary(5e6, 5.3e5, 9.3e7, 1.7e5, 1e7)
    assert is_lopsided(summary)
    assert not is_lopsided(Summary(0, 0, 1, -0.67, 0.67))
    assert [rounding_of(summary).plain(x) for x in (summary.median, summary.lower)] == ["530000", "170000"]


def test_exact_values_lose_only_the_noise_of_conversion():
    assert [numbers.exact(x).bare() for x in (24.200000000000003, 720.0, 0.0, 5.8e7)] == ["24.2", "720", "0", "5.8e7"]
    assert rounding_for(1.23456789, 0).plain(1.23456789) == "1.23457"


@pytest.mark.parametrize(
    ("name", "unit", "text"),
    [
        ("tan_delta_m", "", "tanδμ"),
        ("chi_eff_imag[3]", "", "χ″eff (value 3)"),
        ("q_unloaded", "", "Q unloaded"),
        ("saturation", "kG", "4πMs"),
        ("saturation", "mT", "μ₀Ms"),
        ("saturation", "kA/m", "Ms"),
        ("linewidth", "mT", "μ₀ΔH"),
        ("linewidth", "Oe", "ΔH"),
        ("insertion_loss", "dB", "insertion loss"),
        ("my_*own*_{name}", "", "my_*own*_{name}"),
    ],
)
def test_symbols(name, unit, text):
    assert symbol(name, unit) == text


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("readings[2].skin_depth", "skin depth, reading 2"),
        ("plate.readings[*].q_unloaded", "plate Q unloaded"),
        ("backing.eps_real", "backing ε′"),
        ("d_alpha", "d_alpha"),
        ("oxide 1.5 nm", "oxide 1.5 nm"),
        ("$a.b_c$", "$a.b_c$"),
    ],
)
def test_keys_become_words_and_other_text_stays(key, words):
    assert plain(in_words(key)) == words


def test_symbols_become_tex():
    assert tex_math(typeset("tan_delta_e")) == r"$\tan\delta_{\varepsilon}$"
    assert tex_math(typeset("saturation", "T")) == r"$\mu_0M_{\mathrm{s}}$"
    assert all(tex_math(typeset(name)).isascii() for name in SYMBOLS)


def test_a_unit_with_an_offset_moves_the_value_but_not_the_sd():
    shown = in_display_units(Summary(303.15, 303.15, 0.5, 302.15, 304.15, "K"), "°C")
    assert (shown.median, shown.sd, shown.lower) == pytest.approx((30, 0.5, 29))


def test_importing_reports_loads_nothing_that_describe_does_not_need():
    code = (
        "import sys, cavitybayes.inference; before = set(sys.modules); import cavitybayes.reports; "
        "print(*set(sys.modules) - before)"
    )
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "cavitybayes.reports.terminal" in loaded
    assert not {"matplotlib", "jinja2", "openpyxl", "docx", "h5py", "cavitybayes.reports.tables"} & set(loaded)
