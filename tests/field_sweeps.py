"""Synthetic field sweeps, written without the package's own line shapes. Fields are in oersteds."""

import re
import tomllib
from pathlib import Path

import numpy as np

from cavitybayes.datasets import Measurement, load
from cavitybayes.inference import infer

OE = 1000 / (4 * np.pi)
FIELDS = np.linspace(3340, 3440, 201)


def case(name):
    return load(Path(__file__).parent / "inference/methods/fmr_cases" / name / "measurement.toml")


def quick(measurement):
    return infer(measurement, engine="importance", draws=500)


def derivative(centre=3390.0, width=12.0, fields=FIELDS):
    x = 2 * (fields - centre) / width
    return -2 * x / (1 + x**2) ** 2


def modulated(amplitude, width=12.0):
    swing = np.cos(np.linspace(0, 2 * np.pi, 200, endpoint=False))[:, None]
    return np.mean(swing / (1 + ((FIELDS + amplitude * swing - 3390) / (width / 2)) ** 2), axis=0)


def noise(sd=0.01, seed=0):
    return sd * np.random.default_rng(seed).standard_normal(len(FIELDS))


def inline(values, fields=FIELDS, **keys):
    reading = {"detection": "derivative", "field_unit": "Oe", "fields": fields.tolist(), "signal": values.tolist()}
    return Measurement(method="fmr-sweep", readings=[reading | keys])


def with_keys(measurement, **keys):
    return measurement.replace(readings=[reading | keys for reading in measurement.readings])


def codes(result, level="warning"):
    return {finding.code for finding in result.findings if finding.level == level}


def following_remedies(measurement, result):
    """The measurement with every `key = value` that its warnings offer."""
    remedies = " ".join(finding.remedy for finding in result.findings if finding.level == "warning")
    return with_keys(measurement, **tomllib.loads("\n".join(re.findall(r"`(\w+ = [^`]+)`", remedies))))


def assert_within(summary, truth, sds=3):
    assert abs(summary.median - truth) < sds * summary.sd


def assert_inside(summary, truth):
    assert summary.lower < truth < summary.upper
