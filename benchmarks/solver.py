"""The whole command for a split post, over that for mori-yig, and for a lot of 50 coupons, over that for one.

Each may be three times as long, in under 1 GB.
"""

import tempfile
from pathlib import Path
from statistics import median_low

import numpy as np
from measuring import CAVITYBAYES, cost, show

from cavitybayes.datasets import dumps, loads, template

COUPONS = 50


def lot(one):
    """Synthetic coupons that scatter by 1.6 % in thickness and 1 % in ε′ − 1."""
    rng, (empty, loaded) = np.random.default_rng(0), one.readings
    rows = [
        {
            **loaded,
            "label": f"C{number}",
            "thickness": f"{thickness:.4f} ± 0.001 mm",
            "frequency": f"{4925 - 58.46 * thickness * rng.normal(1, 0.01):.3f} ± 0.005 MHz",
        }
        for number, thickness in enumerate(rng.normal(0.5, 0.008, COUPONS), 1)
    ]
    inputs = {key: value for key, value in one.inputs.items() if key != "thickness"}
    return one.replace(inputs=inputs, readings=[empty, *rows], series={"by": "label", "law": "lot"}, truth={})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sheet, paths = loads(template("split-post")), [Path(folder, name) for name in ("one.toml", "lot.toml")]
        for path, measurement in zip(paths, (sheet, lot(sheet)), strict=True):
            path.write_text(dumps(measurement), encoding="utf-8")
        turns = [[cost([*CAVITYBAYES, "infer", source]) for source in ("mori-yig", *paths)] for _ in range(5)]
    reference, one, many = (median_low(costs) for costs in zip(*turns, strict=True))
    show("split-post, over mori-yig", one.seconds / reference.seconds, f"×, {one.memory:.0f} MB")
    show(f"a lot of {COUPONS} coupons, over one", many.seconds / one.seconds, f"×, {many.memory:.0f} MB")
