"""Jumps of 180° in a trace's phase, as from an arctangent of two quadrants or a receiver that changes band."""

from dataclasses import replace

import numpy as np

from ....datasets.sweeps import Sweep
from ....forward_models.graph import Array

_SMOOTH = 0.25  # the most that a step may differ from its neighbours', as a ratio
_BESIDE = (-2, -1, 1, 2)


def without_jumps(sweep: Sweep) -> tuple[Sweep, Array]:
    """The sweep with its sign restored, and the frequencies at which that had changed.

    A resonance that falls between two points turns the phase too, but the steps beside it are then far from even.
    """
    if not sweep.has_phase:
        return sweep, np.zeros(0)
    steps = sweep.values[1:] / sweep.values[:-1]
    beside = np.array([np.roll(steps, shift) for shift in _BESIDE])
    is_jump = (abs(steps / beside + 1) < _SMOOTH).all(axis=0) & (abs(abs(beside) - 1) < _SMOOTH).all(axis=0)
    signs = np.cumprod(np.append(1, np.where(is_jump, -1, 1)))
    return replace(sweep, values=sweep.values * signs), sweep.frequency[1:][is_jump]
