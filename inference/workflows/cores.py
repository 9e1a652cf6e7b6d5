"""How many worker processes to start."""

import os
import sys

_MOST_ON_WINDOWS = 61  # Python's process pools can wait on no more there


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def worker_count(wanted: int, tasks: int) -> int:
    """No more than there are tasks, or than the system allows."""
    return min(wanted, tasks, _MOST_ON_WINDOWS if sys.platform == "win32" else wanted)
