import json

import numpy as np
import pytest
from fixture_files import assert_recovers, assert_refused, assumed, edited, shares
from scipy import optimize
from series_files import codes
from superconducting_readings import FREQUENCY, OTHER_LOSS, Q_EXTERNAL, TLS_LOSS, internal_loss, power_sweep, saturated

from cavitybayes.datasets import InputError, Measurement, load
from cavitybayes.inference import NoTrustworthyResult, build_model, infer, load_result, save, simulate
from cavitybayes.inference.methods.superconducting_loss.loss import KNEE_ERROR
from cavitybayes.reports import table
from cavitybayes.reports.figures.catalogue import result_drawings
from support import outside_file

METHOD = "superconducting-loss"
RNG = np.random.default_rng


def quick(measurement):
    result = infer(measurement, draws=400)
    assert result.ok, result.warnings
    return result


@pytest.fixture(scope="module")
def example():
    return quick(load(outside_file("examples/series-and-fixtures/superconducting-loss.toml")))


def test_the_example_recovers_its_truth(example):
    assert_recovers(example, tls_loss=3e-6, critical_photons=8, tls_exponent=0.45, other_loss=2e-7)
    assert not example.warnings and not assumed(example)
    assert shares(example, "critical_photons")["attenuation"] > 0.6
    assert shares(example, "tls_loss")["attenuation"] < 1e-6
    assert shares(example, "tls_exponent")["knee_shape"] > 1e-3


def test_the_figure_draws_the_law_through_the_readings_and_survives_saving(example, tmp_path):
    save(example, tmp_path / "saved.nc")
    (drawing,) = [each for each in result_drawings(load_result(tmp_path / "saved.nc")) if each.kind == "saturation"]
    (ax,) = drawing.figure().axes
    (photons, law), (read_photons, read) = ax.lines[0].get_data(), ax.containers[0].lines[0].get_data()
    assert law == pytest.approx(3e-6 / (1 + photons / 8) ** 0.45 + 2e-7, rel=0.02)
    assert read == pytest.approx(3e-6 / (1 + read_photons / 8) ** 0.45 + 2e-7, rel=1e-3)
    assert len(ax.collections) == 4  # three bands, and the error bars


def test_the_knees_error_is_that_of_uneven_fields():
    photons = np.geomspace(1e-2, 1e6, 17)

    def log_sharpness(reach):
        def misfit(p):
            law = p[0] * (1 + (photons / np.exp(p[1])) ** np.exp(p[4])) ** (-p[2] / np.exp(p[4])) + p[3]
            return law / (saturated(photons, reach) + 0.05) - 1

        found = optimize.least_squares(misfit, [1, 1, 0.5, 0.05, 0])
        assert abs(found.fun).max() < 0.02 and found.x[0] == pytest.approx(1, abs=0.03)
        return found.x[4]

    assert np.sqrt(np.mean([log_sharpness(reach) ** 2 for reach in (1, 100, 1000)])) == pytest.approx(
        KNEE_ERROR, rel=0.1
    )


def test_wandering_defects_are_inferred():
    result = quick(power_sweep(range(-95, 1, 3), RNG(0), reach=100, wander=0.1, noise=0.01))
    assert_recovers(result, within=3, tls_loss=TLS_LOSS, other_loss=OTHER_LOSS, tls_exponent=0.5, tls_scatter=0.1)
    assert result.quantities["tls_scatter"].lower > 0.05 > result.quantities["loss_scatter"].upper
    assert not result.warnings


def test_without_a_low_plateau_the_two_level_loss_is_a_lower_limit(tmp_path):
    result = quick(power_sweep(range(-60, 1, 6), RNG(0)))
    found = result.quantities
    assert codes(result) == ["no-low-power-plateau"]
    assert 0.8 < found["tls_loss"].lower_limit / (internal_loss(-130) - OTHER_LOSS) < 1.05
    assert not found["critical_photons"].determined and found["other_loss"].upper_limit is None
    assert (
        "above " in str(result) and "> " in table(result, format="markdown") and "above" in table(result, format="csv")
    )
    assert "$>$" in table(result, format="latex") and "lower limit" in result._repr_html_()
    save(result, tmp_path / "saved.nc")
    assert load_result(tmp_path / "saved.nc").quantities["tls_loss"] == found["tls_loss"]
    assert json.dumps(result.to_dict())


def test_without_a_high_plateau_the_residual_loss_is_an_upper_limit():
    short = power_sweep(range(-100, -65, 3), RNG(0))
    result = quick(short)
    assert codes(result) == ["losses-not-parted"]
    assert result.quantities["other_loss"].upper_limit == pytest.approx(internal_loss(-137), rel=0.08)
    assert 0.5 * TLS_LOSS < result.quantities["tls_loss"].lower_limit < TLS_LOSS
    assert not result.quantities["tls_exponent"].determined
    known = quick(short.replace(unknowns={"other_loss": OTHER_LOSS}))
    assert_recovers(known, within=3, tls_loss=TLS_LOSS)
    assert known.quantities["tls_loss"].determined


def test_a_flat_loss_gives_no_two_level_loss():
    result = quick(power_sweep(range(-15, 1, 5), RNG(0)))
    assert codes(result) == ["no-saturation"] and result.quantities["tls_loss"].lower_limit is None


def test_a_loss_that_rises_again_is_reported():
    made = power_sweep(range(-95, 1, 5), RNG(0), noise=0.01)
    top = {"power": "5 dBm", "q_unloaded": f"{0.7 / OTHER_LOSS} ± 1 %"}
    assert "off-loss-law" in codes(quick(made.replace(readings=[*made.readings, top])))


def test_power_and_temperature_together():
    cold = [{"power": f"{power} dBm", "q_loaded": "2e5 ± 0.2 %"} for power in range(-90, 1, 10)]
    warm = [
        {
            "power": f"{power} dBm",
            "temperature": f"{t} mK",
            "q_unloaded": "1e6 ± 1 %",
            "frequency": f"{6.2e9 + t} ± 50 Hz",
        }
        for t, power in zip(range(60, 301, 30), [-70, -40] * 5, strict=False)
    ]
    truth = {
        "critical_temperature": 1.25,
        "kinetic_fraction": 0.03,
        "temperature_exponent": 1,
        "tls_loss_from_shift": 3e-6,
    }
    stated = truth | {"critical_temperature": "1.25 K", "frequency_zero": "6.2 GHz"}
    result = quick(
        simulate(edited(METHOD, ("300000 ± 3", "300000 ± 0.1")).replace(readings=cold + warm), stated, noise=False)
    )
    assert_recovers(result, within=0.5, tls_loss=4e-6, other_loss=4e-7, **truth)
    assert not result.warnings and shares(result, "kinetic_fraction")["quasiparticle_shift"] > 0.01


def notch(power, rng, tilt=0.0, pull=0.0):
    inverse_q = internal_loss(power - 70) + 1 / Q_EXTERNAL
    f = FREQUENCY * (1 + inverse_q * np.linspace(-5, 5, 81))
    s = 1 - (1 + 1j * tilt) / Q_EXTERNAL / (inverse_q + 2j * (f / FREQUENCY - 1 + pull * inverse_q))
    return f, s + rng.normal(0, 5e-4, (len(f), 2)) @ [1, 1j]


def test_one_file_of_sweeps_whose_tilt_errs_alike_in_all(tmp_path):
    rng, lines = RNG(0), ["power (dBm),frequency (Hz),S21 real,S21 imag"]
    for power in (-95, -80, -68, -56, -40, -20, 0):
        f, s = notch(power, rng, tilt=0.06, pull=0.2 * (power == 0))
        lines += [f"{power},{a!r},{b.real!r},{b.imag!r}" for a, b in zip(f.tolist(), s.tolist(), strict=True)]
    (tmp_path / "run.csv").write_text("\n".join(lines))
    inputs = {"temperature": "10 mK", "attenuation": "70 ± 1 dB"}
    readings = [{"sweep": str(tmp_path / "run.csv")}]
    result = quick(Measurement(method=METHOD, setup={"coupling": "notch"}, inputs=inputs, readings=readings))
    assert_recovers(result, within=3, tls_loss=TLS_LOSS, tls_exponent=0.5)
    assert (
        shares(result, "other_loss")["coupling_offset"] > 0.5 and shares(result, "tls_loss")["coupling_offset"] < 1e-6
    )
    assert sorted(codes(result)) == ["loss-hidden-by-coupling", "resonance-bends"]


def test_a_lot_of_resonators_on_one_line():
    design = edited(METHOD)
    made = [simulate(design, {"tls_loss": loss}, noise=False) for loss in (3e-6, 5e-6)]
    readings = [{**reading, "label": label} for label, one in zip("AB", made, strict=True) for reading in one.readings]
    readings += [{**reading, "label": "C"} for reading in made[0].readings[6:]]
    result = quick(design.replace(readings=readings, series={"by": "label"}))
    found = result.quantities["tls_loss"]
    assert found.median[:2] == pytest.approx([3e-6, 5e-6], rel=0.015) and found.determined == [True, True, False]
    assert 0 < found.lower_limit[2] < 3e-6 and "above " in str(result) and "above " in table(result, format="csv")
    assert np.corrcoef(np.log(result.data["posterior"]["critical_photons"][0].T))[0, 1] > 0.4  # independent: 0 ± 0.05


def test_measured_sweeps_that_cannot_part_the_losses():
    powers = range(-60, -34, 5)
    sweep = {
        "file": [str(outside_file(f"data/hanger-power/res3{power}dBm.txt")) for power in powers],
        "columns": "re-im",
    }
    readings = [{"power": [f"{power} dBm" for power in powers], "sweep": sweep}]
    result = quick(
        Measurement(method=METHOD, setup={"coupling": "notch"}, inputs={"temperature": "40 mK"}, readings=readings)
    )
    assert sorted(codes(result)) == ["losses-not-parted", "resonance-bends"] and "unknown-attenuation" in assumed(
        result
    )
    assert 0 < result.quantities["tls_loss"].lower_limit < 1 / 38900 - 1 / 49500


def test_measured_frequencies_of_aluminium():
    rows = np.loadtxt(outside_file("data/aluminium-temperature/refit.csv"), delimiter=",", skiprows=1)
    readings = [{"temperature": f"{t} mK", "frequency": f"{f} ± {u} Hz"} for t, f, u in rows[:, :3]]
    found = quick(Measurement(method=METHOD, readings=readings)).quantities
    assert (
        abs(found["critical_temperature"].median - 1.17) < 0.04 and abs(found["kinetic_fraction"].median - 0.01) < 0.002
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("coupling = .*", "", "coupling: this key is missing"),
        ("15 mK", "20 K", "holds below 15 K"),
        ('"75 ± 2 dB"', '"-75 ± 2 dB"', "cannot be negative"),
        ('"75 ± 2 dB"', '"750 ± 2 dB"', "photons in the resonator"),
        ('power = "-90 dBm"', 'power = "-90 dB"', "does not fit"),
        ('power = "-90 dBm"', "", "power: this key is missing"),
        ('power = "-90 dBm"', 'power = "-90 dBm"\nfrequency = "7 GHz"', "not of one resonance"),
        (r'q_unloaded = "\d+ ', 'q_loaded = "400000 ', "below the coupling Q"),
        (r'q_unloaded = "\d+ .*', "", "q_unloaded: this key is missing"),
    ],
)
def test_bad_input(old, new, message):
    assert_refused(edited(METHOD, (f"(?m)^{old}" if old[0].isalpha() else old, new)), message)


def test_bad_sweeps_and_a_single_condition():
    design = edited(METHOD)
    assert_refused(design.replace(readings=design.readings[:1]), "use the method `resonance`")
    with pytest.raises(InputError, match="1 values of power for 2 sweeps"):
        build_model(design.replace(readings=[{"sweep": {"file": ["a.csv", "b.csv"]}, "power": ["0 dBm"]}]))
    f, s = notch(0, RNG(0))
    deep = 1 + 1.3 * (s - 1)
    sweep = {"frequency": f.tolist(), "frequency_unit": "Hz", "real": deep.real.tolist(), "imag": deep.imag.tolist()}
    with pytest.raises(NoTrustworthyResult, match="Too few sweeps give an internal Q"):
        build_model(design.replace(readings=[{"sweep": sweep, "power": "0 dBm"}]))
