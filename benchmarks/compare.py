"""The time of a comparison beside that of one inference. With --coverage, how often its intervals hold the truth."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import CAVITYBAYES, process, show

from cavitybayes.inference.workflows.comparison.consensus import Errors, prior_median, sample_consensus

PCB28 = """label,value,u,dof
IRMM,34.30,1.03,60
KRISS,32.90,0.69,4
NARL,34.53,0.83,18
NIST,32.42,0.29,2
NMIJ,31.90,0.40,13
NRC,35.80,0.38,60
"""
RUNS = 200


def times():
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "pcb28.csv"
        table.write_text(PCB28)
        single = process([*CAVITYBAYES, "infer", "mori-yig"])[0]
        show("infer mori-yig", single, "s")
        show("compare pcb28.csv (target: at most 2)", process([*CAVITYBAYES, "compare", table])[0] / single, "×")
    joint = process([*CAVITYBAYES, "compare", "mori-yig", "mori-yig-backed", "--joint"])[0]
    show("compare mori-yig mori-yig-backed --joint", joint / single, "×")


def coverage(count, dark, rng):
    """Of the 95 % interval of the consensus, for sources with uncertainties between 0.5 and 2."""
    hits = 0
    for _ in range(RUNS):
        u = np.exp(rng.uniform(-np.log(2), np.log(2), count))
        errors = Errors(np.zeros((count, 0)), u, np.full(count, np.inf))
        values = rng.normal(0, np.hypot(u, dark))
        draws = sample_consensus(values, errors, prior_median(errors, None), False, 4000, rng).consensus
        hits += 0.025 < np.mean(draws < 0) < 0.975
    show(f"coverage, {count} sources, dark uncertainty {dark}", 100 * hits / RUNS, "%")


if __name__ == "__main__":
    if "--coverage" in sys.argv:
        generator = np.random.default_rng(0)
        for sources in (2, 3, 4, 6):
            for size in (1, 5):
                coverage(sources, size, generator)
    else:
        times()
