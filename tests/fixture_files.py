"""Variations on the measurement files of the laboratory fixtures."""

import re

import pytest

from cavitybayes.datasets import InputError, loads
from cavitybayes.datasets.files import template
from cavitybayes.inference import build_model, infer


def edited(method, *changes):
    """The method's template, with each (old, new) pair of texts replaced once."""
    text = template(method)
    for old, new in changes:
        text, count = re.subn(old, new, text, count=1)
        assert count, old
    return loads(text)


def quickly(measurement):
    result = infer(measurement, engine="importance", draws=400)
    assert result.ok, result.warnings
    return result


def assert_recovers(result, within=0.2, **truth):
    for name, value in truth.items():
        assert abs(result.quantities[name].median - value) < within * result.quantities[name].sd, name


def assert_refused(measurement, message):
    with pytest.raises(InputError, match=message):
        build_model(measurement)


def shares(result, name):
    return {row.input: row.share for row in result.budget[name]}


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def assumed(result):
    """The codes of what the method takes for granted."""
    return {finding.code for finding in result.findings if finding.level == "assumption"} - {"assumed-uncertainties"}


def remedies(result):
    return " ".join(finding.remedy or "" for finding in result.findings if finding.level == "warning")
