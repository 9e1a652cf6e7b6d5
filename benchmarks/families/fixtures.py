"""A thin rod read by perturbation, from the exact model, in a room whose air and drift the file does not state."""

import numpy as np
from scipy import constants, optimize, special

from cavitybayes.datasets import Measurement

from . import Family

RADIUS, HEIGHT, AIR = 0.046, 0.04, 1.0006


def resonance(eps, radius, wall):
    """The frequency at which J₀ in the rod meets J₀ and Y₀ in the air, which vanish at the wall."""
    index = (eps / AIR) ** 0.5

    def mismatch(k):
        j, y = (bessel([0, 1], k * radius) for bessel in (special.jv, special.yv))
        outside = j * special.y0(k * wall) - y * special.j0(k * wall)
        return special.j0(index * k * radius) * outside[1] - index * special.j1(index * k * radius) * outside[0]

    return optimize.brentq(mismatch, 2 / wall, 2.5 / wall, xtol=1e-12) * constants.c / (2 * np.pi * AIR**0.5)


def unstated_room(rng):
    """The copper cavity warms by 0 ± 1 K between the readings, and the rod's radius is known to 0.05 to 5 %."""
    eps, radius, relative = np.exp(rng.uniform(np.log([2, 0.15e-3, 5e-4]), np.log([10, 0.6e-3, 0.05])))
    empty, loaded = resonance(AIR, radius, RADIUS), resonance(eps, radius, RADIUS * rng.normal(1, 17e-6))
    readings = [
        {"sample": sample, "frequency": f"{rng.normal(frequency, 200)} ± 200 Hz"}
        for sample, frequency in [("empty", empty), ("loaded", loaded)]
    ]
    size = f"{radius * rng.normal(1, relative)} ± {radius * relative} m"
    inputs = {"radius": f"{RADIUS} m", "height": f"{HEIGHT} m", "rod_radius": size}
    measurement = Measurement(
        method="cavity-perturbation", inputs=inputs, unknowns={"eps_real": [1, 20]}, readings=readings
    )
    return measurement, {"eps_real": eps}


FAMILIES = [Family("unstated-room", unstated_room, assumptions=("no-air", "same-temperature"))]
