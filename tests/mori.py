"""Variations on Mori's PTFE measurement."""

from functools import cache

from cavitybayes.datasets import load
from cavitybayes.inference import infer

TRUTH = {"eps_real": 2.05, "mu_real": 1.0, "tan_delta_e": 2e-4, "tan_delta_m": 1e-4}


@cache
def result_of(name):
    return infer(load(name))


def ptfe(inputs=None, readings=None, **changes):
    """`inputs` are merged in; `readings` maps a key to its value in each reading."""
    base = load("mori-ptfe")
    merged = [row | {key: values[i] for key, values in (readings or {}).items()} for i, row in enumerate(base.readings)]
    return base.replace(**{"inputs": base.inputs | (inputs or {}), "readings": merged, "claims": []} | changes)


def sharp():
    """Shifts a thousand times more precise than the thickness: a thin, curved ridge."""
    return ptfe({"thickness": "9.2 mm ± 1 %"}, {"shift": ["10.97 mm ± 0.1 µm", "6.28 mm ± 0.1 µm"]})
