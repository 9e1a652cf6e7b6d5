"""Results and outside programs for the tests of tables, figures, reports and saved results."""

import os
import shutil
import subprocess
from dataclasses import replace
from functools import cache

import pytest

from cavitybayes.datasets import load, loads, template
from cavitybayes.inference import infer

AWKWARD = r"=1+1 <script>alert(1)</script> 5% a_b & c|d $x^$ \undefined{x} *e* [f](g) ~#" + " 日本語 é ε″"


@cache
def result(name):
    """A bundled measurement's result, or a template's."""
    return infer(loads(template(name)) if name == "resonance" else load(name), draws=400)


@cache
def ambiguous():
    """One shift gives the sample's electrical length only to whole half waves."""
    measurement, unknowns = load("mori-ptfe"), {"eps_real": [1, 30], "mu_real": 1}
    return infer(measurement.replace(unknowns=unknowns, readings=measurement.readings[:1], claims=[]), draws=400)


def awkward(text=AWKWARD):
    """A result with the user's text in every place that takes it."""
    plain = result("mori-ptfe")
    inputs = {**plain.measurement.inputs, "thickness": {"value": "9.20(1) mm", "note": text}}
    measurement = plain.measurement.replace(title=text, source=text, inputs=inputs)
    budget = {name: [replace(rows[0], input=text), *rows[1:]] for name, rows in plain.budget.items()}
    return replace(plain, measurement=measurement, warnings=[text], assumed=[text], budget=budget)


def untrustworthy():
    plain = result("mori-yig")
    return replace(plain, diagnostics={**plain.diagnostics, "ok": False}, warnings=["The sampler failed its checks."])


def run_program(name, *arguments, cwd):
    """The standard output of a program that is not a Python package, or a skip if it is absent."""
    if shutil.which(name) is None:
        (pytest.fail if os.environ.get("CAVITYBAYES_NO_SKIPS") else pytest.skip)(f"the program {name} is not installed")
    done = subprocess.run(
        [name, *map(str, arguments)], cwd=cwd, capture_output=True, stdin=subprocess.DEVNULL, timeout=300
    )
    output = done.stdout.decode(errors="replace")
    assert done.returncode == 0, output[-2000:] + done.stderr.decode(errors="replace")[-2000:]
    return output
