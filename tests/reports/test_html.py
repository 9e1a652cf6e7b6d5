import html
import re
from html.parser import HTMLParser

import pytest
from publishing import AWKWARD, awkward, result, run_program, untrustworthy

from cavitybayes.datasets import InputError
from cavitybayes.inference.job.lookup import method_of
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
    sections = ["Result", "Figures", "Uncertainty budget", "Checks", "Inputs and priors", "Methods", "Citations"]
    assert re.findall("<h2>(.*)</h2>", page) == sections
    assert page.index("The published 1.004 is within error") < page.index("<h2>Figures")
    for words in ("24.20(2) mm", "uniform from 1.5 to 3", "400 posterior draws", "(after Mori 1972)", "@misc{mori1972"):
        assert words in page


def test_the_page_needs_nothing_else_and_runs_nothing(report):
    tags = Tags(report.read_text(encoding="utf-8")).found
    assert not {tag for tag, _ in tags} & {"script", "link", "iframe", "object", "a"}
    assert not [name for _, attributes in tags for name in attributes if name.startswith("on")]
    sources = [attributes["src"] for _, attributes in tags if "src" in attributes]
    assert len(sources) == 11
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
    assert "@misc{mori1972" in text
    # Only the joint posterior holds pixels, so they show that the figures were decoded.
    assert " image " in run_program("pdfimages", "-list", "report.pdf", cwd=folder)


def test_a_notebook_shows_the_table_the_verdicts_and_any_failure():
    shown = awkward()._repr_html_()
    assert {tag for tag, _ in Tags(shown).found} & {"table", "script", "html", "img"} == {"table"}
    assert AWKWARD in html.unescape(shown)
    assert "within error" in shown
    assert "NOT TRUSTWORTHY" in untrustworthy()._repr_html_()
    assert "Synthetic readings" in result("three-phase-sphere")._repr_html_()


def test_a_report_replaces_only_a_web_page(tmp_path):
    with pytest.raises(InputError, match=r"ending in \.html"):
        write_report(result("mori-yig"), tmp_path / "measurement.toml")


def test_references_belong_to_methods_that_exist():
    for name in _BY_METHOD:
        assert method_of(result("mori-yig").measurement.replace(method=name)).name == name
