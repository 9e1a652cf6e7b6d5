"""Every example in the manual runs, and every link in it leads somewhere."""

import re
import shlex
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

from cavitybayes.inference.job.lookup import method_names
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@each_page
def test_examples_run(page, cli, tmp_path, monkeypatch):
    """A TOML block whose first line is a comment such as '# ptfe.toml' is saved under that name."""
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for language, block in FENCE.findall(page.read_text(encoding="utf-8")):
        assert language in ("python", "sh", "toml", "text", "json", "latex", "csv"), block
        if language == "python":
            exec(block, namespace)
        elif language == "toml":
            tomllib.loads(block)
            if named := re.match(r"# (\S+\.toml)\n", block):
                Path(named[1]).write_text(block, encoding="utf-8")
        elif language == "sh":
            for line in block.replace("\\\n", " ").splitlines():
                if line.startswith("cavitybayes "):
                    run_command(cli, shlex.split(line, comments=True)[1:])


def run_command(cli, words):
    arguments, output = (words[:-2], words[-1]) if words[-2:-1] == [">"] else (words, None)
    outcome = cli(*arguments)
    assert outcome.code == 0, (words, outcome.err)
    if output:
        Path(output).write_text(outcome.out, encoding="utf-8")


@each_page
def test_links_resolve(page):
    prose = FENCE.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_leads_to_every_page():
    leads = (ROOT / "README.md").read_text(encoding="utf-8") + (ROOT / "docs/choosing.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"{page.name})" not in leads] == []
    assert [name for name in method_names() if not (ROOT / f"docs/methods/{name}.md").exists()] == []


@pytest.mark.parametrize(
    "module", ["datasets", "inference", "reports", "reports.figures", "reports.html", "forward_models"]
)
def test_the_api_page_lists_every_public_name(module):
    package = import_module(f"cavitybayes.{module}")
    section = (
        (ROOT / "docs/api.md").read_text(encoding="utf-8").split(f"## `cavitybayes.{module}`")[1].split("\n## ")[0]
    )
    assert [name for name in package.__all__ if f"`{name}`" not in section or not hasattr(package, name)] == []


def test_the_readme_shows_what_its_command_prints(cli):
    """The words are the same, and the numbers too, but for the last digit of those that are drawn at random."""
    number = re.compile(r"−?\d+\.\d+")
    (shown,) = [block for language, block in FENCE.findall(PAGES[0].read_text(encoding="utf-8")) if language == "text"]
    printed = cli("infer", "mori-ptfe-printed").out
    assert number.sub("#", shown).split() == number.sub("#", printed).split()
    values = [[float(text.replace("−", "-")) for text in number.findall(each)] for each in (shown, printed)]
    assert values[0] == pytest.approx(values[1], rel=0.06, abs=0.1)
