"""From 30 to 200 Qs of one resonance, each with 2 % to 15 % of noise."""

from cavitybayes.datasets import Measurement

from . import Family


def qs(rng, spelling):
    q, noise, count = rng.uniform(1e3, 2e4), rng.uniform(0.02, 0.15), rng.integers(30, 201)
    read = q * (1 + noise * rng.standard_normal(count))
    if spelling == "bare" and rng.random() < 0.5:
        read = q * rng.lognormal(-(noise**2) / 2, noise, count)
    written = {
        "absolute": [f"{value} ± {noise * q}" for value in read],
        "relative": [f"{value} ± {100 * noise} %" for value in read],
        "bare": read.tolist(),
    }[spelling]
    readings = [{"q_unloaded": value} for value in written]
    inputs = {"filling": {"tan_delta_e": 0.5}, "q_wall": 4 * q}
    return Measurement(method="loss-partition", inputs=inputs, readings=readings), {"tan_delta_e": 1.5 / q}


def any_spelling(rng):
    return qs(rng, rng.choice(["absolute", "relative", "bare"]))


FAMILIES = [Family("many-qs", any_spelling, clean=True)]
