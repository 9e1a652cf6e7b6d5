"""Each method has a drawing, whose labels are the method's keys and whose file is up to date."""

from xml.etree import ElementTree

import pytest

from cavitybayes.datasets.sweeps import settings
from cavitybayes.inference.job.lookup import method_named, method_names
from cavitybayes.inference.model.keys import COMMON_KEYS
from support import ROOT

SECTIONS = ["What to measure", "A worked example", "What can go wrong", "Equations", "Checks"]


@pytest.fixture
def drawings(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from docs.drawings import DRAWINGS

    return DRAWINGS


def words_of(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def choices_by_key(method):
    if method == "resonance":  # its keys are those of a sweep
        return {name: settings._CHOICES.get(name, ()) for name in settings.KEYS}
    return {name: key.choices for name, key in {**COMMON_KEYS, **method_named(method).keys}.items()}


@pytest.mark.parametrize("method", method_names())
def test_each_label_is_a_key_of_the_method(method, drawings):
    sheet, choices = drawings[method](), choices_by_key(method)
    assert sheet.keys
    for label in sheet.keys:
        path, _, value = label.partition(" = ")
        name = path.partition(".")[0]  # the user chooses the names in a table such as `sizes`
        assert name in choices
        if value.startswith('"'):
            assert value.strip('"') in choices[name]
    saved = (ROOT / f"docs/figures/{method}.svg").read_text(encoding="utf-8")
    assert words_of(saved) == words_of(sheet.svg()), f"run: python -m docs.drawings {method}"


@pytest.mark.parametrize("method", method_names())
def test_each_page_opens_with_its_drawing_and_keeps_the_common_order(method):
    opening, *sections = (ROOT / f"docs/methods/{method}.md").read_text(encoding="utf-8").split("\n## ")
    assert f"](../figures/{method}.svg)" in opening
    assert [title for section in sections if (title := section.partition("\n")[0]) in SECTIONS] == SECTIONS
