"""Timing and memory, for ratios within one run."""

import os
import statistics
import subprocess
import sys
import time

# An installed package has its bytecode, so a checkout must be allowed to keep its own.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
CAVITYBAYES = [sys.executable, "-m", "cavitybayes.cli"]


def seconds(work, repeats=3, clock=time.perf_counter):
    """The median time of a call; by default, its wall time."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return statistics.median(times)


def ratio(work, reference, repeats=5):
    """The median ratio of two calls' wall times. They take turns, so that a busy spell slows both."""
    work(), reference()
    return statistics.median(seconds(work, 1) / seconds(reference, 1) for _ in range(repeats))


def process(command, repeats=3):
    """The median wall time in seconds, and the peak memory in MB, of a command that must succeed."""
    peaks = []

    def run():
        child = subprocess.Popen([str(part) for part in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            raise RuntimeError(f"{command} exited with {child.returncode}")
        peaks.append(usage.ru_maxrss / 1024)

    return seconds(run, repeats), max(peaks)


def show(label, value, unit=""):
    print(f"{label:<62}{value:>10.3g} {unit}", flush=True)
