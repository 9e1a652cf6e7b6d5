"""Timing and memory, for ratios within one run."""

import os
import statistics
import subprocess
import sys
import time
from typing import NamedTuple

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


class Cost(NamedTuple):
    seconds: float  # of CPU, so that other work on the machine does not count
    memory: float  # the peak, in MB
    exit: int


def cost(command, exits=(0,)):
    """What one run of a command takes. It must end with one of `exits`."""
    child = subprocess.Popen([str(part) for part in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode not in exits:
        raise RuntimeError(f"{command} exited with {child.returncode}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, child.returncode)


def process(command, repeats=3):
    """The median wall time in seconds, and the peak memory in MB, of a command that must succeed."""
    peaks = []
    return seconds(lambda: peaks.append(cost(command).memory), repeats), max(peaks)


def show(label, value, unit=""):
    print(f"{label:<62}{value:>10.3g} {unit}", flush=True)
