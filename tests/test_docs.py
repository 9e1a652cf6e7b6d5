"""Every example in the manual runs and prints what is shown, and every link in it leads somewhere."""

import os
import re
import shlex
import shutil
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
from own_package import install

from cavitybayes.inference.job.lookup import method_names
from cavitybayes.inference.job.plugins import offered
from shown_output import agrees, refreshed
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
IMAGE = re.compile(r"!\[[^]]*\]\(([^)]+)\)")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@pytest.fixture(autouse=True)
def forget_what_a_page_installed():
    yield
    offered.cache_clear()


@each_page
def test_examples_run_and_print_what_is_shown(page, cli, capsys, tmp_path, monkeypatch):
    """docs/developing.md gives the rules. With CAVITYBAYES_REWRITE=1 the page takes the new outputs and figures."""
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    if "examples/" in text:
        shutil.copytree(ROOT / "examples", "examples")
    outputs = list(run_examples(text, cli, capsys, monkeypatch))
    if os.environ.get("CAVITYBAYES_REWRITE"):
        rewrite(page, text, outputs)
        return
    for block, printed in outputs:
        assert agrees(block[2], printed), f"The page shows\n{block[2]}\nbut its example prints\n{printed}"
    for figure in map(Path, IMAGE.findall(text)):
        if figure.suffix == ".svg" and Path(figure.name).exists():
            assert words_in(page.parent / figure) == words_in(Path(figure.name)), figure


def words_in(svg):
    """Matplotlib keeps each text in a comment. The numbers on the axes vary with the draws."""
    texts = re.findall(r"<!-- (.*?) -->", svg.read_text(encoding="utf-8"))
    return set(re.findall(r"(?<![\\\w])[^\W\d]+", " ".join(texts)))


def run_examples(text, cli, capsys, monkeypatch):
    """Yield each text block that directly follows an example, with what the example printed."""
    namespace = {"__name__": "example"}
    printed, end = None, 0
    for block in FENCE.finditer(text):
        language, content = block.groups()
        assert language in ("python", "sh", "powershell", "toml", "text", "json", "latex", "csv"), content
        if language == "text" and printed is not None and not text[end : block.start()].strip():
            yield block, printed
        printed, end = None, block.end()
        if language == "python":
            capsys.readouterr()
            exec(content, namespace)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = ""
            for line in content.replace("\\\n", " ").splitlines():
                if line.startswith("cavitybayes "):
                    printed += run_command(cli, shlex.split(line, comments=True)[1:])
                elif line.startswith("cd examples/"):
                    os.chdir(line.split()[1])
                elif line.startswith("pip install") and Path("pyproject.toml").exists():
                    install(Path.cwd())
                    monkeypatch.syspath_prepend(Path.cwd())
                    offered.cache_clear()
        elif language == "toml":
            tomllib.loads(content)
        if named := re.match(r"# (\S+\.(?:toml|csv|py))\n", content):
            keep(Path(named[1]), content[named.end() :])


def keep(path, content):
    """Save a file that the page shows. One of those in examples/ must be shown as it is."""
    if "examples" in path.absolute().parts[-3:] and path.exists():
        assert path.read_text(encoding="utf-8") == content, path
    path.write_text(content, encoding="utf-8")


def run_command(cli, words):
    arguments, output = (words[:-2], words[-1]) if words[-2:-1] == [">"] else (words, None)
    outcome = cli(*arguments)
    assert outcome.code == 0, (words, outcome.err)
    if output:
        Path(output).write_text(outcome.out, encoding="utf-8")
    return "" if output else outcome.out


def rewrite(page, text, outputs):
    for block, printed in reversed(outputs):
        text = text[: block.start(2)] + refreshed(block[2], printed) + text[block.end(2) :]
    page.write_text(text, encoding="utf-8")
    for figure in map(Path, IMAGE.findall(text)):
        if Path(figure.name).exists():
            shutil.copyfile(figure.name, page.parent / figure)


@pytest.mark.parametrize(
    ("shown", "printed", "is_same"),
    [
        ("Dk  3.6521 ± 0.0085", "Dk 3.6530 ± 0.0088", True),
        ("Dk 3.6521 ± 0.0085", "Dk 3.6551 ± 0.0085", False),
        ("Dk 3.6521 ± 0.0085", "Dk 3.6521 ± 0.0100", False),
        ("Dk 3.6521 ± 0.0085", "Df 3.6521 ± 0.0085", False),
        ("2.0487 ± 0.0099", "2.049 ± 0.010", True),
        ("(3.700 ± 0.021)e-3", "(3.700 ± 0.021)e-4", False),
        ("3.652(8)", "3.653(8)", True),
        ("3.652(8)", "3.657(8)", False),
        ("below 9.8e-5", "below 1.0e-4", True),
        ("below 8.9e-5", "below 7.5e-5", False),
        ("9.749068 GHz", "9.749168 GHz", False),
        ("−0.40", "0.40", False),
        ("C1, 5 coupons", "C1, 6 coupons", False),
        ("a", "a\nWarning", False),
        ("a\n…\nd\n…\n", "a\nb\nc\nd\ne", True),
        ("…\nd\n…\nb\n", "a\nb\nc\nd", False),
        ("", "", False),
    ],
)
def test_shown_output_may_differ_only_as_random_draws_do(shown, printed, is_same):
    assert agrees(shown, printed) == is_same


def test_rewriting_keeps_an_excerpt_while_its_words_are_printed():
    assert refreshed("…\nb 1.0\n  …\n", "a\nb 2.0\nc\n") == "…\nb 2.0\n  …\n"
    assert refreshed("…\nz 1.0\n", "a\nb 2.0\n") == "a\nb 2.0\n"


def prose_of(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def links_of(page):
    """Each linked file, with the anchor in it."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_resolve(page):
    links = links_of(page)
    assert [path for path, _ in links if not path.exists()] == []
    assert [(path.name, anchor) for path, anchor in links if anchor and anchor not in anchors_of(path)] == []


def test_the_index_leads_to_every_page_and_the_readme_to_every_method():
    readme, index, choosing = (
        {path for path, _ in links_of(ROOT / name)} for name in ("README.md", "docs/index.md", "docs/choosing.md")
    )
    assert [page.name for page in PAGES[1:] if page not in readme | index | choosing] == []
    assert [name for name in method_names() if ROOT / f"docs/methods/{name}.md" not in readme & choosing] == []


@pytest.mark.parametrize("method", method_names())
def test_the_readme_and_a_methods_page_agree_on_whether_it_has_seen_measured_data(method):
    row = re.search(rf"^\| \[{method}\].*", prose_of(PAGES[0]), re.MULTILINE)[0]
    checks = " ".join(prose_of(ROOT / f"docs/methods/{method}.md").partition("## Checks")[2].lower().split())
    assert row.endswith("| No |") == ("no measured" in checks)


def test_the_readme_gives_the_demos_commands_for_each_system():
    readme = PAGES[0].read_text(encoding="utf-8")
    demo = re.findall(r"\$\(BIN\)/(cavitybayes .*)", (ROOT / "Makefile").read_text(encoding="utf-8"))
    assert demo == re.findall(r"^cavitybayes .*", readme, re.MULTILINE)
    assert demo == re.findall(r"^\.venv\\Scripts\\(cavitybayes .*)", readme, re.MULTILINE)


def test_every_figure_is_shown():
    shown = {path for page in PAGES for path, _ in links_of(page)}
    assert [figure.name for figure in (ROOT / "docs/figures").iterdir() if figure not in shown] == []


@pytest.mark.parametrize(
    "module", ["datasets", "inference", "reports", "reports.figures", "reports.html", "forward_models"]
)
def test_the_api_page_lists_every_public_name(module):
    package = import_module(f"cavitybayes.{module}")
    section = (
        (ROOT / "docs/api.md").read_text(encoding="utf-8").split(f"## `cavitybayes.{module}`")[1].split("\n## ")[0]
    )
    assert [name for name in package.__all__ if f"`{name}`" not in section or not hasattr(package, name)] == []
