"""The consensus against published figures, quadrature and closed forms."""

import json

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import stats

from cavitybayes.datasets import InputError
from cavitybayes.inference.workflows.comparison import compare
from cavitybayes.inference.workflows.comparison.consensus import Errors, sample_consensus
from cavitybayes.inference.workflows.comparison.tables import read_estimates
from support import outside_file

# PCB 28 in sediment, ng/g, as in the examples of the NIST Consensus Builder.
PCB28 = """label,value,u,dof
IRMM,34.30,1.03,60
KRISS,32.90,0.69,4
NARL,34.53,0.83,18
NIST,32.42,0.29,2
NMIJ,31.90,0.40,13
NRC,35.80,0.38,60
"""
VALUES, U, DOF = np.array([line.split(",")[1:] for line in PCB28.splitlines()[1:]], dtype=float).T


@pytest.fixture
def table(tmp_path):
    def write(text):
        path = tmp_path / "values.csv"
        path.write_text(text, encoding="utf-8")
        return path

    return write


def test_pcb28_gives_the_classical_figures_and_the_json_contract(table, cli):
    outcome = cli("compare", table(PCB28), "--json")
    content = json.loads(outcome.out)
    classical = content["consistency"]
    assert outcome.code == 0
    assert classical["weighted_mean"]["mean"] == pytest.approx(33.2996, abs=5e-5)
    assert classical["weighted_mean"]["sd"] == pytest.approx(0.1839, abs=5e-5)
    assert classical["chi_squared"] == pytest.approx(68.215, abs=5e-4)
    assert classical["dersimonian_laird_tau"] == pytest.approx(1.7114, abs=5e-5)
    assert classical["dersimonian_laird_mean"] == pytest.approx(33.6004, abs=5e-5)
    assert content["consensus"]["mean"] == pytest.approx(33.6, abs=0.05)
    assert [entry["label"] for entry in content["equivalence"]] == ["IRMM", "KRISS", "NARL", "NIST", "NMIJ", "NRC"]
    assert [entry["median"] for entry in content["equivalence"]] == pytest.approx(VALUES - 33.6, abs=0.1)
    for entry in (content["consensus"], content["dark_uncertainty"], *content["equivalence"]):
        assert {"mean", "median", "sd", "lower", "upper", "unit"} <= entry.keys()
    assert "disagree" in content["warnings"][0]


def test_pcb28_gives_the_consensus_builders_result_with_the_values_mad_as_prior(table):
    consensus = compare(table(PCB28), dark_scale=stats.median_abs_deviation(VALUES, scale="normal")).consensus
    assert (consensus.mean, consensus.sd) == pytest.approx((33.6, 0.79), abs=0.04)


@pytest.mark.parametrize("outliers", [False, True])
def test_the_posterior_is_that_of_quadrature(table, outliers):
    mean, dark = np.linspace(21.6, 45.6, 121)[:, None, None], np.geomspace(0.05, 40, 70)[:, None]
    levels = (np.arange(200) + 0.5) / 200
    density = np.sqrt(((dark**2 / (U**2 + dark**2)) ** 2).sum(axis=1))
    for value, u, dof in zip(VALUES, U, DOF, strict=True):
        effect = value - mean - u * stats.t.ppf(levels, dof)
        scale = dark / 2**0.5 if outliers else dark
        shape = (1 + (effect / scale) ** 2 / 4) ** -2.5 if outliers else np.exp(-((effect / scale) ** 2) / 2)
        density = density * (shape / scale).mean(axis=-1)

    def quantiles(grid, mass):
        return np.interp([0.025, 0.5, 0.975], (np.cumsum(mass) - mass / 2) / mass.sum(), grid.ravel())

    found = compare(table(PCB28), outliers=outliers, draws=20_000)
    consensus, tau = ([s.lower, s.median, s.upper] for s in (found.consensus, found.dark_uncertainty))
    assert consensus == pytest.approx(quantiles(mean, density.sum(axis=1)), abs=0.08)
    assert tau == pytest.approx(quantiles(dark, density.sum(axis=0)), rel=0.05)


def test_a_stray_source_of_few_dof_shares_the_blame_as_quadrature_does():
    values, u, dof = np.array([-0.1, 0, 0.1, 0.05, -0.05, 8]), np.full(6, 0.1), np.array([np.inf] * 5 + [4])
    dark, own = np.geomspace(1e-3, 100, 200)[:, None, None], np.geomspace(1e-4, 1e5, 200)[:, None]
    weights = 1 / (dark**2 + np.where(np.isinf(dof), u**2, own))
    mean = (weights @ values / weights.sum(axis=-1))[..., None]
    mass = np.sqrt(weights.prod(axis=-1) / weights.sum(axis=-1) * np.exp(-(weights * (values - mean) ** 2).sum(-1)))
    mass *= (dark**2 / (0.01 + dark**2) * stats.invgamma.pdf(own, 2, scale=0.02) * own)[..., 0]
    expected = mass[dark.ravel() > 1].sum() / mass.sum()
    found = sample_consensus(values, Errors(np.zeros((6, 0)), u, dof), None, False, 8000, np.random.default_rng(0))
    assert 0.1 < expected < 0.9
    assert np.mean(found.dark > 1) == pytest.approx(expected, abs=0.03)


def test_a_shared_error_stays_in_the_consensus_and_leaves_the_equivalence():
    def sample(shared):
        errors = Errors(np.full((6, 1), shared), U, np.full(6, np.inf))
        return sample_consensus(VALUES, errors, None, False, 8000, np.random.default_rng(0))

    apart, together = sample(0.0), sample(10.0)
    assert together.consensus.var() == pytest.approx(100 + apart.consensus.var(), rel=0.05)
    assert together.deviations.std(axis=1) == pytest.approx(apart.deviations.std(axis=1), rel=0.1)


@pytest.mark.parametrize("stray", [20, 10_000])
def test_heavy_tails_discount_an_outlier(table, stray):
    path = table("value,u\n" + "".join(f"{v},0.1\n" for v in (9.9, 10.0, 10.1, 9.8, 10.2, 10.05, 9.95, stray)))
    plain, robust = compare(path), compare(path, outliers=True)
    assert robust.ok
    assert plain.consensus.median == pytest.approx((70 + stray) / 8, abs=stray / 100)
    assert robust.consensus.median == pytest.approx(10, abs=0.06)
    assert robust.consensus.upper < 10.7
    assert [entry.value.lower > 0 for entry in robust.equivalence] == [False] * 7 + [True]


def test_sources_that_agree_give_an_upper_limit_and_exact_differences(table):
    found = compare(table("label;value (GHz);u (MHz)\na;9,000;3\nb;9,001;4\nc;8,999;3\nd;9,0005;3\n"))
    assert (found.consensus.unit, found.warnings) == ("Hz", [])
    assert 0 < found.dark_uncertainty.upper_limit < 2e7
    pair = found.differences[0].value
    assert (pair.mean, pair.sd, pair.upper) == pytest.approx((-1e6, 5e6, 8.8e6), rel=0.04)


def test_bare_repeats_give_students_interval_and_their_real_scatter():
    path = outside_file("data/split_cylinder/ptfe_repeats_janezic.csv")
    for name, mean, sd in [("eps_r", 2.05610, 0.00064), ("tan_delta", 2.112e-4, 0.077e-4)]:
        found = compare(path, name)
        assert found.consensus.median == pytest.approx(mean, abs=sd / 40)
        assert found.consensus.upper - found.consensus.lower == pytest.approx(2 * 2.093 * sd / 20**0.5, rel=0.05)
        assert found.dark_uncertainty.median == pytest.approx(sd, rel=0.04)
        assert not found.warnings and "noise-from-scatter" in [told.code for told in found.findings]


def test_sweep_noise_does_not_explain_the_scatter_of_the_empty_frequency(table):
    frequencies = np.loadtxt(outside_file("data/split_cylinder/empty_repeats_janezic.csv"), delimiter=",", skiprows=1)
    found = compare(table("value (Hz),u (kHz)\n" + "".join(f"{f},1\n" for f in frequencies[:, 0])))
    assert found.dark_uncertainty.median == pytest.approx(407e3, rel=0.04)
    assert found.consensus.sd > 300 * found.consistency.weighted_mean.sd


def test_a_stated_dark_scale_needs_a_clear_unit(table):
    path = table("value (GHz),u\n9,0.001\n9.001,0.001\n")
    assert compare(path, dark_scale="2 MHz").priors["dark_uncertainty"] == "half-Cauchy with median 2e+06 Hz"
    for unclear in ("1000", "5 %", "-1 MHz"):
        with pytest.raises(InputError, match="dark_scale"):
            compare(path, dark_scale=unclear)


def test_three_sources_far_apart_give_students_interval(table):
    consensus = compare(table("value,u\n-1,0.01\n0,0.01\n1,0.01\n"), draws=20_000).consensus
    assert (consensus.upper - consensus.lower) / 2 == pytest.approx(stats.t.ppf(0.975, 2) / 3**0.5, rel=0.07)


def test_two_sources_rest_on_the_prior_and_say_so(table, cli):
    outcome = cli("compare", table("label,value,u\n\x1b[2Ja,1.0,0.1\nb,1.1,0.1\n"))
    assert "2 sources cannot measure it" in " ".join(outcome.out.split())
    assert "\x1b" not in outcome.out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a header"),
        ("label,value,u\na,1,0.1\n", "second source"),
        ("label,valu,u\na,1,0.1\nb,2,0.1\n", "Did you mean 'valu'"),
        ("label,value,u\na,1,0.1\nb,2,-0.1\n", "line 3: u must be above zero"),
        ("label,value,u\na,1,0.1\nb,2\n", "line 3: a cell is empty"),
        ("label,value,u\na,1,0.1\nb,nan,0.1\n", "line 3: 'nan' is not a number"),
        ("label,value,u,dof\na,1,0.1,0\nb,2,0.1,inf\n", "line 2: dof"),
        ("label,value,u\na,1,0.1,7\nb,2,0.1\nc,2,0.1\n", "line 2: there are more cells"),
        ("label,value (GHz),u (mm)\na,1,0.1\nb,2,0.1\n", "line 1: 'mm' is the wrong kind"),
        ("label,value,u\na,1,0.1\nb,2e9,0.1\n", "Check the units"),
        ("label,value\na,1\nb,1\n", "identical"),
        ("value,U,k\n1,0.1,2\n2,0.1,2\n", "expanded uncertainty"),
        ("value,uncertainty\n1,0.1\n2,0.1\n", "looks like an uncertainty"),
    ],
)
def test_bad_tables_are_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        compare(table(text))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.lists(st.sampled_from(["1", "2.5", "0", "-1", "1e99", "", "x", "inf", '"', "1,5"]), max_size=5)))
def test_any_table_is_read_or_refused(table, rows):
    try:
        estimates, _ = read_estimates(table("label,value,u,dof\n" + "\n".join(map(",".join, rows))), None, None, 0.95)
    except InputError as error:
        assert "values.csv" in str(error)
    else:
        assert all(e.entry.value.lower < e.entry.value.upper < np.inf for e in estimates)
