import csv
import html
import io
import re
from dataclasses import replace

import docx
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from matplotlib.figure import Figure
from publishing import AWKWARD, ambiguous, awkward, result, run_program, untrustworthy

from cavitybayes.datasets import InputError, Measurement
from cavitybayes.inference import Key, infer
from cavitybayes.inference.fitting.analysis.summary import Summary
from cavitybayes.inference.model.findings import Finding
from cavitybayes.inference.workflows.comparison import compare, compare_curves, compare_models
from cavitybayes.reports import figures, table

EVERYTHING = ["results", "budget", "correlations"]


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def cells_of(markdown):
    lines = [line for line in markdown.splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def stated():
    """A result with round numbers, so that a test can say what its table must hold."""
    quantities = {
        "eps_real": Summary(2.0491, 2.04912, 0.0102, 2.0301, 2.0702),
        "tan_delta_e": Summary(6e-5, 5e-5, 4e-5, 3e-6, 1.6e-4, upper_limit=1.41e-4),
        "mu_real": Summary(2.5, 2.5, 1.4, 0.2, 4.9, determined=False),
        "linewidth": Summary(12732.4, 12732.4, 79.6, 12573.2, 12891.6, "A/m", "Oe"),
    }
    return replace(result("mori-ptfe"), quantities=quantities)


def test_values_limits_units_and_the_caption():
    text = table(stated())
    assert cells_of(text)[2:] == [
        ["ε′", "2.049 ± 0.010", "2.030", "2.070", ""],
        ["tanδ<sub>ε</sub>", "&lt; 1.5 × 10⁻⁴", "", "", ""],
        ["μ′", "undetermined", "0.2", "4.9", ""],
        ["ΔH", "160.0 ± 1.0", "158.0", "162.0", "Oe"],
    ]
    for words in ("the 95\xa0% credible interval", "its 95\xa0% upper limit", "**Assumed:** These uncertainties"):
        assert words in text
    assert "shortest 90\xa0% credible" in table(replace(stated(), prob=0.9, interval="shortest"))
    assert "These uncertainties" not in table(replace(stated(), assumed=[]))
    assert text.startswith("PTFE disc in a TE013 cavity") and len(text.partition("\n")[0]) < 60


def test_a_caption_replaces_ours_and_hides_no_caution():
    text = table(untrustworthy(), caption="My ferrite")
    assert text.startswith("My ferrite\n\n|")
    assert "**NOT TRUSTWORTHY:**" in text
    assert "**Warning:** The sampler failed" in text


def test_dk_and_df_name_results_and_head_them():
    assert [row[0] for row in cells_of(table(stated(), quantities=["Dk", "df", "mu_real"]))[2:]] == ["Dk", "Df", "μ′"]
    assert cells_of(table([stated(), result("mori-yig")], quantities=["Dk", "Df"], wide=True))[0][-2:] == ["Dk", "Df"]
    assert table(result("mori-yig"), content="budget", quantities="Df").startswith("Uncertainty budget of Df:")
    assert "204.9 ± 1.0" in table(stated(), quantities="eps_real", units={"Dk": "%"})


@pytest.mark.parametrize("format", ["latex", "markdown", "csv"])
@pytest.mark.parametrize("content", EVERYTHING)
def test_warnings_and_assumptions_are_shown_by_level(format, content):
    levels = ("note", "assumption", "warning")
    text = table(
        result("mori-yig").with_findings(Finding(x, "code", f"Its {x}.") for x in levels), format, content=content
    )
    assert text.index("Its warning.") < text.index("Its assumption.")
    assert "Its note." not in text


def test_forms_and_chosen_units():
    assert "2.049(10)" in table(stated(), form="concise")
    assert "2.049<sup>+0.021</sup><sub>−0.019</sub>" in table(stated(), form="asymmetric")
    text = table(stated(), quantities="linewidth", units={"linewidth": "mT"})
    assert cells_of(text)[2:] == [["μ₀ΔH", "16.00 ± 0.10", "15.80", "16.20", "mT"]]


def test_signed_losses_keep_their_sign():
    printed = result("mori-ptfe-printed")
    row = rows_of(table(printed, "csv", quantities="tan_delta_m", signed=True))[0]
    assert float(row["Lower"]) == pytest.approx(printed.signed["tan_delta_m"].lower, abs=1e-5)
    assert float(row["Lower"]) < 0
    assert not row["Upper limit"]


def test_many_samples_share_a_unit_and_a_power_of_ten():
    def sample(title, loss, unit):
        width = replace(stated().quantities["linewidth"], display_unit=unit)
        quantities = {"tan_delta_e": Summary(loss, loss, loss / 10, 0.8 * loss, 1.2 * loss), "linewidth": width}
        return replace(
            stated(), quantities=quantities, measurement=stated().measurement.replace(title=title), assumed=[]
        )

    cells = cells_of(table([sample("A", 2e-4, "Oe"), sample("B", 1.5e-3, "mT")], wide=True, form="concise"))
    assert cells[0][2] == "ΔH (Oe)"
    assert cells[2:] == [["A", "0.200(20) × 10⁻³", "160.0(10)"], ["B", "1.50(15) × 10⁻³", "160.0(10)"]]


def test_an_ambiguous_result_is_given_by_branch_and_never_overall():
    rows = rows_of(table(ambiguous(), "csv", quantities="eps_real"))
    assert len(rows) == len(ambiguous().branches) > 1
    for row, branch in zip(rows, ambiguous().branches, strict=True):
        assert float(row["Median"]) == pytest.approx(branch.quantities["eps_real"].median, rel=0.01)
    assert "ambiguous" in table(ambiguous())


@pytest.mark.parametrize("format", ["latex", "markdown", "csv"])
@pytest.mark.parametrize("content", EVERYTHING)
def test_untrustworthy_and_synthetic_results_say_so(format, content):
    assert "NOT TRUSTWORTHY" in table(untrustworthy(), format, content=content)
    assert "ynthetic" in table(result("three-phase-sphere"), format, content=content)
    assert not re.search("TRUSTWORTHY|ynthetic", table(result("mori-yig"), format, content=content))


def test_vectors_are_tabled_against_the_field_in_its_own_unit():
    cells = cells_of(table(result("three-phase-sphere"), quantities=["chi_real", "chi_imag"]))
    assert cells[0] == ["Field (Oe)", "Condition", "χ′", "χ″"]
    assert cells[2][:2] == ["280", "positive sense"]
    assert [row[0] for row in cells_of(table(result("mori-ptfe"), quantities="q_wall"))[2:]] == [
        "at the short",
        "at the open",
    ]


def test_a_budget_is_in_the_users_units_and_adds_up():
    rows = rows_of(table(result("three-phase-sphere"), "csv", content="budget", quantities="saturation"))
    radius = next(row for row in rows if row["Source"] == "sphere_radius")
    assert [radius[key] for key in ("Value", "u", "Unit", "Quantity unit")] == ["2.190", "0.010", "mm", "G"]
    # Ms goes as the inverse of the sphere's volume.
    assert float(radius["Sensitivity"]) == pytest.approx(-3 * 750 / 2.19, rel=0.03)
    assert float(radius["Contribution"]) == pytest.approx(0.010 * 3 * 750 / 2.19, rel=0.03)
    parts = [row for row in rows if row["Share (%)"] and not row["Source"].startswith(("Subtotal", "Total"))]
    assert sum(float(row["Share (%)"]) for row in parts) == pytest.approx(100, abs=0.5)


def test_a_budget_has_no_empty_row_and_no_share_beyond_the_whole():
    """Two inputs that correlate so as to cancel each have several times the variance of the result."""
    inputs = {"a": "1.0 ± 0.1", "b": "2.0 ± 0.1", "c": {"repeats": [0.0, 0.01, 0.02, 0.01]}, "d": "1 ± 1e-6", "e": 2}
    stated = Measurement(method="sum", inputs=inputs, correlations=[{"between": ["a", "b"], "r": -0.9}])

    class Sum:
        name, summary, keys = "sum", "A sum", {name: Key(f"the term {name}", sign="any") for name in inputs}

        def bind(self, scope):
            scope.report("total", sum(map(scope.input, inputs)))

    summed = infer(stated, method=Sum(), draws=1000)
    assert max(row.share for row in summed.budget["total"]) > 2
    rows = {row[0]: row[-1] for row in cells_of(table(summed, content="budget"))[2:]}
    assert list(rows) == ["term a", "term b", "these 2 together, as correlated", "term c", "Total"]
    assert all(0 < float(share) <= 100 for share in rows.values() if share)
    figure = figures.budget_bars(summed, "total", Figure().subplots())
    assert sum(bar.get_width() for bar in figure.patches) == pytest.approx(100, abs=0.1)


def test_a_fitted_frequency_is_budgeted_in_megahertz():
    cells = cells_of(table(result("resonance"), content="budget", quantities="frequency"))
    assert (round(float(cells[2][1].split()[0])), cells[2][2]) == (2450, "MHz")


def test_latex_keeps_two_hyphens_apart():
    assert "use -{}-prob" in table(result("mori-yig"), "latex", caption="use --prob")


def test_correlations():
    rows = rows_of(table(result("mori-ptfe-printed"), "csv", content="correlations"))
    assert rows[0]["tan_delta_e"] == "1.000"
    assert -1 < float(rows[0]["tan_delta_m"]) < -0.99


def test_a_comparison():
    comparison = compare([result("mori-yig"), result("mori-yig-backed")], "eps_real", draws=400)
    rows = rows_of(table(comparison, "csv"))
    assert [row["Source"] for row in rows] == ["mori-yig", "mori-yig-backed", "Consensus", "Dark uncertainty"]
    assert float(rows[2]["Median"]) == pytest.approx(comparison.consensus.median, abs=0.06)
    assert float(rows[0]["Equivalence"]) == pytest.approx(comparison.equivalence[0].value.median, abs=0.06)
    assert "marks sources with assumed uncertainties" in table(comparison)
    assert f"**{comparison.outcome}:**" in table(comparison)
    assert table(comparison, quantities="Dk").startswith("Comparison of Dk\n")


def test_comparisons_of_curves_and_of_models():
    sphere = result("three-phase-sphere")
    curves = compare_curves({"A": sphere, "B": replace(sphere, seed=1)}, "chi_imag")
    assert len(cells_of(table(curves))) == 2 + len(curves.differences[0].points)
    models = compare_models(["mori-ptfe-printed"], ["unknowns.tan_delta_m=0"], draws=400)
    assert cells_of(table(models))[0] == ["Model", "Fit"]  # a default range would set the odds
    assert float(rows_of(table(models, "csv"))[0]["Log evidence"]) == pytest.approx(
        models.models[0].log_evidence, abs=0.1
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"format": "latx"}, "Did you mean 'latex'"),
        ({"form": "short"}, "form: 'short'"),
        ({"content": "budgets"}, "Did you mean 'budget'"),
        ({"quantities": ["eps_rael"]}, "Did you mean 'eps_real'"),
        ({"units": {"eps_real": "mm"}}, "unit of eps_real"),
        ({"format": "csv", "content": EVERYTHING}, "holds one table"),
        ({"content": "correlations", "quantities": "eps_real"}, "two or more"),
    ],
)
def test_bad_choices_are_named(options, message):
    with pytest.raises(InputError, match=message):
        table(result("mori-yig"), **options)


def test_one_caption_cannot_cover_two_probabilities():
    with pytest.raises(InputError, match="different intervals"):
        table([stated(), replace(stated(), prob=0.68)])


@given(st.text("\\`*_{}[]()<>#+-.!|$&~^=:;@/1a語", min_size=1, max_size=12) | st.just(AWKWARD))
def test_users_text_stays_text_in_markdown(text):
    markdown = table([awkward(text), result("mori-yig")], caption=text)
    page = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(markdown)
    ours = {"p", "table", "thead", "tbody", "tr", "th", "td", "sub", "sup", "strong"}
    assert set(re.findall(r"<(\w+)", page)) - {"code"} == ours  # a warning sets what it quotes as something to type
    assert html.unescape(page).startswith(f"<p>{text}</p>")
    assert f"<td>{text}<sup>" in html.unescape(page)


@pytest.mark.parametrize("text", [AWKWARD, "+1", "-1", "@SUM(A1)", "\t=1"])
def test_csv_holds_no_formula(text):
    assert rows_of(table(awkward(text), "csv"))[0]["Sample"] == "'" + text.replace("\t", " ")


def test_xlsx_holds_numbers_as_numbers_and_text_as_text():
    book = openpyxl.load_workbook(io.BytesIO(table(awkward(AWKWARD + "\x07"), "xlsx", content=EVERYTHING)))
    assert book.sheetnames == ["Results", "Budget", "Correlations"]
    assert book["Results"]["A2"].value == AWKWARD + "\ufffd"
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    sheet = openpyxl.load_workbook(io.BytesIO(table(stated(), "xlsx"))).active
    assert [(sheet[at].value, sheet[at].number_format) for at in ("F2", "I3")] == [(0.01, "0.000"), (1.5e-4, "0.0E+00")]


def test_docx_holds_the_text_and_real_subscripts():
    document = docx.Document(io.BytesIO(table(awkward(AWKWARD + "\x07"), "docx", content=EVERYTHING)))
    assert AWKWARD in document.paragraphs[0].text
    runs = document.tables[0].cell(2, 0).paragraphs[0].runs
    assert [(run.text, run.italic, run.font.subscript) for run in runs] == [
        ("tan", None, None),
        ("δ", True, None),
        ("ε", None, True),
    ]


def compiled(latex, folder, *options):
    (folder / "tables.tex").write_text(latex, encoding="utf-8")
    log = run_program("pdflatex", "-halt-on-error", "-no-shell-escape", "tables.tex", cwd=folder)
    assert "Float too large" not in log
    return run_program("pdftotext", *options, "tables.pdf", "-", cwd=folder)


def test_latex_compiles_with_booktabs_and_siunitx_alone(tmp_path):
    every_character = "".join(map(chr, [*range(1, 0x180), *range(0x391, 0x3CA)])) + "′′″₀₁⁻¹√−≤℃😀"
    sphere = result("three-phase-sphere")
    tables = [
        table(awkward(), "latex", content=EVERYTHING, quantities=["eps_real", "tan_delta_e"]),
        table([awkward("[a] *b"), ambiguous(), sphere], "latex", form="asymmetric"),
        table([awkward("*"), sphere], "latex", form="plus-minus", wide=True),
        table(sphere, "latex", quantities=["chi_real", "saturation"], caption=every_character),
    ]
    head = "\\documentclass{article}\\usepackage{booktabs,siunitx}\\begin{document}\\listoftables\n"
    text = " ".join(compiled(head + "\\clearpage\n".join(tables) + "\\end{document}", tmp_path).split())
    for words in ("<script>alert(1)</script> 5%", r"\undefined{x}", "U+65E5 U+672C U+8A9E", "(continued)"):
        assert words in text
    run_program("pdflatex", "-halt-on-error", "-draftmode", "tables.tex", cwd=tmp_path)  # reads the captions back


def test_tables_fit_the_columns_of_ieeetran(tmp_path):
    ptfe = result("mori-ptfe")
    tables = [table(ptfe, "latex"), table(ptfe, "latex", content="budget", quantities="Df")]
    assert [text.count("{table*}") for text in tables] == [0, 2]
    head = "\\documentclass[journal]{IEEEtran}\\usepackage{booktabs,siunitx}\\begin{document}Text.\n"
    compiled(head + "".join(tables) + "\\end{document}", tmp_path)
    log = (tmp_path / "tables.log").read_text(errors="replace")
    assert max(map(float, re.findall(r"Overfull .hbox \(([\d.]+)pt", log)), default=0) < 2


def test_latex_aligns_on_the_decimal_point(tmp_path):
    quantities = {"eps_real": Summary(1, 151.4, 1.2, 149, 154), "mu_real": Summary(1, 0.9321, 0.0015, 0.929, 0.935)}
    latex = table(replace(stated(), quantities=quantities), "latex", form="concise", standalone=True)
    words = re.findall(r'xMin="([\d.]+)"[^>]*>(151\.4|0\.9321)\(', compiled(latex, tmp_path, "-bbox"))
    (long, _), (short, _) = words
    assert float(short) - float(long) == pytest.approx(2 * 4.98, abs=0.05)  # two digits of 10 pt type
