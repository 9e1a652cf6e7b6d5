"""A table of sources as people save it."""

import pytest

from cavitybayes.datasets import InputError
from cavitybayes.inference.workflows.comparison.tables import read_estimates

CLEAN = "label,value (GHz),u (MHz)\nMétas,9.5,2\nNPL,9.25,4\n"


def read(tmp_path, content):
    (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return [estimate.entry for estimate in read_estimates(tmp_path / "a.csv", None, None, 0.95)[0]]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("cp1252"),
        "Round robin, 2024\nValue\n\n" + CLEAN,
        CLEAN.replace(" (GHz),u (MHz)", ",u\n-,GHz,MHz"),
        CLEAN.replace("value (GHz)", '"value\n(GHz)"'),
    ],
)
def test_each_form_gives_the_same_sources(tmp_path, content):
    entries = read(tmp_path, content)
    assert [entry.label for entry in entries] == ["Métas", "NPL"]
    assert [entry.value.median for entry in entries] == pytest.approx([9.5e9, 9.25e9])
    assert [entry.value.sd for entry in entries] == pytest.approx([2e6, 4e6])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "Average,9.375,3\n", "line 4: 'Average' looks like a summary"),
        ("PTB,9.4,3\n" + CLEAN, "line 1: this row is above the headings"),
        (CLEAN.replace("Métas", "ВНИИМ").encode("cp1251"), "line 2: .*code page"),
    ],
)
def test_a_row_that_would_be_misread_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
