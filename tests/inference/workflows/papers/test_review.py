import csv
import io
import json
import re

import numpy as np
import pytest

from cavitybayes.datasets import load
from cavitybayes.forward_models import evaluate, guides, layered_cavity
from cavitybayes.forward_models.layered_cavity import Layer
from cavitybayes.inference import NoTrustworthyResult, infer
from cavitybayes.inference.workflows.papers import review
from cavitybayes.inference.workflows.papers.review import judge
from cavitybayes.reports.papers import papers_report
from support import ROOT

# From a separate NumPy calculation, each to the digits that it was given with.
REFERENCE = {
    "mori-ptfe": {
        **{"eps_real": "2.05056", "mu_real": "1.00472", "q_wall_short": "23133", "q_wall_open": "28396"},
        **{"filling_e_short": "0.18145", "filling_m_short": "0.13576"},
        **{"filling_e_open": "0.09580", "filling_m_open": "0.13331"},
        **{"tan_delta_e": "0.0000414", "tan_delta_m": "0.0001687", "cutoff": "158.3"},
    },
    "mori-yig": {
        **{"eps_real": "15.7779", "mu_real": "0.92210", "q_wall_short": "17733", "q_wall_open": "28771"},
        **{"tan_delta_e": "0.001577", "tan_delta_m": "0.000849"},
    },
    "mori-yig-backed": {"eps_as_open": "15.45", "mu_as_open": "0.951", "quarter_wave": "0.00642"},
    "mori-cetyl": {"eps_real": "2.3044", "mu_real": "1.0296"},
    "mori-nicd": {"eps_real": "9.262", "eps_imag": "16.773", "mu_real": "0.3572", "mu_imag": "0.4467"},
    "hamasaki-three-phase": {
        "thick_filling": "0.0002600",
        "section_coefficient": "1.5000",
        "width_coefficient": "2.000",
    },
    "shikata-isolator": {"transmission_coefficient": "2.000000", "relaxation_coefficient": "0.500"},
    "shimoda-switch-tube": {"leakage_power": "0.0301", "discharge_power": "123", "gap_power": "100"},
}


@pytest.fixture(scope="module")
def cases():
    return review()


@pytest.fixture(scope="module")
def findings(cases):
    return {case.name: {finding.name: finding for finding in case.findings} for case in cases}


@pytest.mark.parametrize("case", REFERENCE)
def test_recomputed_values_match_the_reference(findings, case):
    for name, digits in REFERENCE[case].items():
        last_digit = 10.0 ** -len(digits.partition(".")[2])
        assert findings[case][name].recomputed == pytest.approx(float(digits), abs=0.6 * last_digit), name


def test_both_halves_of_the_ptfe_story_are_told(findings):
    as_printed, from_readings = (findings[case]["tan_delta_m"] for case in ("mori-ptfe-equations", "mori-ptfe"))
    assert (as_printed.verdict, from_readings.verdict) == ("reproduced", "differs")
    assert as_printed.lower < 0 < as_printed.upper
    assert from_readings.lower > 0


def test_closed_forms_and_posteriors_agree_and_every_difference_is_addressed(cases):
    for finding in (finding for case in cases for finding in case.findings):
        if finding.posterior_of:
            assert finding.lower < finding.recomputed < finding.upper, finding.name
        assert finding.cause or finding.verdict in ("reproduced", "within error"), finding.name


@pytest.mark.parametrize(
    ("case", "name", "within"),
    [
        ("mori-ptfe", "q_wall_open", 0.01),
        ("mori-ptfe", "filling_e_short", 0.03),
        ("mori-yig", "P", 0.005),
        ("mori-yig", "q_wall_short", 0.002),
        ("mori-yig", "ratio_open", 0.005),
        ("mori-yig", "scaled_loss_open", 0.02),
        ("shimoda-switch-tube", "gap_power", 0.005),
        ("shimoda-switch-tube", "discharge_power", 0.02),
    ],
)
def test_the_slip_named_as_a_cause_gives_the_printed_number(findings, case, name, within):
    finding = findings[case][name]
    with_slip = float(re.findall(r"\d+\.?\d*(?:e-\d+)?", finding.cause)[-1])
    assert with_slip == pytest.approx(finding.published, rel=within)


def test_no_plate_gives_the_backed_shift_from_the_backing_alone(cases):
    """The report's closed form, against a scan of the layered model along the curve that fits the short."""
    guide, frequency, thickness = guides.cylinder(24.2e-3), 9712e6, 1.447e-3
    beta_air, beta = guide.beta_squared(frequency) ** 0.5, np.linspace(0.01, 1.5707, 2000) / thickness
    mu = 0.3172 * beta / (beta_air * np.tan(beta * thickness))
    eps = (beta**2 + guide.cutoff**2) / (guides.wavenumber(frequency) ** 2 * mu)
    backing = Layer(6.79e-3, 2.049)
    loaded = evaluate(layered_cavity.plunger_shift(guide, frequency, [backing, Layer(thickness, eps, mu)], 12e-3))
    greatest = np.max(loaded - evaluate(layered_cavity.plunger_shift(guide, frequency, [backing], 6e-3)))
    assert greatest < 10.175e-3 - 0.1e-3
    assert "tan²βb = -3.5" in " ".join(next(case for case in cases if case.name == "mori-yig-backed").notes)
    backed = load("mori-yig-backed")
    with pytest.raises(NoTrustworthyResult):
        infer(backed.replace(setup={**backed.setup, "shift_from": "backing"}), engine="importance")


@pytest.mark.parametrize(
    ("published", "last_digit", "verdict"),
    [(1.0019, 1e-4, "reproduced"), (1.04, 0.1, "reproduced"), (1.04, 0.01, "within error"), (1.11, 0.01, "differs")],
)
def test_verdicts(published, last_digit, verdict):
    assert judge(published, last_digit, 1.0, [0.9, 1.1]) == verdict


def test_the_docs_page_is_current(cases):
    """Regenerate it with: cavitybayes papers --summary --output docs/papers.md"""
    stored = (ROOT / "docs" / "papers.md").read_text(encoding="utf-8").splitlines()
    made = papers_report(cases, 0.95, "markdown", summary=True).splitlines()
    assert len(stored) == len(made)
    for old, new in zip(map(_cells, stored), map(_cells, made), strict=True):
        # An interval's ends are Monte Carlo estimates, which differ a little between the supported stacks.
        if len(new) > 6 and all(re.match(r"−?\d", cell) for cell in new[4:6]):
            ends = [[float(cell.partition(" ×")[0].replace("−", "-")) for cell in row[4:6]] for row in (old, new)]
            assert ends[0] == pytest.approx(ends[1], abs=0.1 * np.ptp(ends[1])), new[1]
            old[4:6] = new[4:6]
        assert old == new


def _cells(line):
    return [re.sub("-{2,}", "-", cell.strip()) for cell in line.split("|")]


def test_a_csv_holds_every_number(cases):
    rows = list(csv.DictReader(io.StringIO(papers_report(cases, 0.95, "csv"))))
    assert len(rows) == sum(len(case.findings) for case in cases)
    (row,) = (row for row in rows if row["Quantity"] == "Filling factor F")
    assert (float(row["Printed"]), float(row["Recomputed"]), row["Verdict"]) == (0.216e-3, 0.260e-3, "differs")


def test_the_command_prints_text_or_json_and_writes_files(cli, tmp_path):
    assert re.search(r"Discharge power \(W\) +63 +123 .* differs", cli("papers", "Shimoda").out)
    (case,) = json.loads(cli("papers", "hamasaki", "--json").out)["cases"]
    (field,) = (finding for finding in case["findings"] if finding["name"] == "resonance_field")
    assert (field["unit"], field["recomputed"]) == ("A/m", pytest.approx(421e3 / (4 * np.pi), rel=1e-3))
    for name, start in [("a.tex", b"\\documentclass"), ("a.xlsx", b"PK"), ("a.docx", b"PK"), ("a.txt", b"Each number")]:
        assert cli("papers", "shikata", "--output", tmp_path / name).code == 0
        assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    "arguments", [["mory"], ["--format", "pdf"], ["--format", "xlsx"], ["--json", "--summary"], ["--prob", "2"]]
)
def test_bad_options_are_refused(cli, arguments):
    outcome = cli("papers", *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert outcome.err.startswith("Error: ")
