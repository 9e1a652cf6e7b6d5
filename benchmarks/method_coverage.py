"""`calibrate` on every method's template. Name some cases to run those alone.

A method that uses the field solver takes its readings from the solver on its finest mesh, and not from the surrogate.
"""

import gc
import sys
import warnings

warnings.simplefilter("ignore", FutureWarning)

from cavitybayes.datasets import load, loads, template  # noqa: E402
from cavitybayes.inference import calibrate  # noqa: E402
from cavitybayes.inference.job.lookup import method_names  # noqa: E402

RUNS, SOLVED_RUNS = 500, 200
ROD = {"eps_real": 9.8, "tan_delta_e": 1e-3, "radius": "46 mm", "conductivity": "3e7 S/m"}
ROUGH = {"post_radius": 7, "post_height": 2.6, "gap": 2, "shield_radius": 15, "shield_height": 18}
SOLVED = (
    "split-post",
    "dielectric-resonator",
    "reentrant-cavity",
    "axisymmetric",
    "ferrite-disc",
    "whispering-gallery",
)


def cases():
    """The name, the measurement and the options of each."""
    for method in method_names():
        yield method, loads(template(method)), {"runs": SOLVED_RUNS if method in SOLVED else RUNS}
    yield "courtney-ferrite", load("courtney-ferrite"), {"runs": RUNS}
    rod, post, plate = load("tm010-rod"), loads(template("split-post")), loads(template("layered-cavity"))
    yield (
        "tm010-holes",
        rod.replace(inputs=rod.inputs | {"hole_radius": "2.00(1) mm"}, truth=ROD),
        {"runs": SOLVED_RUNS},
    )
    reference = {"sample": "reference", "thickness": "0.500(1) mm", "reference_real": "3.820(5)"}
    rough = post.replace(
        inputs=post.inputs | {key: f"{size} mm ± 3 %" for key, size in ROUGH.items()},
        readings=[*post.readings, reference | {"frequency": "4895.556(5) MHz"}],
        truth=post.truth | {"eps_real": 6.0},
    )
    yield "split-post-rough", rough, {"runs": SOLVED_RUNS}
    yield "from-prior", plate, {"runs": RUNS, "from_prior": True}
    yield "understated", plate, {"runs": RUNS, "understate": 1.5}


if __name__ == "__main__":
    gc.set_threshold(200_000, 50, 100)  # as the command line does
    for name, measurement, options in cases():
        if name in sys.argv[1:] or not sys.argv[1:]:
            found = calibrate(measurement, **options)
            covered = ", ".join(f"{key} {100 * each.coverage:.1f}" for key, each in found.quantities.items())
            print(f"{name}: {covered}; {found.failures} of {found.runs} failed; ok is {found.ok}", flush=True)
