"""The CPU time after import to read and fit a sweep: beside scikit-rf's `Qfactor`, and as the points grow."""

import os
import tempfile
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import skrf
from measuring import seconds, show
from scipy.io import loadmat

from cavitybayes.datasets import InputError, Measurement
from cavitybayes.datasets.sweeps.traces import MOST_POINTS
from cavitybayes.inference import infer

REFERENCE = Path(os.environ.get("CAVITYBAYES_REFERENCE", Path(__file__).resolve().parents[2] / "shared"))
REAL = {"empty_TE011_run0.mat": "10.04 GHz", "ptfe_TE011_run1.mat": "9.66 GHz"}
FREQUENCY, Q_LOADED = 5e9, 5000
cpu_seconds = partial(seconds, clock=time.process_time)


def megabytes(work):
    """The peak of what the call itself allocates, which the imports would dwarf in the process's total."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def synthetic(folder, points):
    """A two-port Touchstone file of one noisy mode behind a cable."""
    f = FREQUENCY + np.linspace(-5e6, 5e6, points)
    columns = np.random.default_rng(0).normal(0, 1e-4, (points, 8))
    s21 = 0.05 * np.exp(-2j * np.pi * f * 6e-9) / (1 + 2j * Q_LOADED * (f / FREQUENCY - 1))
    columns[:, 2:4] += np.column_stack([s21.real, s21.imag])
    path = folder / f"{points}.s2p"
    np.savetxt(path, np.column_stack([f, columns]), fmt=["%.1f"] + ["%.6e"] * 8, header="Hz S RI R 50")
    return path


def ours(path, **settings):
    sweep = {"file": path, "coupling": "transmission", **settings}
    return infer(Measurement(method="resonance", readings=[{"sweep": sweep}])).quantities["q_loaded"].median


def theirs(path):
    if path.suffix == ".mat":
        saved = loadmat(path, squeeze_me=True)
        network = skrf.Network(f=saved["f"], f_unit="Hz", s=saved["S21"])
    else:
        network = skrf.Network(str(path)).s21
    with warnings.catch_warnings(action="ignore"):
        return float(skrf.qfactor.Qfactor(network, res_type="transmission").fit().Q_L)


def beside_qfactor(label, path, **settings):
    own = cpu_seconds(partial(ours, path, **settings))
    start = time.process_time()
    q_loaded = theirs(path)
    other = time.process_time() - start
    show(label, own, f"s, loaded Q {ours(path, **settings):.5g}")
    show("  scikit-rf's Qfactor", other, f"s, loaded Q {q_loaded:.5g}")
    show("  ours over Qfactor's (target: below 1)", own / other, "×")


def growth(folder):
    costs = []
    for points in (2001, 20_001, 200_001):
        work = partial(ours, synthetic(folder, points))
        costs.append(np.array([cpu_seconds(work), megabytes(work)]))
        show(f"{points:,} points", costs[-1][0], f"s, {costs[-1][1]:.3g} MB")
        if len(costs) > 1:
            for name, ratio in zip(("time", "memory"), costs[-1] / costs[-2], strict=True):
                show(f"  {name} over a tenth of the points (target: at most 10)", ratio, "×")


def refusal(folder):
    path = folder / "too_long.s2p"
    path.write_text("# Hz S RI R 50\n" + f"{FREQUENCY}{' 0.123456' * 8}\n" * (MOST_POINTS + 1))
    start = time.process_time()
    try:
        ours(path)
    except InputError as error:
        show(f"refusing {MOST_POINTS + 1:,} points", time.process_time() - start, "s")
        print(f"  {str(error).rpartition(': ')[2]}")
    else:
        raise RuntimeError(f"{path} was not refused")


def main(folder):
    short = partial(ours, synthetic(folder, 201))
    show("201 points, the first call (target: below 1)", cpu_seconds(short, repeats=1), "s")
    show("201 points, later calls", cpu_seconds(short), "s")
    beside_qfactor("20,001 synthetic points", synthetic(folder, 20_001))
    for name, near in REAL.items():
        if (path := REFERENCE / "data" / "split_cylinder" / name).exists():
            beside_qfactor(f"{name}, 20,001 measured points", path, near=near)
        else:
            print(f"{name} is skipped: CAVITYBAYES_REFERENCE does not hold it")
    growth(folder)
    refusal(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
