"""Stated readings as normal likelihood terms."""

from collections.abc import Callable

import numpy as np
import pytensor.tensor as pt

from ...forward_models.graph import Tensor, as_float
from . import reciprocals
from .bare import BareReading
from .correlations import identity
from .records import Observation
from .section import Readings, stack

FEWEST_FOR_NOISE = 8
# A reading whose error is not an independent normal or t gets a latent error with the stated distribution.
# This much normal noise on top keeps its likelihood smooth, and widens it by 0.02 %.
JITTER = 0.02


def observe(
    readings: Readings,
    key: str,
    predicted: Tensor,
    reciprocal: bool,
    noise: Callable[[float], Tensor],
    excess: Tensor = None,
) -> None:
    """Add the readings of `key` to the model. `noise(start)` makes the unknown sd of bare readings."""
    rows = [row for row, reading in enumerate(readings) if reading.owns(key)]
    if not rows:
        return
    if len(rows) < len(readings):
        predicted, excess = (part[np.array(rows)] if np.ndim(part) else part for part in (predicted, excess))
    readings = readings.having(key)
    predicted = readings[0].as_read(key, predicted, reciprocal)
    source, unit = readings[0].source, readings[0].keys[key].unit
    assembly = source.assembly
    names = [reading.name_of(key) for reading in readings]
    quantities = [reading.quantity(key) for reading in readings]
    observed = np.array([1 / q.value if reciprocal else q.value for q in quantities])
    bare = [reading for reading, quantity in zip(readings, quantities, strict=True) if not quantity.u]
    if 0 < len(bare) < FEWEST_FOR_NOISE:
        problem = bare[0].error(
            key,
            'a reading needs an uncertainty. Write it like "10.97(2) mm" or "13578.8 ± 5 %", or give '
            f"{FEWEST_FOR_NOISE} or more bare readings so that their noise can be inferred.",
        )
        raise BareReading(str(problem), key)
    scatter = float(np.std(np.log(abs(observed))) if reciprocal else np.std(observed) or abs(observed[0]))
    inferred = noise((scatter or 1.0) / 10) if bare and excess is None else 0.0
    earlier = [q for o in assembly.observations if o.reciprocal for q in o.quantities]
    bent = reciprocal and (excess is not None or reciprocals.would_bias([*earlier, *quantities]))
    errors, sigmas = [], []
    for name, quantity, value in zip(names, quantities, observed, strict=True):
        error, sigma = 0.0, quantity.u * value**2 if reciprocal else quantity.u
        independent = quantity.id is None and assembly.group_of(identity(name, quantity)) is None
        if not quantity.u:
            sigma = inferred
        elif independent and quantity.distribution == "student-t" and quantity.dof:
            sigma = sigma / pt.sqrt(assembly.precision(name, quantity.dof, name))
        elif not independent or quantity.distribution != "normal":
            true = assembly.input(name, key, quantity, unit, "reading")
            error = (true * value - 1) * value if bent else value - (1 / true if reciprocal else true)
            sigma = JITTER * sigma
        errors.append(error)
        sigmas.append(sigma)
    latent, spread, mean = stack(errors), stack(sigmas), as_float(predicted)
    if bent:
        mean = reciprocals.unbiased(mean, quantities, earlier)
        spread = spread * np.where([quantity.u for quantity in quantities], 1.0, abs(observed)) if bare else spread
    if excess is not None:
        spread = pt.sqrt(spread**2 + excess * (observed**2 if reciprocal else 1.0))
    label = f"{source.prefix}{'inverse_' if reciprocal else ''}{key}_observed"
    assembly.observe(
        Observation(
            label, key, unit, predicted, mean + latent, spread, observed, f"{label}_reading",
            readings.positions, names, quantities, reciprocal, latent,
        )
    )  # fmt: skip
