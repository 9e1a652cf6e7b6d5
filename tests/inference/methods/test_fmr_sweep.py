import re
from math import pi

import numpy as np
import pytest
from scipy import linalg, signal, stats

from cavitybayes.datasets import InputError, Measurement, load
from cavitybayes.datasets.files import loads, template
from cavitybayes.inference import NoTrustworthyResult, infer, simulate
from cavitybayes.inference.fitting.engines.target import Target
from cavitybayes.inference.job.binding import assemble
from cavitybayes.inference.methods import fmr_sweep
from support import assert_covers, assert_round_trip, outside_file

OE = 1000 / (4 * pi)
TEMPLATE, LINE = loads(template("fmr-sweep")), load("fmr-line")
FIELDS = np.linspace(3340, 3440, 201)


def quick(measurement):
    return infer(measurement, engine="importance", draws=500)


def derivative(centre=3390.0, width=12.0, fields=FIELDS):
    x = 2 * (fields - centre) / width
    return -2 * x / (1 + x**2) ** 2


def noise(sd=0.01, seed=0):
    return sd * np.random.default_rng(seed).standard_normal(len(FIELDS))


def inline(values, fields=FIELDS, **keys):
    reading = {"detection": "derivative", "field_unit": "Oe", "fields": fields.tolist(), "signal": values.tolist()}
    return Measurement(method="fmr-sweep", readings=[reading | keys])


def assert_within(summary, truth, sds=3):
    assert abs(summary.median - truth) < sds * summary.sd


def test_the_yig_film_agrees_with_its_author_and_leaves_the_damping_open():
    files = sorted(outside_file("data/fmr_yig").glob("test1_*"))
    frequencies = np.array([float(re.search(r"_([\d.]+)G", file.name)[1]) for file in files])
    measurement = Measurement(
        method="fmr-sweep",
        setup={"geometry": "film-in-plane", "detection": "derivative", "signal_column": "Ychannel"},
        readings=[{"sweep": str(file), "frequency": f"{f} GHz"} for file, f in zip(files, frequencies, strict=True)],
    )
    result = infer(measurement, engine="importance")
    assert result.ok and len(files) == 9
    # Frohock's fit: γ/2π = 2.9007 MHz/Oe and 4πMeff = 1272.1 G.
    assert_within(result.quantities["g_factor"], 2.9007 / 1.399625, sds=1)
    assert_within(result.quantities["effective_magnetisation"], 1272.1 * OE, sds=1)
    his_curve = np.hypot(1e3 * frequencies / 2.9007, 1272.1 / 2) - 1272.1 / 2
    np.testing.assert_allclose(np.array(result.quantities["resonance_field"].median) / OE, his_curve, atol=3)
    assert result.signed["damping"].lower < 0 < 1e-3 < result.quantities["damping"].upper_limit < 5e-3


def test_round_trip_and_coverage_of_stated_lines():
    assert_round_trip(TEMPLATE)
    assert_covers(TEMPLATE)


@pytest.mark.parametrize(
    ("geometry", "name", "value", "field"),
    [
        ("sphere", "anisotropy_field", 40, lambda f: f - 40),
        ("film-out-of-plane", "effective_magnetisation", -900, lambda f: f - 900),
    ],
)
def test_the_other_geometries(geometry, name, value, field):
    readings = [
        {
            "frequency": f"{f} GHz",
            "resonance_field": f"{field(f / 2.799249e-3):.2f} ± 0.5 Oe",
            "linewidth_peak_to_peak": f"{(3 + 0.004 * f / 2.799249e-3) / 3**0.5:.3f} ± 0.1 Oe",
        }
        for f in (5, 10, 15, 20)
    ]
    result = quick(Measurement(method="fmr-sweep", setup={"geometry": geometry}, readings=readings))
    for key, truth in {name: value * OE, "g_factor": 2, "damping": 0.002, "linewidth_zero": 3 * OE}.items():
        assert_within(result.signed[key], truth, sds=0.25)


def test_one_frequency_leaves_kittel_undetermined():
    result = quick(TEMPLATE.replace(readings=TEMPLATE.readings[:1]))
    assert not result.quantities["effective_magnetisation"].determined


def test_coverage_of_one_line_with_correlated_noise():
    assert_covers(LINE, {"noise": 0.04, "noise_correlation": 0.8}, runs=10)


def test_the_likelihood_is_that_of_stationary_autoregressive_noise():
    values = derivative() + noise()
    target, span = Target(assemble(inline(values), fmr_sweep)), np.ptp(values)
    point = np.array([3390 * OE, np.log(12 * OE), 1 / span, 0, 0, 0, np.log(0.01 / span), 0.7, -0.3])
    error, sigma, _ = target.predict(point[:, None])
    response = signal.lfilter([0.01], [1, -0.7 * 1.3, 0.3], np.eye(1, 2000)[0])
    covariance = linalg.toeplitz(np.correlate(response, response, "full")[1999:][: len(FIELDS)])
    exact = stats.multivariate_normal(derivative(), covariance).logpdf(values)
    assert stats.norm.logpdf(error, scale=sigma).sum() == pytest.approx(exact, rel=1e-9)


def test_an_absorption_line_swept_downward_on_a_sloping_baseline():
    x = (FIELDS - 3385) / 5
    values = 1e-9 * (50 - 0.01 * FIELDS - (1 + 0.5 * x) / (1 + x**2) + noise())
    result = quick(inline(values[::-1], FIELDS[::-1], detection="absorption", field_scale="1 ± 0.1 %"))
    assert result.ok and not result.warnings
    assert_within(result.quantities["linewidth"], 10 * OE)
    assert_within(result.quantities["mixing_angle"], np.arctan(0.5))
    assert result.quantities["resonance_field"].sd == pytest.approx(3.385 * OE, rel=0.1)


def test_a_stated_modulation_is_taken_out_of_the_linewidth():
    made = simulate(LINE.replace(inputs={"modulation": "5 Oe"}), {"noise": 0.003})
    assert_within(quick(made).quantities["linewidth"], 12 * OE)
    assert quick(made.replace(inputs={})).quantities["linewidth"].lower > 14 * OE


def test_a_line_modulated_beyond_its_width_is_found():
    swing = np.cos(np.linspace(0, 2 * pi, 200, endpoint=False))[:, None]
    harmonic = np.mean(swing / (1 + ((FIELDS + 20 * swing - 3390) / 6) ** 2), axis=0)
    result = quick(inline(harmonic + noise(0.003), modulation="20 Oe"))
    assert not result.warnings
    assert_within(result.quantities["linewidth"], 12 * OE)


def test_a_misfit_that_correlated_noise_could_absorb_warns():
    x = (FIELDS - 3390) / 6
    gaussian = -x * np.exp(-np.log(2) * x**2) + signal.lfilter([0.6], [1, -0.8], noise(0.001))
    for measurement, message in [
        (inline(gaussian), "not one Lorentzian"),
        (inline(derivative() + noise(0.02), detection="absorption"), 'detection = "derivative" better'),
        (inline(1 / (1 + x**2) + noise(0.02)), 'detection = "absorption" better'),
    ]:
        assert any(message in warning for warning in assemble(measurement, fmr_sweep).warnings), message


def test_a_second_mode_warns_and_a_window_leaves_it_out():
    close = derivative() + 0.3 * derivative(3384, 3) + noise(0.003)
    assert any("not one Lorentzian" in warning for warning in quick(inline(close)).warnings)
    apart = derivative(3365, 6) + 2 * derivative(3425, 4) + noise()
    assert_within(quick(inline(apart, window=["3340 Oe", "339 mT"])).quantities["resonance_field"], 3365 * OE)


@pytest.mark.parametrize("poles", [[0.0], [0.9], [0.7] * 4])
def test_noise_alone_gives_no_result(poles):
    for seed in range(5):
        with pytest.raises(NoTrustworthyResult, match="no line stands out"):
            infer(inline(signal.lfilter([1], np.poly(poles), noise(seed=seed))))


def test_scatter_between_sweeps_widens_the_intervals():
    def result(strays):
        readings = []
        for index, stray in enumerate(strays):
            frequency = 5 + 2 * index
            fields = FIELDS[::2] - 3390 + frequency / 2.799249e-3
            values = derivative(fields[50] + stray, 12, fields) + noise(seed=index)[::2]
            readings += inline(values, fields, frequency=f"{frequency} GHz").readings
        return quick(Measurement(method="fmr-sweep", setup={"geometry": "sphere"}, readings=readings))

    strays = np.array([3, -4, 1, 4, -2, -1])
    line = stats.linregress((5 + 2 * np.arange(6)) / 2.799249e-3, strays)
    scattered = result(strays)
    found = scattered.quantities["anisotropy_field"]
    assert not scattered.warnings and any("stray from Kittel's curve" in w for w in result(10 * strays).warnings)
    assert (found.upper - found.lower) / 2 == pytest.approx(stats.t.ppf(0.975, 4) * line.intercept_stderr * OE, rel=0.2)


def test_a_series_of_sweeps_is_simulated_from_kittel():
    readings = []
    for frequency in (6, 12, 18, 24):
        centre = np.hypot(frequency / 2.799249e-3, 875) - 875
        readings += inline(derivative() + noise(), FIELDS - 3390 + centre, frequency=f"{frequency} GHz").readings
    truth = {"g_factor": 2, "effective_magnetisation": "1755 G", "damping": 5e-4, "linewidth_zero": "4 Oe"}
    result = quick(simulate(Measurement(method="fmr-sweep", setup=TEMPLATE.setup, readings=readings), truth))
    for name, value in {"effective_magnetisation": 1755 * OE, "damping": 5e-4}.items():
        assert result.signed[name].lower < value < result.signed[name].upper
        assert result.signed[name].upper - result.signed[name].lower < 0.3 * value


@pytest.mark.parametrize(
    ("measurement", "message"),
    [
        (inline(derivative()[:-1]), "200 values for 201 fields"),
        (inline(derivative() * np.nan), "signal: expected a list of finite numbers"),
        (inline(0 * FIELDS), "the signal never changes"),
        (inline(derivative(), field_unit="Hz"), "field_unit: 'Hz' is the wrong kind"),
        (inline(derivative(), window=["1 Oe", "2 Oe"]), "window: there are 0 points"),
        (inline(derivative(), abs(FIELDS - 3390)), "both up and down"),
        (inline(derivative(), linewidth="1.0(1) Oe"), "linewidth: this reading has a signal too"),
        (inline(derivative(), modulation="10 mT"), "modulation: it swings the field"),
        (LINE.replace(setup={}), "detection: this key is missing"),
        (LINE.replace(inputs={"signal_column": "signl"}), "no column 'signl'"),
        (LINE.replace(inputs={"signal_column": 1}), "this is the field's column"),
        (LINE.replace(inputs={"field_unit": "mT"}), "the file gives the field in Oe"),
        (LINE.replace(readings=[{"sweep": "absent.csv"}]), r"readings\[1\].sweep: .*absent.csv"),
        (TEMPLATE.replace(setup={}), "geometry: this key is missing"),
        (TEMPLATE.replace(readings=[{"frequency": "1 GHz"}]), "sweep: this key is missing"),
    ],
)
def test_bad_input_is_named(measurement, message):
    with pytest.raises(InputError, match=message):
        infer(measurement)


def test_two_frequencies_leave_a_bent_ridge_that_the_default_engine_follows():
    result = infer(TEMPLATE.replace(readings=TEMPLATE.readings[:2]), engine="importance")
    # (f/γ)² = H(H + M) at both frequencies, solved for each draw of the fields in mT.
    rng = np.random.default_rng(0)
    low, high = rng.normal([[40.07], [145.51]], 0.2, (2, 20_000)) * rng.normal(1, 0.002, 20_000)
    g_factor = 6000 / 13.99624 / np.sqrt(low * (low + (high**2 - 4 * low**2) / (4 * low - high)))
    summary = result.quantities["g_factor"]
    assert result.ok
    assert summary.sd == pytest.approx(g_factor.std(), rel=0.06)
    assert summary.median == pytest.approx(np.median(g_factor), abs=0.2 * summary.sd)
