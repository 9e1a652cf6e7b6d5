"""A thin rod read by perturbation, from the exact model, in a room whose air and drift the file does not state."""

import numpy as np

from cavitybayes.datasets import Measurement
from cavitybayes.forward_models import evaluate, tm010_rod

from . import Family

RADIUS, HEIGHT = 0.046, 0.04


def rod(rng, air, drift):
    """`air` is ε − 1, and `drift` the sd in kelvin of the copper cavity's warming between the two readings."""
    eps, radius = np.exp(rng.uniform(np.log([2, 0.15e-3]), np.log([10, 0.6e-3])))
    relative = np.exp(rng.uniform(np.log(5e-4), np.log(0.05)))
    shells = [tm010_rod.Shell(radius, eps), tm010_rod.Shell(RADIUS * (1 + 17e-6 * rng.normal(0, drift)), 1 + air)]
    empty, loaded = tm010_rod.empty_frequency(RADIUS, 1 + air), evaluate(tm010_rod.resonance(shells, HEIGHT).frequency)
    readings = [
        {"sample": sample, "frequency": f"{rng.normal(float(frequency), 200)} ± 200 Hz"}
        for sample, frequency in [("empty", empty), ("loaded", loaded)]
    ]
    size = f"{radius * rng.normal(1, relative)} ± {radius * relative} m"
    inputs = {"radius": f"{RADIUS} m", "height": f"{HEIGHT} m", "rod_radius": size}
    measurement = Measurement(
        method="cavity-perturbation", inputs=inputs, unknowns={"eps_real": [1, 20]}, readings=readings
    )
    return measurement, {"eps_real": eps}


FAMILIES = [
    Family("unstated-room", lambda rng: rod(rng, 6e-4, 1.0), assumptions=("no-air", "same-temperature")),
    Family("clean-rod", lambda rng: rod(rng, 0.0, 0.0), clean=True),
]
