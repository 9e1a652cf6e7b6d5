"""Simulators that have what the fitted models lack. Each module here lists its own in `FAMILIES`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Family:
    """`draw(rng)` gives a measurement and its true results in SI, such as {"q_loaded": 800}.

    A truth outside its interval is excused by a warning whose code is in `warnings`, or by a refusal that matches the
    regular expression `refusal`; both must name the cause. `assumptions` holds codes too, and is only for an effect
    that no data could reveal. In a `clean` family nothing is wrong, so every warning and refusal is a false alarm.
    """

    name: str
    draw: Callable
    warnings: tuple[str, ...] = ()
    refusal: str | None = None
    assumptions: tuple[str, ...] = ()
    clean: bool = False


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
