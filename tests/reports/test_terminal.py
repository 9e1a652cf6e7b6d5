"""What an engineer reads: the answer, verdicts of one statement, and no word of ours or a statistician's."""

import re
from functools import cache

import pytest

from cavitybayes.datasets import Measurement, bundled, load
from cavitybayes.inference import Equation, compare, infer, plan
from cavitybayes.inference.fitting.analysis.shares import lines_of
from cavitybayes.reports import describe
from cavitybayes.reports.answer import conditions, verdicts

JARGON = re.compile(
    r"\b(posterior|priors?|median|draws|Bayes|Pareto|branch|NUTS|R-hat|sampler|dark|p =)\b"
    r"|\b[a-z]+_[a-z]\w*|\w\[[\d*]+\]"
)


@cache
def result_of(name):
    return infer(load(name), draws=2000)


def jargon_in(text):
    return [match[0] for match in JARGON.finditer(re.sub("`[^`]*`", "", text))]


def words(text):
    return " ".join(text.split())


def loss(q, q_wall, claim, **more):
    reading = {"q_unloaded": q, "q_wall": q_wall, "filling": {"s": 0.5}}
    return infer(Measurement(method="loss-partition", readings=[reading], claims=[{"quantity": "s", **claim}], **more))


def length(claim=None, correlations=(), **inputs):
    def total(a, b=0.0):
        return {"length": a - b}

    measurement = Measurement(
        method="equation",
        inputs=inputs or {"a": "10.0(1) mm"},
        claims=[{"quantity": "length", **claim}] if claim else [],
        correlations=list(correlations),
    )
    return infer(measurement, method=Equation(total, {"a": "m", "b": "m", "length": "m"}))


@pytest.mark.parametrize("name", bundled())
def test_no_default_output_has_a_raw_key_or_a_statisticians_term(name):
    result = result_of(name)
    assert jargon_in(describe(result, budget=True)) == []
    assert result.warnings == [finding.message for finding in result.findings if finding.level == "warning"]
    assert [f for f in result.findings if f.level != "note" and (f.code == "other" or not f.remedy)] == []


def test_the_demo_fits_in_fourteen_lines(cli):
    lines = cli("infer", "mori-ptfe-printed").out.splitlines()
    assert len(lines) <= 14
    assert max(map(len, lines)) <= 100
    (verdict,) = [line for line in lines if line.startswith("WITHIN ERROR")]
    assert re.search(r"−0.04e-4 agrees with zero: the estimate is \(−?0.0 ± 1.1\)e-4", verdict)
    # 0.04e-4 is 1.96 sd if 5 % in Q, which gives 1.1e-4, becomes 0.093 %.
    assert float(re.search(r"known to ([\d.]+) %", words(" ".join(lines)))[1]) == pytest.approx(0.093, abs=0.005)


def test_priors_and_the_engine_wait_behind_details(cli):
    assert "Engine: importance" in cli("infer", "mori-ptfe-printed", "--details").out


def test_moris_raw_readings_get_a_colleagues_advice_which_holds_when_followed():
    result = result_of("mori-ptfe")
    loss = verdicts(result)[1]
    assert loss.outcome == "DIFFERS"
    assert re.search(r"\(1\.7\d ± 0\.\d\d\)e-4.* is (2\.[89]|3) sd above zero", loss.text)
    assert "an assumed 5 % in the unloaded Q" in loss.advice and "a loss that the model lacks" in loss.advice
    assert result.claims[1].bayes_factor_zero > 1 and "Bayes" not in describe(result, details=True)
    measurement = result.measurement
    followed = infer(measurement.replace(unknowns=measurement.unknowns | {"mu_real": 1, "tan_delta_m": 0}))
    promised = re.search(r"`mu_real = 1` and `tan_delta_m = 0` .* ε′ = ([\d.]+) .* tanδε = \(([\d.]+) ", loss.advice)
    for name, value in [("eps_real", float(promised[1])), ("tan_delta_e", 1e-4 * float(promised[2]))]:
        assert value == pytest.approx(followed.quantities[name].median, abs=0.25 * followed.quantities[name].sd)


def test_a_bayes_factor_is_printed_only_for_a_stated_range():
    default, stated = (loss("5e7 ± 10 %", "1e8 ± 2 %", {"expected": 0}, unknowns=u) for u in ({}, {"s": [0, 1e-7]}))
    assert verdicts(default)[0].outcome == "DIFFERS"
    assert "Bayes" not in describe(default, details=True) + default.claims[0].verdict
    assert "Bayes factor for zero s" in describe(stated, details=True)


@pytest.mark.parametrize("prior", [[1e-6, 0.01], {"between": [1e-6, 0.01], "distribution": "log-uniform"}])
def test_a_value_that_only_the_range_excludes_is_not_judged(prior):
    result = loss("10000 ± 2 %", "10000 ± 2 %", {"expected": 0}, unknowns={"s": prior})
    assert result.claims[0].expected_within_error is None
    assert verdicts(result)[0].outcome == "UNDECIDED"


def test_a_value_that_the_readings_exclude_differs_though_it_is_outside_the_range():
    result = loss("5000 ± 2 %", "10000 ± 2 %", {"expected": 0}, unknowns={"s": [1e-6, 0.01]})
    assert result.claims[0].expected_within_error is False


def test_no_break_even_is_given_that_no_laboratory_could_be_near():
    result = loss("5000 ± 0.01 %", "10000 ± 0.01 %", {"expected": 0})
    assert result.claims[0].expected_break_even.relative_u > 0.2
    assert "%" not in result.claims[0].advice


@pytest.mark.parametrize(
    ("claim", "outcomes"),
    [
        ({"below": "10.5 mm"}, ["PASS"]),
        ({"below": "9.5 mm"}, ["FAIL"]),
        ({"below": "10.05 mm"}, ["UNDECIDED"]),
        ({"published": "10.1 mm"}, ["WITHIN ERROR"]),
        ({"published": "11 mm", "expected": "10 mm", "above": "9 mm"}, ["WITHIN ERROR", "DIFFERS", "PASS"]),
    ],
)
def test_each_statement_leads_with_its_outcome(claim, outcomes):
    result = length(claim)
    assert [statement.outcome for statement in verdicts(result)] == outcomes
    assert all(re.search(f"^{outcome}  ", describe(result), re.MULTILINE) for outcome in outcomes)
    assert result.claims[0].verdict.startswith(outcomes[0])


def test_a_result_holds_at_the_samples_frequency_and_temperature():
    sheet = load("split-cylinder-ptfe")
    assert (
        conditions(infer(sheet.replace(inputs=sheet.inputs | {"temperature": "23 °C"}), draws=400))
        == "9.662 GHz, 23 °C"
    )
    assert conditions(result_of("fmr-film")) == "4 to 32 GHz"


def test_correlated_sources_share_one_line_so_that_no_share_passes_the_whole():
    result = length(a="10.0(1) mm", b="5.0(1) mm", correlations=[{"between": ["a", "b"], "r": 0.9}])
    assert max(row.share for row in result.budget["length"]) > 4
    lines = lines_of(result.budget["length"], result.names)
    assert [line.share for line in lines] == [None, None, 1]
    assert lines[-1].row.contribution == pytest.approx(1e-4 * 0.2**0.5)


def test_student_tails_stand_in_the_row_that_causes_them():
    result = length(a={"value": "10 mm", "u": "0.1 mm", "dof": 8}, b="5.0(1) mm")
    tailed, normal = lines_of(result.budget["length"], result.names)
    assert tailed.row.contribution == pytest.approx(1e-4 * (8 / 6) ** 0.5, rel=0.05)
    assert normal.row.contribution == pytest.approx(1e-4)
    assert tailed.share + normal.share == pytest.approx(1)


def test_repeats_are_basis_a_whatever_the_files_default():
    measurement = Measurement(method="equation", basis="assumed", inputs={"a": {"repeats": [1, 2, 3, 4, 5]}})
    result = infer(measurement, method=Equation(lambda a: 2 * a))
    assert (result.budget["result"][0].basis, result.assumed) == ("A", [])


def test_results_comparisons_and_plans_print_as_the_terminal_shows_them(cli):
    printed = {
        "infer mori-ptfe-printed": infer(load("mori-ptfe-printed")),
        "compare mori-ptfe mori-yig": compare(["mori-ptfe", "mori-yig"]),
        "plan mori-ptfe --vary none": plan(load("mori-ptfe"), vary={}),
    }
    for command, subject in printed.items():
        assert cli(*command.split()).out == f"{subject}\n" == f"{subject!r}\n"
        assert jargon_in(str(subject)) == []


def test_the_version_is_printed(cli):
    assert re.fullmatch(r"cavitybayes \d+\.\d+\S*\n", cli("--version").out)


def test_many_qs_are_named_as_they_were_read():
    readings = [{"q_unloaded": q} for q in range(4990, 5010)]
    measurement = Measurement(method="loss-partition", inputs={"filling": {"s": 0.5}, "q_wall": 2e4}, readings=readings)
    text = describe(infer(measurement, draws=400), budget=True)
    assert "unloaded Q (20 values)" in text and "inverse" not in text
