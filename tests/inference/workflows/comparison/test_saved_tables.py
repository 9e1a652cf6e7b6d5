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


def sources(tmp_path, content, quantity=None):
    (tmp_path / "a.csv").write_text(content, encoding="utf-8")
    estimates, findings = read_estimates(tmp_path / "a.csv", quantity, None, 0.95)
    return {estimate.entry.label: estimate.entry.value for estimate in estimates}, findings


RUNS = "label,value\nA,2.051\nB,2.055\nC,2.049\nD,2.053\n"


@pytest.mark.parametrize(
    ("more", "labels", "level"),
    [
        ("Mean of 4,2.052\nS.D.,0.003\nMin,2.049\nMax,2.055\nn,4\n", "A B C D", "note"),
        ("Moy.,2.052\nE-T,0.0026\n", "A B C D", "assumption"),
        ("Avg,2.052\nE,2.060\nF,2.062\nG,2.064\nAvg,2.062\n", "A B C D E F G", "note"),
        ("Max,2.050\nSE,2.054\n", "A B C D Max SE", None),
        ("E,2.052\n", "A B C D E", None),
        ("#5,2.05\n# 6,2.05\n# a remark\n", "A B C D #5", "note"),
        ("#E,2.05\n", "A B C D", "assumption"),
    ],
)
def test_a_row_is_left_out_only_with_reason_and_never_silently(tmp_path, more, labels, level):
    found, findings = sources(tmp_path, RUNS + more)
    assert list(found) == labels.split()
    assert [finding.level for finding in findings] == [level] * bool(level)


def test_the_remedies_for_a_doubtful_row_work(tmp_path):
    with pytest.raises(InputError, match=r"line 6: 'Mean' .* Relabel the row, or start it with # and a space"):
        sources(tmp_path, RUNS + "Mean,2.07\n")
    assert len(sources(tmp_path, RUNS + "Mean lab,2.07\n")[0]) == 5
    assert sources(tmp_path, RUNS + "# Mean,2.07\n") == sources(tmp_path, RUNS)
    found, findings = sources(tmp_path, RUNS + "Moy.,2.052\nE-T,0.0026\nE,2.05\n")
    assert (len(found), findings) == (7, [])
    assert list(sources(tmp_path, "label,value\n1,2.1\n#2,2.2\n3,2.3\n")[0]) == ["1", "3"]
    assert list(sources(tmp_path, "label,value\n#1,2.1\n#2,2.2\n")[0]) == ["#1", "#2"]
    assert sources(tmp_path, "label,value\nŁódź,2.1\n")[1] == []


@pytest.mark.parametrize(
    ("content", "quantity"),
    [
        ("lab,Df,u_Df\nA,0.004,0.0002\n", "tan_delta_e"),
        ("lab,tan_delta_e,u (%)\nA,0.004,5\n", "Df"),
        ("lab,Dk,u(Dk),DF (1e-3),u(Df)\nA,3.6,0.1,4,0.2\n", "df"),
        ("# label,value (×10⁻³),u (ppm)\nA,4,50000\n", None),
    ],
)
def test_dk_df_and_relative_uncertainties_in_headings(tmp_path, content, quantity):
    value = sources(tmp_path, content, quantity)[0]["A"]
    assert (value.median, value.sd) == pytest.approx((0.004, 0.0002))
