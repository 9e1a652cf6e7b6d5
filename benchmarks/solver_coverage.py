"""Coverage of the methods that use the field solver. The readings come from the solver on its finest mesh.

Name some cases to run those alone.
"""

import sys
import warnings

warnings.simplefilter("ignore", FutureWarning)

from cavitybayes.datasets import load, loads, template  # noqa: E402
from cavitybayes.inference import calibrate  # noqa: E402

RUNS = 200
ROD = {"eps_real": 9.8, "tan_delta_e": 1e-3, "radius": "46 mm", "conductivity": "3e7 S/m"}
ROUGH = {"post_radius": 7, "post_height": 2.6, "gap": 2, "shield_radius": 15, "shield_height": 18}
METHODS = (
    "split-post",
    "dielectric-resonator",
    "reentrant-cavity",
    "axisymmetric",
    "ferrite-disc",
    "whispering-gallery",
)


def cases():
    rod, post = load("tm010-rod"), loads(template("split-post"))
    yield "tm010-holes", rod.replace(inputs=rod.inputs | {"hole_radius": "2.00(1) mm"}, truth=ROD)
    for method in METHODS:
        yield method, loads(template(method))
    reference = {"sample": "reference", "thickness": "0.500(1) mm", "reference_real": "3.820(5)"}
    yield (
        "split-post-rough",
        post.replace(
            inputs=post.inputs | {key: f"{size} mm ± 3 %" for key, size in ROUGH.items()},
            readings=[*post.readings, reference | {"frequency": "4895.556(5) MHz"}],
            truth=post.truth | {"eps_real": 6.0},
        ),
    )


if __name__ == "__main__":
    for name, measurement in cases():
        if name in sys.argv[1:] or not sys.argv[1:]:
            found = calibrate(measurement, runs=RUNS)
            covered = ", ".join(f"{key} {100 * each.coverage:.1f} %" for key, each in found.quantities.items())
            print(f"{name}: {covered}; {found.failures} of {RUNS} failed; {'ok' if found.ok else 'NOT OK'}", flush=True)
