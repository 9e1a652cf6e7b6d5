"""What the numbers in a column look like, whatever its heading says."""

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]


def is_count(values: Values) -> bool:
    """Point numbers: 0, 1, 2 or 1, 2, 3, which may start again."""
    steps = np.diff(values)
    return bool(
        len(values) > 2 and values[0] in (0, 1) and steps[0] == 1 and ((steps == 1) | (values[1:] == values[0])).all()
    )


def is_held(values: Values, run: int = 5) -> bool:
    """Whether each value stays for at least `run` points."""
    changes = np.flatnonzero(np.diff(values)) + 1
    return bool(np.diff([0, *changes[: len(values) // run + 1], len(values)]).min() >= run)


def is_swept(values: Values) -> bool:
    """Whether it moves, as an axis does, in steps that are mostly even or that grow evenly."""
    steps = abs(np.diff(values))
    steps = steps[steps > 0]
    return bool(len(steps) > 1 and np.mean(abs(np.diff(steps)) <= 0.05 * steps[1:]) > 0.6)


def angle_unit(phase: Values) -> str:
    """A phase shows its unit only where it wraps."""
    jump, reach = abs(np.diff(phase)).max(initial=0), abs(phase).max()
    return "deg" if jump > 270 and reach <= 360 else "rad" if jump > 5.5 and reach <= 2 * np.pi + 1e-3 else ""


def feature(values: Values) -> str:
    """A peak or a dip, if the trace leaves the line between its ends mainly on one side."""
    edge = len(values) // 20 + 1
    height = values - np.linspace(values[:edge].mean(), values[-edge:].mean(), len(values))
    return "peak" if height.max() > -2 * height.min() else "dip" if -height.min() > 2 * height.max() else ""
