import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from own_process import run_command

from cavitybayes.datasets import Measurement, dumps, load, loads, template
from cavitybayes.datasets.ascii import in_ascii
from cavitybayes.datasets.notation import read
from cavitybayes.inference.job.lookup import method_names


@pytest.mark.parametrize("method", method_names())
def test_a_template_survives_windows_powershell(cli, tmp_path, method):
    """Its > decodes by the console's code page, and saves UTF-16 with a mark and Windows' line ends."""
    printed = cli("new", method).out
    assert printed.isascii()
    assert printed.count("?") == template(method).count("?"), "a comment has a sign with no spelling in ASCII"
    (tmp_path / "sheet.toml").write_text(printed.encode().decode("cp437"), encoding="utf-16", newline="\r\n")
    assert load(tmp_path / "sheet.toml").replace(path=None) == loads(printed)


@pytest.mark.parametrize(
    ("quantity", "unit"),
    [("1.067 µm ± 5 %", "m"), ("(−3 ± 1) × 10⁻³", ""), ("23.0(2) °C", "K"), ("5 ± 1 °", "rad"), ("2 mΩ", "ohm")],
)
def test_quantities_keep_their_meaning(quantity, unit):
    before, after = (read(raw, unit) for raw in (quantity, tomllib.loads(in_ascii(f'x = "{quantity}"'))["x"]))
    assert (after.value, after.u) == (before.value, before.u)


def test_comments_are_spelt_out():
    assert in_ascii('x = "1 ± 2 %"  # 4πMs, μ″, L₁, 50 µm, ΔH, cm⁻¹, é') == (
        "x = \"1 +/- 2 %\"  # 4 pi Ms, mu'', L1, 50 um, Delta H, cm^-1, e"
    )


@given(st.text(st.characters(codec="utf-8")) | st.text("1 ±µ°'\"#\\\n語😀"))
def test_the_users_words_are_kept(words):
    measurement = Measurement(method="any", title=words, readings=[{"label": words, "語": 1}])
    assert in_ascii(dumps(measurement)).isascii()
    assert loads(in_ascii(dumps(measurement))) == measurement


def test_simulated_files_are_ascii_too(cli, tmp_path):
    cli("new", "loss-partition", "--output", tmp_path / "sheet.toml")
    printed = cli("simulate", tmp_path / "sheet.toml").out
    assert printed.isascii()
    assert "+/-" in printed


def test_output_writes_the_sheet_and_never_replaces_one(cli, tmp_path):
    sheet = tmp_path / "sheet.toml"
    assert run_command("new", "layered-cavity", "--output", sheet).returncode == 0
    outcome = cli("new", "resonance", "--output", sheet)
    assert (outcome.code, sheet.read_text()) == (2, cli("new", "layered-cavity").out)
