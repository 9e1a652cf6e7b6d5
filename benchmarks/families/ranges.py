"""Materials beyond the default ranges, and ordinary ones whose range is stated."""

from cavitybayes.datasets import Measurement, loads, template
from cavitybayes.inference import simulate

from . import Family, log_uniform

WAVELENGTH = 30.9  # mm, at 9.7 GHz


def plate(rng, truth, thicknesses, positions, unknowns):
    readings = [
        {"position": position, "thickness": {"value": f"{size:.4f}0(20) mm", "id": f"plate {size}"}}
        | {"shift": "8.00(1) mm", "q_unloaded": "1e4 ± 2 %"}
        for size in thicknesses
        for position in positions
    ]
    measurement = Measurement(
        method="layered-cavity",
        setup={"shape": "cylinder", "half_waves": 3},
        inputs={"frequency": "9700(1) MHz", "radius": "24.200(5) mm", "skin_depth": "1 µm ± 2 %"},
        unknowns=unknowns | ({} if "mu_real" in truth else {"mu_real": 1}),
        readings=readings,
    )
    return simulate(measurement, truth, seed=int(rng.integers(2**31))), truth


def dielectric_beyond(rng):
    truth = {"eps_real": log_uniform(rng, 100, 3000), "tan_delta_e": log_uniform(rng, 1e-4, 5e-3)}
    thicknesses = rng.uniform(0.3, 3, rng.choice([1, 1, 2]))
    return plate(rng, truth, thicknesses, [["open"], ["short"], ["short", "open"]][rng.integers(3)], {})


def ferrite_beyond(rng):
    truth = {"eps_real": rng.uniform(5, 30), "mu_real": log_uniform(rng, 5, 40)}
    truth |= {name: log_uniform(rng, 1e-4, 5e-3) for name in ("tan_delta_e", "tan_delta_m")}
    return plate(rng, truth, rng.uniform(0.3, 3, rng.choice([1, 1, 2])), ["short", "open"], {})


def example(rng, method, truth, unknowns):
    measurement = loads(template(method)).replace(unknowns=unknowns)
    return simulate(measurement, truth, seed=int(rng.integers(2**31))), truth


def other_fixture_beyond(rng):
    method, name, low, high = [
        ("cavity-impedance", "eps_real", 100, 500),
        ("cavity-impedance", "mu_real", 5, 30),
        ("cavity-perturbation", "eps_real", 300, 600),
        ("hakki-coleman", "eps_real", 2000, 10000),
        ("tm010-rod", "eps_real", 300, 1000),
        ("split-cylinder", "eps_real", 200, 600),
    ][rng.integers(6)]
    return example(rng, method, {name: log_uniform(rng, low, high)}, {})


def plate_in_stated_range(rng):
    """A tenth to a fifth of a wavelength thick, with ε′ known to a factor of 1.5."""
    truth = {"eps_real": log_uniform(rng, 2, 300), "tan_delta_e": log_uniform(rng, 1e-4, 5e-3)}
    unknowns = {"eps_real": [truth["eps_real"] / 1.5, truth["eps_real"] * 1.5]}
    thickness = rng.uniform(0.1, 0.2) * WAVELENGTH / truth["eps_real"] ** 0.5
    return plate(rng, truth, [thickness], ["short", "open"], unknowns)


def beyond(rng):
    return [dielectric_beyond, ferrite_beyond, other_fixture_beyond][rng.integers(3)](rng)


FAMILIES = [
    Family("beyond-range", beyond, ("rival-solution", "beyond-range", "range-reached"), "beyond the default range"),
    Family("stated-range", plate_in_stated_range, clean=True),
]
