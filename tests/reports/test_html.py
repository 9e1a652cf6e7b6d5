import html
import re
from html.parser import HTMLParser

import pytest
from matplotlib.text import Text
from publishing import AWKWARD, awkward, result, run_program, untrustworthy

from cavitybayes.datasets import InputError, loads, template
from cavitybayes.inference import infer
from cavitybayes.inference.job.lookup import method_of
from cavitybayes.reports import table
from cavitybayes.reports.figures.catalogue import result_drawings
from cavitybayes.reports.html import page as page_of
from cavitybayes.reports.html import write_report
from cavitybayes.reports.references import _BY_METHOD

pytestmark = pytest.mark.filterwarnings("ignore:Glyph")  # where no Japanese font is installed


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.found = []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(awkward(AWKWARD + '" onload="x'), path)
    return path


def test_the_page_opens_with_the_result_and_holds_every_section(report):
    page = report.read_text(encoding="utf-8")
    sections = ["Result", "Fit to the readings", "Fixture and calibration", "Uncertainty", "Inputs and readings"]
    assert re.findall("<h2>(.*)</h2>", page) == [*sections, "Method", "Notes"]
    assert page.index('class="value">2.0') < page.index(">WITHIN ERROR<") < page.index("<h2>Fit")
    assert page.index("<h2>Notes") < page.index("uniform from 1.5 to 3")
    for words in ("24.20 ± 0.02 mm", "(after Mori 1972)", "@misc{mori1972"):
        assert words in page


@pytest.fixture(scope="module")
def laminate():
    claims = [{"quantity": "Df", "below": 4e-3}, {"quantity": "Dk", "below": 3}]
    return infer(
        loads(template("split-cylinder")).replace(claims=claims, operator="In the file", instrument="VNA"), draws=400
    )


def test_a_customer_sees_pass_and_fail_the_laboratory_and_the_calibration(laminate, tmp_path):
    write_report(laminate, tmp_path / "r.html", laboratory="<Lab>", operator="Bench 2")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert re.findall(r'<dt class="(\w+)">(PASS|FAIL)', page) == [("pass", "PASS"), ("fail", "FAIL")]
    particulars = dict(re.findall("<div><dt>(Laboratory|Operator|Instrument)</dt><dd>(.*)</dd>", page))
    assert particulars == {"Laboratory": "&lt;Lab&gt;", "Operator": "Bench 2", "Instrument": "VNA"}
    assert re.search(r"radius</td><td[^>]*>19\.0(50|49)\d+ ± [\d.]+</td><td>mm</td><td>calibrated", page)
    assert re.search(r"\(empty cavity\)</td><td[^>]*>10051\.39\d*</td><td[^>]*>10051\.[34]\d*</td><td>MHz", page)


@pytest.mark.parametrize("name", ["mori-ptfe", "three-phase-sphere", "resonance", "crossed-coil-g26"])
def test_no_key_index_or_statisticians_term_is_shown(name, monkeypatch):
    drawn = []

    def read_off(figure, _):
        drawn.extend(text.get_text() for text in figure.findobj(Text))
        return b""

    monkeypatch.setattr("cavitybayes.reports.figures.style.render", read_off)
    body = page_of(result(name)).partition("</style>")[2].partition("<h2>Notes")[0]
    for drawing in result_drawings(result(name), kind="budget"):
        read_off(drawing.figure(), "")
    tables = table(result(name), content=["results", "budget", "correlations"])
    words = re.sub(r"(?s)<(code|pre)>.*?</\1>|<[^>]*>|`[^`]*`|\$[^$]*\$", " ", "\n".join([body, tables, *drawn]))
    assert len(drawn) > 20
    banned = r"\w_\w|\[\d+\]|reading \d|posterior|\bpriors?\b|\bdraws\b|median|p-value|branch|bayes factor|\d\(\d+\)"
    assert re.findall(f".{{0,30}}(?:{banned}).{{0,30}}", words, re.IGNORECASE) == []


def test_the_page_needs_nothing_else_and_runs_nothing(report):
    tags = Tags(report.read_text(encoding="utf-8")).found
    assert not {tag for tag, _ in tags} & {"script", "link", "iframe", "object", "a"}
    assert not [name for _, attributes in tags for name in attributes if name.startswith("on")]
    sources = [attributes["src"] for _, attributes in tags if "src" in attributes]
    assert len(sources) == 5
    assert all(source.startswith("data:image/svg+xml;") for source in sources)


def test_a_browser_shows_the_users_text_and_prints_the_figures(report):
    folder = report.parent
    offline = ["--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]
    # Chromium's own sandbox cannot start in a container or as root.
    plain = ["--headless", "--no-sandbox", "--disable-gpu", "--no-first-run", f"--user-data-dir={folder / 'profile'}"]
    run_program("chromium", *plain, *offline, "--print-to-pdf=report.pdf", report.as_uri(), cwd=folder)
    text = " ".join(run_program("pdftotext", "report.pdf", "-", cwd=folder).split())
    assert "=1+1 <script>alert(1)</script> 5% a_b & c|d" in text
    assert "Share (%)" in text
    assert "WITHIN ERROR" in text
    # Only the joint posterior holds pixels, so they show that the figures were decoded.
    assert " image " in run_program("pdfimages", "-list", "report.pdf", cwd=folder)


def test_a_notebook_shows_the_table_the_verdicts_and_any_failure():
    shown = awkward()._repr_html_()
    assert {tag for tag, _ in Tags(shown).found} & {"table", "script", "html", "img"} == {"table"}
    assert AWKWARD in html.unescape(shown)
    assert "WITHIN ERROR" in shown
    assert "NOT TRUSTWORTHY" in untrustworthy()._repr_html_()
    assert "Synthetic readings" in result("three-phase-sphere")._repr_html_()


def test_a_report_replaces_only_a_web_page(tmp_path):
    with pytest.raises(InputError, match=r"ending in \.html"):
        write_report(result("mori-yig"), tmp_path / "measurement.toml")


def test_references_belong_to_methods_that_exist():
    for name in _BY_METHOD:
        assert method_of(result("mori-yig").measurement.replace(method=name)).name == name
