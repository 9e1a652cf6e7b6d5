"""Sweeps with the faults of real ones. Those in `hard_sweeps/` are synthetic."""

from pathlib import Path

import numpy as np
import pytest
import skrf
from resonators import F0, Q_UNLOADED, axis, circuit, measured, write_s2p

from cavitybayes.datasets import InputError, Measurement, load
from cavitybayes.inference import NoTrustworthyResult, infer
from cavitybayes.inference.job.lookup import method_of
from cavitybayes.inference.reductions.readings import fit_sweeps
from support import outside_file

F = axis()


def case(name, **settings):
    measurement = load(Path(__file__).parent / "hard_sweeps" / name / "measurement.toml")
    first, *others = measurement.readings
    return measurement.replace(readings=[{**first, "sweep": {**first["sweep"], **settings}}, *others])


def of(sweep, **tables):
    return Measurement(method="resonance", readings=[{"sweep": sweep}], **tables)


def fitted(source):
    measurement = source if isinstance(source, Measurement) else of(source)
    return fit_sweeps(measurement, method_of(measurement)).fits[1]


def codes(holder, level="warning"):
    return [finding.code for finding in holder.findings if finding.level == level]


def assert_holds(fit, precision, sds=3, **truths):
    """Each truth is within the fit's uncertainty, which is itself below the relative `precision`."""
    frequency, q_loaded, fraction = fit.mean
    results = {
        "frequency": (frequency, [1, 0, 0]),
        "q_loaded": (q_loaded, [0, 1, 0]),
        "q_unloaded": (q_loaded / (1 - fraction), [0, 1 / (1 - fraction), q_loaded / (1 - fraction) ** 2]),
        "q_external": (q_loaded / fraction, [0, 1 / fraction, -q_loaded / fraction**2]),
    }
    for name, truth in truths.items():
        value, slopes = results[name]
        u = (slopes @ fit.covariance @ slopes) ** 0.5
        assert abs(value - truth) < sds * u < sds * precision * truth, (name, value, u)


@pytest.mark.parametrize("settings", [{}, {"near": "5.477 GHz"}])
def test_a_dip_on_ripple_is_one_mode_with_its_own_q(settings):
    fit = fitted(case("dip-on-ripple", **settings))
    assert_holds(fit, 0.002, frequency=5.477e9, q_loaded=800)
    assert not codes(fit)
    assert "strongest-mode" not in codes(fit, "assumption")


def test_a_weak_dip_on_ripple_is_found():
    assert_holds(fitted(case("weak-dip-on-ripple")), 0.02, frequency=5e9, q_loaded=2300)


def test_ripple_in_the_gain_leaves_a_peaks_q_alone():
    f = axis(401, 1.2e7)
    gain = 1 + 0.02 * np.exp(-2j * np.pi * (f - F0) / 2e6 + 1j)
    values = measured(f, gain * circuit(f, "transmission"), noise=1e-4)
    assert_holds(fitted({"frequency": f, "s": values, "coupling": "transmission"}), 0.01, q_loaded=5000)


def test_echoes_alone_are_no_resonance():
    with pytest.raises(NoTrustworthyResult, match=r"no resonance .* echoes"):
        fitted(case("echoes-only-near"))


def test_a_mode_with_a_shoulder_is_taken_unasked():
    result = infer(case("empty-with-weak-neighbour"), draws=400)
    assert result.quantities["eps_real"].median == pytest.approx(2.056, abs=0.003)
    assert "strongest-mode" in codes(result, "assumption")


@pytest.mark.parametrize(("beta", "is_taken"), [(0.05, False), (0.01, True)])
def test_a_separate_peak_must_be_20_db_down_to_be_passed_over(beta, is_taken):
    f = axis(801, 6e7)
    values = measured(f, circuit(f, "transmission") + circuit(f, "transmission", beta, F0 + 2e7), noise=1e-4)
    sweep = {"frequency": f, "s": values, "coupling": "transmission"}
    if is_taken:
        assert_holds(fitted(sweep), 0.002, frequency=F0)
    else:
        with pytest.raises(InputError, match=r"1 at 5 GHz .* 2 at 5.02 GHz .*cavitybayes modes"):
            fitted(sweep)


def test_a_jump_in_the_phase_is_undone_and_told():
    fit = fitted(case("sign-flip"))
    assert_holds(fit, 0.002, q_loaded=2000)
    assert codes(fit) == ["phase-jump"]


def test_a_tilt_that_hides_the_loss_is_the_one_warning_and_its_remedy_works():
    (warning,) = infer(case("deep-tilted-notch"), draws=400).warnings
    assert "the unloaded Q is 2.19e6" in warning
    fit = fitted(case("deep-tilted-notch", asymmetry="mismatch"))
    assert_holds(fit, 0.02, q_unloaded=2.19e6, q_external=243_300)
    assert not codes(fit)


def test_the_noise_floor_of_a_magnitude_is_taken_off():
    fit = fitted(case("magnitude-noise-floor"))
    # The truth is 55000, but this noise is unlucky: Rice's exact likelihood peaks at 46870, and is 2.6 sd from it.
    assert fit.mean[1] / (1 - fit.mean[2]) == pytest.approx(46_870, rel=0.02)
    assert_holds(fit, 0.07, q_unloaded=55_000)


def test_the_noise_floor_leaves_no_bias():
    f = axis(4001, 1e7, F0)
    notch = circuit(f, "notch", beta=10, q_unloaded=55_000)
    sweeps = [{"frequency": f, "s": abs(measured(f, notch, 0.04, seed=seed)), "coupling": "notch"} for seed in range(8)]
    # With the floor left in, the bottom of the dip would be 0.107.
    assert 1 - np.mean([fitted(sweep).mean[2] for sweep in sweeps]) == pytest.approx(1 / 11, abs=0.006)


def test_noise_in_proportion_to_the_signal_raises_no_floor():
    f = axis(2001, 1e7, F0)
    scatter = 1 + 0.04 * np.random.default_rng(0).standard_normal(len(f))
    values = abs(circuit(f, "notch", beta=19, q_unloaded=1e5)) * scatter
    assert 1 - fitted({"frequency": f, "s": values, "coupling": "notch"}).mean[2] == pytest.approx(0.05, abs=0.008)


def test_the_reflections_show_unequal_ports():
    fit = fitted(case("unequal-ports-s2p"))
    assert_holds(fit, 0.005, q_unloaded=10_000)
    assert not codes(fit)
    assert codes(fit, "assumption") == ["no-drift"]


def two_port(first, second, kept=(0, 1), loss=1.0, form=np.asarray, **settings):
    """A series circuit between two transformers, whose ports have these coupling coefficients."""
    total = 1 + first + second + 1j * Q_UNLOADED * (F / F0 - F0 / F)
    s = np.zeros((len(F), 2, 2), complex)
    s[:, 1, 0] = measured(F, loss * 2 * (first * second) ** 0.5 / total, 1e-4)
    for port in kept:
        s[:, port, port] = measured(F, loss * (1 - 2 * (first, second)[port] / total), 3e-4, 5e-9, seed=1 + port)
    return {"network": skrf.Network(f=F, f_unit="Hz", s=form(s)), "coupling": "transmission", **settings}


@pytest.mark.parametrize(
    ("sweep", "warnings"),
    [
        (two_port(2, 0.05, kept=[0]), []),
        (two_port(0.05, 0.6, kept=[0]), []),
        (two_port(0.3, 0.3, loss=0.5), []),
        (two_port(0.3, 0.3, loss=0.5, thru=1), ["thru-contradicted"]),
        (two_port(0.5, 0.05, form=np.conj, thru=1), []),
        (two_port(2, 0.1, form=np.abs), []),
    ],
)
def test_one_reflection_or_two_settle_the_ports(sweep, warnings):
    fit = fitted(sweep)
    assert_holds(fit, 0.03, q_unloaded=Q_UNLOADED)
    assert codes(fit) == warnings
    assert "equal-ports" not in codes(fit, "assumption")


def test_a_reflection_with_no_dip_shows_that_the_other_port_is_the_strong_one():
    assert codes(fitted(two_port(2e-5, 1, kept=[0]))) == ["unequal-ports"]


def test_the_user_may_state_that_the_ports_are_equal():
    sweep = two_port(0.3, 0.3, kept=[], thru=1)
    assert "equal-ports" in codes(fitted(sweep), "assumption")
    result = infer(of(sweep, setup={"symmetry": "equal"}), draws=400)
    assert (codes(result), codes(result, "assumption")) == ([], ["no-drift"])


def test_a_delay_that_the_trace_contradicts_is_set_aside():
    fit = fitted(case("wrong-stated-delay"))
    assert_holds(fit, 0.01, q_unloaded=10_000)
    assert codes(fit) == ["delay-contradicted"]
    assert "about 20 ns" in next(finding.message for finding in fit.findings if finding.level == "warning")


def test_a_delays_uncertainty_reaches_the_coupling():
    exact, loose = (fitted(case("wrong-stated-delay", delay=delay)) for delay in ("20 ns", "15(5) ns"))
    assert not codes(exact) + codes(loose)
    assert_holds(exact, 0.003, q_unloaded=10_000)
    assert_holds(loose, 0.03, q_unloaded=10_000)
    assert loose.covariance[2, 2] > 4 * exact.covariance[2, 2]


@pytest.mark.parametrize(("delay", "warnings"), [("8 ns", []), ("40 ns", ["delay-contradicted"])])
def test_a_dips_baseline_checks_the_delay(delay, warnings):
    fit = fitted({"frequency": F, "s": measured(F, circuit(F, "notch")), "coupling": "notch", "delay": delay})
    assert_holds(fit, 0.005, q_unloaded=Q_UNLOADED)
    assert codes(fit) == warnings


def test_one_sweep_cannot_show_drift_so_it_is_assumed():
    fit = fitted(case("drifting-sweep"))
    assert fit.mean[1] < 4800  # the truth is 5000
    assert fit.fit_probabilities[0] > 0.05
    assert "no-drift" in codes(fit, "assumption")


@pytest.mark.parametrize("directions", [(1, 1, 1), (1, -1)])
def test_repeats_or_sweeps_up_and_down_allow_for_drift(directions):
    time, sweeps = np.linspace(-0.5, 0.5, len(F)), []
    for number, direction in enumerate(directions):
        f = F[::direction]
        values = measured(f, circuit(f, "transmission", f0=F0 + 4e5 * (number + time)), seed=number)
        sweeps.append({"frequency": f, "s": values, "coupling": "transmission"})
    fit = fitted(sweeps)
    assert_holds(fit, 0.06, sds=2, q_loaded=5000)
    assert "no-drift" not in codes(fit, "assumption")
    assert (abs(fit.mean[1] - 5000) < 25) == (-1 in directions)


def test_fit_probability_is_that_of_the_sweep():
    line, chances = circuit(F, "transmission"), []
    for values in (line, line * (1 - 0.1 * abs(line) ** 2)):  # the second is compressed
        sweep = {"frequency": F, "s": measured(F, values, 2e-4), "coupling": "transmission"}
        chances.append(infer(of(sweep), draws=400).diagnostics["fit_probability"])
    assert 0.02 < chances[0] < 0.98
    assert chances[1] < 1e-3


def test_a_level_gives_an_unloaded_q_only_with_its_reference(tmp_path):
    levels = 20 * np.log10(abs(measured(F, circuit(F, "transmission"), 1e-4))) - 5
    path = tmp_path / "spectrum.csv"
    path.write_text("Frequency (Hz),Level (dBm)\n" + "".join(f"{f},{x}\n" for f, x in zip(F, levels, strict=True)))
    sweep = {"file": path, "coupling": "transmission"}
    result = infer(of(sweep), draws=400)
    assert (codes(result), "q_unloaded" in result.quantities) == (["no-reference-level"], False)
    assert_holds(fitted({**sweep, "thru": "-5 dBm"}), 0.02, q_unloaded=Q_UNLOADED)


def test_the_modes_are_drawn_with_the_numbers_that_choose_them(cli, tmp_path):
    f = axis(801, 6e7)
    values = measured(f, circuit(f, "transmission") + circuit(f, "transmission", f0=F0 + 2e7))
    source = write_s2p(tmp_path / "two.s2p", f, values), "--coupling", "transmission"
    assert "--mode" in cli("infer", *source).err
    assert " 2  5.02 GHz (loaded Q 5000)" in cli("modes", *source, "--output", tmp_path / "modes.svg").out
    picture = (tmp_path / "modes.svg").read_text()
    assert all(f"<!-- {text} -->" in picture for text in ("1", "2", "|S21| (dB)"))
    assert "5020.0" in cli("infer", *source, "--mode", "2", "--draws", "400").out.replace("5019.99", "5020.0")
    assert "there is no mode 3" in cli("infer", *source, "--mode", "3").err
    assert "no reading has" in cli("modes", "mori-yig").err


@pytest.mark.parametrize(
    ("file", "settings", "frequency", "q_loaded"),
    [
        ("exports/scresonators/mines_cavity_bare_no_in_seal_rt_zpin0_210427.csv", "reflection", 4.4324e9, 2450),
        ("split_peaks/Q_res20.txt", "notch re-im", 3.1766e9, 11_050),
        ("split_peaks/20mK_0dBm.txt", "notch db", 5.477e9, 800),
        ("split_cylinder/pvc_TE011.mat", "transmission", 9.4127e9, 1127),
    ],
)
def test_one_visible_feature_of_a_real_sweep_is_one_mode(file, settings, frequency, q_loaded):
    sweep = {"file": outside_file(f"data/{file}"), **dict(zip(("coupling", "columns"), settings.split(), strict=False))}
    fit = fitted(sweep)
    assert fit.mean[0] == pytest.approx(frequency, rel=0.1 / q_loaded)
    assert_holds(fit, 0.2, sds=2, q_loaded=q_loaded)


def test_the_tallest_peak_of_a_real_laminate_is_not_taken_for_te011():
    sweep = {"file": outside_file("data/split_cylinder/ro4003c_TE011.mat"), "coupling": "transmission"}
    with pytest.raises(InputError, match=r"1 at 9.655.* 2 at 9.7347.* 3 at 9.7499.* 4 at 9.7537"):
        fitted(sweep)


@pytest.mark.parametrize("period", [3.5e6, 5e6, 8e6])
def test_ripple_beneath_a_dip_is_not_listed_as_broad_modes(period):
    f = axis(801, 7e6)
    values = circuit(f, "notch", beta=0.04, q_unloaded=5200) * (
        1 + 0.005 * np.exp(-2j * np.pi * (f - F0) / period + 1j)
    )
    assert_holds(fitted({"frequency": f, "s": measured(f, values, 2e-5), "coupling": "notch"}), 0.01, q_loaded=5000)


def test_a_broad_mode_beneath_a_sharp_one_is_still_listed():
    f = axis(1601, 1e8)
    values = circuit(f, "transmission", q_unloaded=1000) + circuit(f, "transmission", f0=F0 + 3e6)
    with pytest.raises(InputError, match=r"1 at 5 GHz .* 2 at 5.003 GHz"):
        fitted({"frequency": f, "s": measured(f, values, 1e-4), "coupling": "transmission"})


@pytest.mark.parametrize("phase", [0, 2, 4])
def test_a_slow_echo_beside_a_peak_is_not_taken_for_the_cables_delay(phase):
    echo = 0.01 * abs(circuit(F, "transmission")).max() * np.exp(-2j * np.pi * (F - F0) / 3e7 + 1j * phase)
    values = measured(F, circuit(F, "transmission") + echo, 1e-4)
    assert_holds(fitted({"frequency": F, "s": values, "coupling": "transmission"}), 0.06, q_unloaded=Q_UNLOADED)
