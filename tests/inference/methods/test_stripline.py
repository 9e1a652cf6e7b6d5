import numpy as np
import planar_circuits as circuits
import pytest
from fixture_files import assert_recovers, assert_refused, assumed, edited, quickly, shares

from cavitybayes.datasets import Measurement, load
from cavitybayes.inference import infer, load_result, save, simulate
from support import assert_covers, assert_round_trip, outside_file

METHOD = "stripline"
F = np.linspace(1e9, 7e9, 3001)
METAL = {"q_conductor": "400 ± 1 %", "q_conductor_frequency": "5 GHz"}
ONE_STRIP = {**METAL, "length": "50.000(2) mm", "extension": "0.128(2) mm"}
AT_5_GHZ = {"reference_frequency": "5 GHz"}


def swept(length=0.05, **laminate):
    return circuits.noisy(F, circuits.strip(F, length, **laminate))


def codes(result, level="warning"):
    return {finding.code for finding in result.findings if finding.level == level}


def boards(*lengths_and_eps, **inputs):
    """Two harmonics of each strip, with an extension of 0.6 mm and a metal that hardly matters."""
    readings = [
        {
            "length": f"{length} ± 0.001 mm",
            "half_waves": n,
            "frequency": f"{n * 149.896229 / (length + 0.6) / eps**0.5} ± 1e-6 GHz",
        }
        for length, eps in lengths_and_eps
        for n in (round(length / 25), round(length / 25) + 1)
    ]
    return Measurement(method=METHOD, inputs=inputs, readings=readings)


def test_the_example_recovers_its_truth():
    result = quickly(load(outside_file("examples/series-and-fixtures/stripline.toml")))
    assert_recovers(result, eps_real=3.0, tan_delta_e=0.0015)
    assert not result.warnings
    assert shares(result, "eps_real")["extension"] > 0.8 and shares(result, "tan_delta_e")["conductor_model"] > 0.2


def test_round_trip():
    assert not assert_round_trip(edited(METHOD)).warnings


def test_coverage():
    assert_covers(edited(METHOD), runs=5)


def test_a_circuits_sweep_gives_every_harmonic_and_the_dispersion(tmp_path):
    result = quickly(Measurement(method=METHOD, inputs=ONE_STRIP | AT_5_GHZ, readings=[{"sweep": swept()}]))
    assert not result.warnings and len(result.quantities["q_wall"].median) == 4
    # The circuit's foil is smooth, which is one end of the range allowed for its inductance.
    assert_recovers(result, within=2, eps_real=3.5, tan_delta_e=4e-3, eps_exponent=-2 / np.pi * 4e-3)
    assert result.quantities["eps_real"].sd < 0.003 and result.quantities["tan_delta_e"].sd < 1e-4
    save(result, tmp_path / "strip.nc")
    assert load_result(tmp_path / "strip.nc").quantities["eps_real"].median == result.quantities["eps_real"].median


def test_a_series_of_harmonics_follows_a_causal_law_and_shares_its_length(tmp_path):
    series = {"by": "half_waves", "law": "djordjevic-sarkar", "reference": "5 GHz"}
    reading = {"length": "50.0(1) mm", "sweep": swept(tangent=0.015)}
    inputs = {**METAL, "extension": "0.128 mm"}
    result = infer(Measurement(method=METHOD, inputs=inputs, readings=[reading], series=series), draws=400)
    assert result.series.values == [1, 2, 3, 4] and not result.warnings
    eps = result.quantities["eps_real"].median
    true = circuits.causal(np.array(result.series.stated["frequency"].values), 3.5, 0.015).real
    assert np.divide(eps, eps[0]) == pytest.approx(true / true[0], abs=1e-3)
    assert_recovers(result, within=2, eps_real_reference=3.5, tan_delta_e_reference=0.015)
    assert result.quantities["eps_real_reference"].sd == pytest.approx(0.014, rel=0.2)
    save(result, tmp_path / "series.nc")


def test_a_lot_of_sweeps_goes_on_without_a_bad_one():
    readings = [{"label": f"{eps}", "half_waves": [2, 3], "sweep": swept(eps=eps)} for eps in (3.45, 3.55)]
    readings.append({"label": "unplugged", "sweep": circuits.noisy(F, 0 * F)})
    lot = Measurement(method=METHOD, inputs=ONE_STRIP | AT_5_GHZ, readings=readings, series={"by": "label"})
    result = infer(lot, draws=400)
    assert result.quantities["eps_real"].median == pytest.approx([3.45, 3.55], abs=0.008)
    assert "no resonance stands clear" in result.series.left_out["unplugged"]


def test_a_peak_that_is_no_harmonic_is_named():
    s = circuits.strip(F, 0.05) + 0.02 / (1 + 400j * (F / 4e9 - 1))
    reading = {"half_waves": 2, "sweep": circuits.noisy(F, s)}
    result = quickly(Measurement(method=METHOD, inputs=ONE_STRIP, readings=[reading]))
    assert codes(result) == {"stray-peak"} and "4 GHz" in result.warnings[0]
    assert result.quantities["eps_real"].median == pytest.approx(3.5, abs=0.01)


def test_one_length_cannot_show_the_extension():
    result = quickly(edited(METHOD, ("extension = .*", "")))
    assert "one-size" in assumed(result) and shares(result, "eps_real")["extension"] > 0.9
    assert result.quantities["eps_real"].sd > 0.05
    assert_refused(boards((25, 3.5)), "one length cannot part")


def test_two_lengths_show_it_as_far_as_their_boards_are_alike():
    alike = quickly(boards((25, 3.5), (100, 3.5), board="one"))
    assert_recovers(alike, within=0.5, eps_real=3.5, extension=0.6e-3)
    unlike = quickly(boards((25, 3.52), (100, 3.48)))
    assert_recovers(unlike, within=2, eps_real=3.5, extension=0.6e-3)
    assert unlike.quantities["extension"].sd > 5 * alike.quantities["extension"].sd


def test_many_boards_show_their_scatter():
    lengths, signs = (25, 50, 75, 100, 125), np.array([1, -1, 1, -1, 0.5])
    close, far = (quickly(boards(*zip(lengths, 3.5 * (1 + s * signs), strict=True))) for s in (0.001, 0.02))
    assert far.quantities["eps_real"].sd > 3 * close.quantities["eps_real"].sd and not far.warnings
    assert_recovers(far, within=2, eps_real=3.5)


def test_a_pulled_harmonic_widens_the_result_and_warns():
    made = simulate(edited(METHOD), noise=False)
    made.readings[1]["frequency"] = "4800.00(5) MHz"
    result = quickly(made)
    assert "harmonics-scatter" in codes(result) and result.quantities["eps_real"].sd > 0.02


def test_measured_laminate():
    """A plain least-squares fit that takes the two boards as alike gives 4.365, 0.0099 and 0.60 mm."""
    readings = [
        {
            "length": f"{length}.00(5) mm",
            "sweep": str(outside_file(f"data/stripline-laminate/resonator_{length}mm.s2p")),
        }
        for length in (36, 144)
    ]
    inputs = {"q_conductor": "250 ± 20 %", "q_conductor_frequency": "2 GHz", "reference_frequency": "2 GHz"}
    result = quickly(Measurement(method=METHOD, inputs=inputs, readings=readings))
    assert_recovers(result, within=1.2, eps_real=4.365, tan_delta_e=0.0099, extension=0.6e-3)
    assert len(result.quantities["q_wall"].median) == 9 and not result.warnings


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("half_waves = 3", "half_waves = 5", "cannot have harmonics 2 at"),
        ("half_waves = 3", "", "half_waves: this key is missing"),
        (r"1.10\(1\) mm", "0.3 mm", "only for strips wider"),
        (r"35\(2\) µm", "35 mm", "under half the spacing"),
        (r"0.4\(1\) µm", "0.4 mm", "no foil is so rough"),
        (r"0.45\(5\) mm", "45 mm", "over half the strip"),
        ('"5 GHz"', '"5 MHz"', "ten times from every harmonic"),
        (r"(?s)width = .*?µm\"", "", "without the metal's loss"),
        (r"\[truth\]", "frequency_scatter = 2\n[truth]", "a fraction"),
    ],
)
def test_bad_input(old, new, message):
    assert_refused(edited(METHOD, (old, new)), message)


def test_a_harmonic_that_the_sweep_lacks_is_refused():
    measurement = Measurement(method=METHOD, inputs=ONE_STRIP, readings=[{"half_waves": [4, 9], "sweep": swept()}])
    assert_refused(measurement, "its harmonics are 1, 2, 3, 4, not 9")
