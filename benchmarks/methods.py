"""The time to infer each method's template and each bundled measurement, over that of mori-yig."""

import warnings

from measuring import seconds, show

warnings.simplefilter("ignore", FutureWarning)

from cavitybayes.datasets import bundled, load, loads, template  # noqa: E402
from cavitybayes.inference import infer  # noqa: E402
from cavitybayes.inference.methods import method_names  # noqa: E402

if __name__ == "__main__":
    unit = seconds(lambda: infer(load("mori-yig")), 5)
    show("mori-yig", unit, "s")
    measurements = {f"template {name}": loads(template(name)) for name in method_names()}
    for name, measurement in (measurements | {name: load(name) for name in bundled()}).items():
        show(name, seconds(lambda measurement=measurement: infer(measurement)) / unit, "× mori-yig")
