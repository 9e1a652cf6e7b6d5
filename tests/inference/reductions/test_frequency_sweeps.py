import numpy as np
import pytest
from resonators import F0, Q_LOADED, Q_UNLOADED, axis, circuit, measured
from scipy import signal, stats

from cavitybayes.datasets import InputError
from cavitybayes.datasets.sweeps import parse_sweeps
from cavitybayes.datasets.sweeps.inline import as_written
from cavitybayes.inference import NoTrustworthyResult
from cavitybayes.inference.reductions.frequency.poles import Delay, PoleFit
from cavitybayes.inference.reductions.frequency.reduction import reduce_sweeps
from cavitybayes.inference.reductions.frequency.segment import Segment
from support import outside_file

COUPLINGS = list(Q_LOADED)


def reduced(frequency, values, coupling="transmission", predicted=None, **settings):
    repeats = values if isinstance(values, list) else [values]
    sweep = as_written([{"frequency": frequency, "s": s, "coupling": coupling, **settings} for s in repeats])
    with np.errstate(all="ignore"):
        return reduce_sweeps(parse_sweeps(sweep), None, lambda: predicted)


def scores(fit, coupling="transmission"):
    truth = [F0, Q_LOADED[coupling], 1 - Q_LOADED[coupling] / Q_UNLOADED]
    return (fit.mean - truth) / np.sqrt(np.diag(fit.covariance))


def said(fit, level=None):
    return {
        finding.code: finding.message for finding in fit.findings + fit.on_coupling if level in (None, finding.level)
    }


def q_unloaded(fit):
    return fit.mean[1] / (1 - fit.mean[2])


@pytest.mark.parametrize("coupling", COUPLINGS)
@pytest.mark.parametrize("form", [np.asarray, np.conj, np.abs])
def test_a_noise_free_circuit_gives_its_own_qs(coupling, form):
    f = axis()
    known = {"reflection": {"coupled": "under"}, "transmission": {"delay": "8 ns"}}.get(coupling, {})
    fit = reduced(f, form(measured(f, circuit(f, coupling), noise=0)), coupling, **known)
    assert fit.mean[0] == pytest.approx(F0, abs=100)
    assert (fit.mean[1], q_unloaded(fit)) == pytest.approx((Q_LOADED[coupling], Q_UNLOADED), rel=3e-4)
    assert ("phase-reversed" in said(fit)) == (form is np.conj)
    assert not said(fit, "warning")


def test_an_unknown_delay_trades_against_leakage_and_the_uncertainty_allows_for_it():
    f = axis()
    fit = reduced(f, measured(f, circuit(f, "transmission"), noise=0))
    assert abs(scores(fit)[2]) < 2
    assert (fit.mean[1], q_unloaded(fit)) == (pytest.approx(5000, rel=1e-6), pytest.approx(Q_UNLOADED, rel=2e-3))


@pytest.mark.parametrize("coupling", COUPLINGS)
def test_errors_are_as_large_as_stated(coupling):
    """They are up to a quarter smaller: each fit allows for an echo under the noise, and these sweeps have none."""
    f = axis(101)
    gain = 1 if coupling == "transmission" else 0.3 * (1 + (f - F0) / 2e8)
    fits = [reduced(f, measured(f, gain * circuit(f, coupling), seed=seed), coupling) for seed in range(20)]
    squares = np.sum([scores(fit, coupling) ** 2 for fit in fits], axis=0)
    assert (stats.chi2.sf(squares, 20) > 0.002).all()
    assert (squares[:2] > 0.75**2 * stats.chi2.ppf(0.002, 20)).all()
    assert sum(bool(said(fit, "warning")) for fit in fits) <= 2


def test_correlated_noise_widens_the_interval_and_says_so():
    f, rng, squares = axis(301), np.random.default_rng(1), []
    for _ in range(8):
        noise = signal.lfilter([0.6], [1, -0.8], rng.standard_normal((len(f), 2)) @ [1, 1j])
        fit = reduced(f, circuit(f, "transmission") + 1e-3 * noise)
        assert said(fit).keys() & {"sweep-misfit", "sweep-widened"}
        assert fit.fit_probabilities[0] < 1e-3
        squares.append(scores(fit)[:2] ** 2)
    assert 0.3 < np.mean(squares) < 2.5  # it would be 9 if the points counted as independent


def test_an_overcoupled_reflection_needs_phase_or_the_users_word():
    f = axis(span=2e7)
    values = measured(f, circuit(f, "reflection", beta=3))
    assert q_unloaded(reduced(f, values, "reflection")) == pytest.approx(Q_UNLOADED, rel=0.01)
    assert q_unloaded(reduced(f, abs(values), "reflection", coupled="over")) == pytest.approx(Q_UNLOADED, rel=0.01)
    with pytest.raises(InputError, match="'coupled'"):
        reduced(f, abs(values), "reflection")


def test_leakage_that_tilts_a_notch_widens_its_coupling_enough():
    f, leakage = axis(), 0.1 + 0.1j
    values = measured(f, circuit(f, "notch") + leakage, noise=1e-4)
    assert abs(scores(reduced(f, values, "notch"), "notch")[2]) < 1.5
    assert abs(scores(reduced(f, values, "notch", asymmetry="mismatch"), "notch")[2]) > 20


def test_sloping_leakage_leaves_the_loaded_q_alone():
    f = axis(span=4e6)
    fit = reduced(f, measured(f, circuit(f, "transmission") + 0.1j + 0.1 * (f - F0) / 2e6, noise=1e-4))
    assert (abs(scores(fit)) < 3).all()
    assert fit.mean[1] == pytest.approx(5000, rel=2e-3)


@pytest.mark.parametrize("coupling", ["transmission", "notch"])
def test_overlapping_neighbours_are_fitted_together(coupling):
    f = axis(401, 1.5e7)
    own, other = circuit(f, coupling), circuit(f, coupling, beta=0.7, f0=F0 + 2e6)
    values = own - other if coupling == "transmission" else own * other
    fit = reduced(f, measured(f, values), coupling, near="5 GHz", asymmetry="mismatch")
    assert "neighbour at 5.002" in said(fit)["sweep-window"]
    assert (abs(scores(fit, coupling)) < 3).all()
    assert fit.mean[1] == pytest.approx(Q_LOADED[coupling], rel=0.01)


def test_without_phase_a_neighbour_leaves_a_peaks_coupling_in_doubt():
    f = axis(401, 1.5e7)
    values = circuit(f, "transmission") + circuit(f, "transmission", beta=0.2, f0=F0 + 2e6)
    assert (abs(scores(reduced(f, abs(measured(f, values)), near="5 GHz"))) < 3).all()


def test_points_spaced_evenly_round_the_circle():
    f = F0 + 5e5 * np.tan(np.linspace(-1.5, 1.5, 101))
    assert (abs(scores(reduced(f, measured(f, circuit(f, "transmission"), delay=4e-8)))) < 3).all()


@pytest.mark.parametrize("true", ["transmission", "notch"])
@pytest.mark.parametrize("stated", ["transmission", "notch"])
def test_a_peak_taken_for_a_dip_or_the_reverse_is_pointed_out(true, stated):
    f = axis(101)
    fit = reduced(f, measured(f, circuit(f, true)), stated)
    assert ("wrong-coupling" in said(fit)) == (true != stated)


def test_a_wide_span_lists_its_modes_or_takes_the_wanted_one():
    f = axis(4001, 4e8)
    values = measured(f, sum(circuit(f, "transmission", f0=F0 + offset) for offset in (-1.2e8, 0, 0.9e8)), delay=3e-8)
    with pytest.raises(InputError, match=r"1 at 4\.88 GHz.*2 at 5 GHz.*3 at 5\.09 GHz.*'mode'.*'near'"):
        reduced(f, values)
    for choice in (
        {"near": "5.01 GHz"},
        {"mode": 2},
        {"predicted": (4.95e9, 5.05e9)},
        {"window": ["4.99 GHz", "5.01 GHz"]},
    ):
        assert (abs(scores(reduced(f, values, **choice))[:2]) < 3).all()
    with pytest.raises(InputError, match="about as close"):
        reduced(f, values, near="5.045 GHz")


def test_binning_a_long_sweep_does_not_bias_it():
    f = axis(20_001)
    fit = reduced(f, circuit(f, "transmission"))
    assert fit.mean[1] == pytest.approx(5000, rel=1e-6)
    assert len(fit.shown[0]) == 400


@pytest.mark.parametrize("background", [0, 1, "ripple", "flank"])
def test_a_sweep_with_no_resonance_gives_no_number(background):
    f = axis()
    shapes = {"ripple": 1 + 0.05 * np.exp(2j * np.pi * f / 3e6), "flank": circuit(f, "transmission", f0=F0 + 8e6)}
    with pytest.raises(NoTrustworthyResult, match="no resonance"):
        reduced(f, measured(f, shapes.get(background, background)))


def test_repeats_add_their_scatter():
    f, offsets = axis(101), np.array([-2e5, 0.0, 1e5, 3e5])
    fit = reduced(f, [measured(f, circuit(f, "transmission", f0=F0 + offset)) for offset in offsets])
    assert fit.mean[0] - F0 == pytest.approx(offsets.mean(), abs=1e3)
    assert fit.covariance[0, 0] ** 0.5 == pytest.approx(offsets.std(ddof=1) / 2, rel=0.01)


@pytest.mark.parametrize("form", [np.asarray, np.abs])
def test_the_jacobian_matches_differences(form):
    from cavitybayes.datasets.sweeps import Sweep

    f = axis(601)
    segment = Segment.of(Sweep(f, form(measured(f, circuit(f, "notch")))), 0, np.inf)
    fit = PoleFit(segment, 1, np.array([-0.1, 0.4, -2.0, -1.5, 0.2]), Delay(0, 1, 1))
    for index, step in enumerate(1e-6 * np.eye(5)):
        ahead, behind = (PoleFit(segment, 1, fit.shape + s, fit.prior)._design for s in (step, -step))
        assert fit.jacobian[:, index] == pytest.approx((ahead - behind) @ fit.parameters[5:] / 2e-6, abs=1e-6)


def real(file, coupling, **settings):
    path = outside_file(f"data/{file}")
    with np.errstate(all="ignore"):
        return reduce_sweeps(
            parse_sweeps({"file": file, "coupling": coupling, **settings}), lambda _: path, lambda: None
        )


@pytest.mark.parametrize(
    ("file", "coupling", "settings", "reference"),
    [
        ("Figure6b", "transmission", {"thru": 0.874}, (7454, 7546)),
        ("Table6c27", "reflection", {}, (708, 862)),
        ("Figure23", "transmission", {"thru": 0.949, "delay": "4.003 ns", "background": "sloping"}, (4760, 4789)),
    ],
)
def test_npl_sweeps_give_the_published_qs(file, coupling, settings, reference):
    fit = real(f"npl_mat58/{file}.txt", coupling, **settings)
    assert (fit.mean[1], q_unloaded(fit)) == pytest.approx(reference, rel=0.01)


def test_npl_figure_23_needs_a_curved_background_to_leave_only_noise():
    fit, straight = (real("npl_mat58/Figure23.txt", "transmission", background=b) for b in ("auto", "sloping"))
    misfit, straight_misfit = (np.sum(abs(f.shown[1] - f.shown[2]) ** 2) for f in (fit, straight))
    assert straight_misfit > 5 * misfit
    assert "sweep-misfit" not in said(fit)
    assert fit.mean[1] == pytest.approx(4709, rel=0.002)


def test_notches_give_the_published_loaded_q():
    npl = real("npl_mat58/Figure27.txt", "notch", frequency_unit="GHz", columns="re-im")
    nist = real("nist_notch/nist_cpw.csv", "notch", frequency_unit="GHz", columns="db-rad")
    assert (npl.mean[1], nist.mean[1]) == pytest.approx((56020, 19847), rel=0.05)


def test_split_cylinder_sweeps():
    ptfe = real("split_cylinder/ptfe_TE011_run1.mat", "transmission", near="9.66 GHz")
    assert ptfe.mean[0] == pytest.approx(9661.64e6, abs=5e3)
    assert ptfe.mean[1] == pytest.approx(9060, rel=0.01)
    laminate = real("split_cylinder/ro4003c_TE011.mat", "transmission", near="9.75 GHz")
    assert "9.7537" in said(laminate)["sweep-window"].partition("neighbour")[2]
    assert "sweep-misfit" not in said(laminate)
    empty = real("split_cylinder/empty_TE011_run0.mat", "transmission")
    # Its author's one line has a Q of 12460. Two lines leave only noise, and then the taller has a Q of 12020.
    for q_loaded in (12460, 12020):
        assert abs(empty.mean[1] - q_loaded) < empty.covariance[1, 1] ** 0.5 < 0.04 * q_loaded
    assert "hidden-mode" in said(empty)


def test_a_leakage_and_its_mirror_image_are_both_allowed_for():
    # Each fits about as well as the other with another delay, and then the circles differ by twice the leakage.
    f, leakage = axis(), 0.01
    for sign in (1, -1):
        values = measured(f, circuit(f, "transmission") + sign * leakage, noise=3e-4)
        fit, with_delay = reduced(f, values), reduced(f, values, delay="8 ns")
        assert 5 * with_delay.covariance[2, 2] ** 0.5 < fit.covariance[2, 2] ** 0.5 < 2 * leakage
        assert abs(scores(fit)[2]) < 2
