from math import pi

import numpy as np
import pytest
from fixture_files import assert_recovers, assert_refused, assumed, edited, quickly, shares, warned

from cavitybayes.datasets import Measurement, load
from cavitybayes.inference import infer, simulate
from cavitybayes.reports import describe
from support import assert_covers, assert_round_trip, outside_file

METHOD, OE = "ferrite-sphere", 1000 / (4 * pi)


def test_the_example_recovers_its_truth():
    result = quickly(load(outside_file("examples/series-and-fixtures/ferrite-sphere.toml")))
    assert_recovers(result, linewidth=45 * OE, g_factor=2.01, saturation=1780 * OE, chi_imag=1780 / 45)
    assert not result.warnings and not result.assumed
    assert shares(result, "g_factor")["size_shift"] > 0.9


@pytest.mark.parametrize("tuning", ["retuned", "tracked", "fixed"])
def test_round_trip(tuning):
    assert not assert_round_trip(edited(METHOD, ('"retuned"', f'"{tuning}"'))).warnings


def test_coverage():
    assert_covers(edited(METHOD), runs=8)


def test_a_generator_that_follows_the_peak_narrows_the_line():
    made = simulate(edited(METHOD, ('"retuned"', '"tracked"'), ("0.400", "0.500")), noise=False)
    result = quickly(made.replace(setup={**made.setup, "tuning": "retuned"}))
    assert result.quantities["linewidth"].upper < 60 * OE and "fixed-frequency" in assumed(result)


def test_a_single_crystals_narrow_line_is_found():
    readings = [{"field": f"{3322.3 + step / 4} Oe", "attenuation": "1.00(2) dB"} for step in range(-4, 5)]
    design = edited(METHOD, (r"0.400\(2\)", "0.100(1)"), ("field_scale.*", ""), ('"2500', '"1000'))
    truth = {"linewidth": "0.6 Oe", "g_factor": 2.0002}
    result = assert_round_trip(design.replace(readings=readings), truth)
    assert "low-power" in assumed(result) and not result.warnings
    tracked = design.replace(readings=readings, setup={**design.setup, "tuning": "tracked"})
    assert warned(infer(simulate(tracked, truth, noise=False), draws=400), "split")


def test_network_analyser_sweeps_at_each_field():
    """4πMs is 1750 G, ΔH 200 Oe and g 2. The unloaded Q is 4000, and each port's external Q 40000."""
    rng, f = np.random.default_rng(0), np.linspace(9.285e9, 9.315e9, 401)
    readings = []
    for field in (3000, 3220, 3320, 3420, 3650):
        chi = 1750 * (field + 100j) / ((field + 100j) ** 2 - (f / 2.799249e6) ** 2)
        s = 5e-5 / (3e-4 + 1j * (f / 9.3e9 - 9.3e9 / f + 3e-5 * chi)) + rng.normal(0, 1e-4, (401, 2)) @ [1, 1j]
        sweep = {"frequency": f.tolist(), "frequency_unit": "Hz", "real": s.real.tolist(), "imag": s.imag.tolist()}
        readings.append({"field": f"{field} Oe", "sweep": sweep})
    inputs = {"filling_factor": "3e-5 ± 1 %", "sphere_radius": "0.1 mm", "frequency_empty": "9300.000(2) MHz"}
    inputs["q_empty"] = "4000 ± 0.3 %"
    result = quickly(Measurement(method=METHOD, setup={"material": "relaxation"}, inputs=inputs, readings=readings))
    assert_recovers(result, within=3, saturation=1750 * OE, linewidth=200 * OE, g_factor=2)
    assert result.quantities["linewidth"].sd < 2 * OE


def test_a_raw_sweep_of_field_gives_the_line_and_not_the_wider_dip(tmp_path):
    """Nothing is retuned, and the levels have no reference. The dip in power is five times as wide as the line."""
    field = np.linspace(3100, 3500, 81)
    level = -23.4 - 20 * np.log10(abs(1 + 3000 * 3e-5 * 1780 / (45 + 2j * (9300 / 1.399625 / 2.01 - field))))
    level += np.random.default_rng(0).normal(0, 0.02, len(field))
    np.savetxt(path := tmp_path / "dip.csv", np.c_[field, level], delimiter=",", header="field (Oe),transmission (dB)")
    inputs = {"filling_factor": "3e-5 ± 1 %", "sphere_radius": "0.1 mm", "frequency": "9300 MHz", "q_loaded": 3000}
    raw = Measurement(method=METHOD, setup={"tuning": "fixed"}, inputs=inputs, readings=[{"file": str(path)}])
    result = quickly(raw)
    assert_recovers(result, within=3, linewidth=45 * OE, saturation=1780 * OE, transmission_offset=-23.4)
    assert result.quantities["linewidth"].sd < 0.2 * OE and not result.warnings
    assert_refused(raw.replace(readings=[{"sweep": str(path)}]), "For a sweep of field, write file")


def test_a_series_of_spheres():
    design = edited(METHOD)
    made = [simulate(design, {"linewidth": f"{width} Oe"}, noise=False) for width in (50, 70)]
    readings = [{**reading, "label": label} for label, one in zip("AB", made, strict=True) for reading in one.readings]
    result = infer(design.replace(readings=readings, series={"by": "label"}), draws=400)
    assert result.quantities["linewidth"].median == pytest.approx([50 * OE, 70 * OE], rel=0.003)
    assert "Field" not in describe(result)  # a sphere was read at many fields, so no one field describes its row


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("tuning.*", "", "tuning: this key is missing"),
        ("half_waves = 6", "half_waves = 4", "resonates at 7.89"),
        (r"0.400\(2\) mm", "0.400(2) m", "does not fit"),
        (r'attenuation = "\d.*', 'attenuation = "-3.00(2) dB"', "an attenuation is positive"),
        (r'attenuation = "\d.*', "", "attenuation: this key is missing"),
        ("width =.*", "filling_factor = 3", "far below 1"),
    ],
)
def test_bad_input(old, new, message):
    assert_refused(edited(METHOD, (rf"(?m)^{old}" if old.startswith("att") else old, new)), message)
