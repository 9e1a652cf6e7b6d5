"""The cost of a series against its rows, as whole commands."""

import tempfile
from pathlib import Path

import numpy as np
from measuring import CAVITYBAYES, cost, show

from cavitybayes.datasets import dumps, load, loads, template


def coupons(count, rng):
    """A lot in a split cylinder."""
    table = {
        "thickness (mm)": rng.normal(1.509, 0.01, count),
        "frequency (MHz)": rng.normal(9661.9, 1, count),
        "q_unloaded": rng.normal(8882, 100, count),
    }
    sheet, u = load("split-cylinder-ptfe"), {"thickness": "1 µm", "frequency": "10 kHz", "q_unloaded": "0.5 %"}
    micrometer = {"name": "micrometer", "applies_to": ["thickness"], "u": "1.5 µm"}
    inputs = {key: value for key, value in sheet.inputs.items() if key != "thickness"}
    lot = sheet.replace(inputs=inputs, series={"by": "label", "law": "lot"}, errors=[micrometer], claims=[])
    return lot, sheet.readings[:1], table, u


def spectrum(count, rng):
    """Values of a Debye liquid."""
    frequency = np.geomspace(0.1, 20, count)
    eps = 5.5 + 27 / (1 + 1j * frequency / 3.1) + rng.normal(0, 0.05, (count, 2)) @ [1, 1j]
    table = {"frequency (GHz)": frequency, "eps_real": eps.real, "eps_imag": -eps.imag}
    values = loads(template("values")).replace(series={"by": "frequency", "law": "debye"})
    return values, [], table, {"eps_real": 0.05, "eps_imag": 0.05}


def points(count, rng):
    """A susceptibility for each reading of a ferrite sphere."""
    field = np.linspace(280, 720, count)
    pull = 2.8e6 * 80 / (420 - field + 80j) + rng.normal(0, 1e4, (count, 2)) @ [1, 1j]
    table = {"field (Oe)": field, "shift (Hz)": pull.real, "q_unloaded": 1 / (1 / 2100 - 2 * pull.imag / 1178e6)}
    sphere = load("three-phase-sphere").replace(setup={"material": "pointwise"}, claims=[])
    return sphere, [], table, {"shift": "10 kHz", "q_unloaded": "2 %"}


def cost_of(design, count, folder):
    measurement, shared, table, u = design(count, np.random.default_rng(0))
    np.savetxt(folder / "rows.csv", np.transpose([*table.values()]), "%.9g", ",", header=",".join(table), comments="")
    rows = {"file": "rows.csv", "u": u} | ({"sense": "positive"} if design is points else {})
    (path := folder / "series.toml").write_text(dumps(measurement.replace(readings=[*shared, rows])), encoding="utf-8")
    return cost([*CAVITYBAYES, "infer", path, "--time-limit", "inf"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for design in (coupons, spectrum, points):
            few, many, most = (cost_of(design, count, Path(temporary)) for count in (4, 400, 5000))
            show(f"{design.__name__}: 4 rows", few.seconds, "s of CPU")
            show(f"{design.__name__}: 400 rows over 4", many.seconds / few.seconds, "times")
            show(f"{design.__name__}: 5000 rows over 4", most.seconds / few.seconds, "times")
            show(f"{design.__name__}: 5000 rows", most.memory, "MB")
