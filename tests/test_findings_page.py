"""The page of findings explains every code that the source can give, and no other."""

import re

from finding_codes import levels_by_code

from cavitybayes.inference.methods.shared.checked import CHECKED_KEYS
from support import ROOT

ROW = re.compile(r"^\| `([a-z0-9-]+)`( ✓)? \| ([A-Za-z ,]+) \| .+ \| .+ \|$", re.MULTILINE)


def rows():
    return ROW.findall((ROOT / "docs/findings.md").read_text(encoding="utf-8"))


def test_the_page_and_the_source_have_the_same_codes_and_levels():
    listed = {code: set(re.split(r", | or ", levels.lower())) for code, _, levels in rows()}
    assert len(listed) == len(rows()), "a code is listed twice"
    assert listed == levels_by_code()


def test_the_page_marks_the_assumptions_that_can_be_checked():
    assert {code for code, mark, _ in rows() if mark} == set(CHECKED_KEYS["checked"].choices)
