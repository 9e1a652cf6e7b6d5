"""A batch of layered-cavity measurements beside separate commands, and its memory at two sizes.

An argument replaces the 1,000 measurements. Each takes 2 MB in the temporary folder.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from measuring import CAVITYBAYES, process, show

from cavitybayes.datasets import dumps, load


def write_lot(folder, count):
    """Synthetic repeats of Mori's YIG measurement, each with readings of its own."""
    folder.mkdir()
    rng, original = np.random.default_rng(0), load("mori-yig")
    for number in range(count):
        readings = [
            {
                "position": position,
                "shift": f"{rng.normal(shift, 0.02):.4f} ± 0.02 mm",
                "q_unloaded": f"{rng.normal(q, 0.05 * q):.0f} ± 5 %",
            }
            for position, shift, q in [("short", 0.8606, 7994.8), ("open", 10.243, 13934.0)]
        ]
        text = dumps(original.replace(readings=readings, claims=[], synthetic=True))
        (folder / f"plate{number:04}.toml").write_text(text, encoding="utf-8")
    return folder


def run_batch(count):
    """The wall time in seconds, and the peak memory in MB of the batch and its workers together."""
    with tempfile.TemporaryDirectory() as folder:
        lot, peak = write_lot(Path(folder) / "lot", count), 0
        start = time.perf_counter()
        child = psutil.Popen([*CAVITYBAYES, "batch", lot, "--output", Path(folder) / "out"], stdout=subprocess.DEVNULL)
        while child.poll() is None:
            try:
                peak = max(peak, sum(member.memory_info().rss for member in [child, *child.children()]))
                child.wait(timeout=0.5)
            except (psutil.NoSuchProcess, psutil.TimeoutExpired):
                continue
        if child.wait():
            raise RuntimeError(f"the batch exited with {child.wait()}")
        return time.perf_counter() - start, peak / 2**20


if __name__ == "__main__":
    many = int(sys.argv[1]) if sys.argv[1:] else 1000
    with tempfile.TemporaryDirectory() as scratch:
        file = write_lot(Path(scratch) / "lot", 1) / "plate0000.toml"
        single = process([*CAVITYBAYES, "infer", file, "--json", "--save", Path(scratch) / "one.nc"], repeats=5)[0]
    show("one separate command", single, "s")
    _, small_peak = run_batch(many // 10)
    elapsed, peak = run_batch(many)
    show(f"each of a batch of {many}", elapsed / many, "s")
    show(f"the batch over {many} separate commands (target: at most 0.1)", elapsed / (many * single), "×")
    show(f"peak memory with {many // 10}, workers included", small_peak, "MB")
    show(f"peak memory with {many} over that (target: about 1)", peak / small_peak, "×")
