import re

import numpy as np
import pytest
from field_sweeps import FIELDS, OE, assert_within, codes, derivative, inline, modulated, noise, quick
from scipy import linalg, optimize, signal, special, stats

from cavitybayes.datasets import InputError, Measurement, load
from cavitybayes.datasets.files import loads, template
from cavitybayes.inference import NoTrustworthyResult, infer, simulate
from cavitybayes.inference.reductions.field.noise import Noise
from support import assert_covers, assert_round_trip, outside_file

TEMPLATE, LINE = loads(template("fmr-sweep")), load("fmr-line")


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
    assert codes(result) == {"broadened-line"}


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
    values, size = noise(), np.linspace(0.01, 0.03, len(FIELDS))
    model = Noise(size, (0.7, -0.3))
    response = signal.lfilter([1], [1, -0.7 * 1.3, 0.3], np.eye(1, 2000)[0])
    covariance = linalg.toeplitz(np.correlate(response, response, "full")[1999:][: len(FIELDS)])
    exact = stats.multivariate_normal(0 * size, covariance * np.outer(size, size)).logpdf(values)
    assert stats.norm.logpdf(values, model.carried(values), model.sds).sum() == pytest.approx(exact, rel=1e-9)


def test_an_absorption_line_swept_downward_on_a_sloping_baseline():
    x = (FIELDS - 3385) / 5
    values = 1e-9 * (5000 - 0.01 * FIELDS - (1 + 0.5 * x) / (1 + x**2) + noise())
    result = quick(inline(values[::-1], FIELDS[::-1], detection="absorption", field_scale="1 ± 0.1 %"))
    assert result.ok and not result.warnings
    assert_within(result.quantities["linewidth"], 10 * OE)
    assert_within(result.quantities["mixing_angle"], np.arctan(0.5))
    assert result.quantities["resonance_field"].sd == pytest.approx(3.385 * OE, rel=0.1)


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
    assert not scattered.warnings and "off-kittel" in codes(result(10 * strays))
    assert (found.upper - found.lower) / 2 == pytest.approx(stats.t.ppf(0.975, 4) * line.intercept_stderr * OE, rel=0.2)


def test_a_series_of_sweeps_is_simulated_from_kittel():
    readings = []
    for frequency in (6, 12, 18, 24):
        centre = np.hypot(frequency / 2.799249e-3, 875) - 875
        readings += inline(derivative() + noise(), FIELDS - 3390 + centre, frequency=f"{frequency} GHz").readings
    truth = {"g_factor": 2, "effective_magnetisation": "1755 G", "damping": 5e-4, "linewidth_zero": "4 Oe"}
    setup = TEMPLATE.setup | {"line_shape": "lorentzian", "modulation": "1 Oe"}
    result = quick(simulate(Measurement(method="fmr-sweep", setup=setup, readings=readings), truth))
    for name, value in {"effective_magnetisation": 1755 * OE, "damping": 5e-4}.items():
        assert result.signed[name].lower < value < result.signed[name].upper
        assert result.signed[name].upper - result.signed[name].lower < 0.3 * value


def test_the_damping_of_voigt_lines_comes_from_their_lorentzian_parts():
    readings = []
    for frequency in (6, 12, 18, 24):
        fields = 2 * (FIELDS[::2] - 3390) + frequency / 2.799249e-3
        x, own = fields - fields[50], 2 * 1e-3 * frequency / 2.799249e-3
        values = special.voigt_profile(x, 12 / 2.3548, own / 2)
        values = values / values.max() + noise(0.002, frequency)[::2]
        readings += inline(values, fields, frequency=f"{frequency} GHz", detection="absorption").readings
    result = quick(Measurement(method="fmr-sweep", setup={"geometry": "sphere"}, readings=readings))
    assert "gaussian-spread" in codes(result)
    assert result.signed["damping"].median == pytest.approx(1e-3, rel=0.04)  # the whole widths give 0.7e-3


def test_the_error_of_one_modulation_does_not_average_away_over_sweeps():
    readings = []
    for frequency in range(5, 11):
        fields = FIELDS - 3390 + frequency / 2.799249e-3
        readings += inline(modulated(5) + noise(0.002, frequency), fields, frequency=f"{frequency} GHz").readings
    top = {"setup": {"geometry": "sphere"}, "inputs": {"modulation": "5 ± 0.25 Oe"}, "unknowns": {"damping": 0}}
    series = quick(Measurement(method="fmr-sweep", readings=readings, **top)).quantities["linewidth_zero"]
    shifted = optimize.least_squares(lambda p: p[0] * modulated(5.25, p[1]) - modulated(5), [1, 12]).x[1]
    assert_within(series, 12 * OE, sds=1)
    assert series.sd == pytest.approx((12 - shifted) * OE, rel=0.15)


def test_what_the_file_settles_is_not_assumed():
    line = {"no-modulation", "slow-sweep", "low-power", "exact-field"}
    assert codes(quick(inline(derivative() + noise())), "assumption") == line
    values, fields = (
        np.append(derivative() + noise(), derivative()[::-1] + noise(seed=1)),
        np.append(FIELDS, FIELDS[::-1]),
    )
    settled = inline(values, fields, modulation="0.2 Oe", field_scale="1 ± 0.1 %").replace(
        setup={"checked": ["low-power"]}
    )
    assert not codes(quick(settled), "assumption")
    film = {"no-anisotropy", "aligned-bias", "only-gilbert"}
    assert film <= codes(quick(TEMPLATE), "assumption")
    stated = TEMPLATE.setup | {"anisotropy_field": "0 mT", "checked": ["aligned-bias", "only-gilbert"]}
    assert not film & codes(quick(TEMPLATE.replace(setup=stated)), "assumption")


@pytest.mark.parametrize(
    ("measurement", "message"),
    [
        (inline(derivative()[:-1]), "200 values for 201 fields"),
        (inline(derivative() * np.nan), "signal: expected a list of finite numbers"),
        (inline(0 * FIELDS), "the signal never changes"),
        (inline(derivative(), field_unit="Hz"), "field_unit: 'Hz' is the wrong kind"),
        (inline(derivative(), window=["1 Oe", "2 Oe"]), "window: there are 0 points"),
        (inline(derivative(), np.random.default_rng(0).permutation(FIELDS)), "the fields are in no order"),
        (inline(derivative(), lines=6), "lines: expected a whole number from 1 to 5"),
        (inline(derivative(), linewidth="1.0(1) Oe"), "linewidth: this reading has a `signal` too"),
        (inline(derivative(), modulation="10 mT"), "modulation: it swings the field"),
        (LINE.replace(setup={}), "detection: this key is missing"),
        (LINE.replace(inputs={"signal_column": "signl"}), "no column of numbers 'signl'"),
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
