"""Synthetic series of ceramic rods between plates."""

import numpy as np

from cavitybayes.datasets import Measurement
from cavitybayes.forward_models import as_float, evaluate, guides, hakki_coleman

RADIUS, HEIGHT, CONDUCTIVITY = 6e-3, 5.5e-3, 4.5e7
MICROMETER = {"name": "micrometer", "applies_to": ["radius", "height"], "u": "3 µm"}


def frequency_and_inverse_q(radius, height, eps, tan_delta, conductivity=CONDUCTIVITY):
    mode = hakki_coleman.resonance(radius, height, eps, 1, 1.0)
    walls = mode.wall_loss_per_skin_depth * guides.skin_depth(mode.frequency, conductivity)
    return mode.frequency, walls + mode.filling * tan_delta


def rod_readings(eps, tan_delta=2e-4, heights=HEIGHT, **columns):
    """Noise-free readings. Each keyword gives a key's value for every row."""
    heights, eps, tan_delta = (as_float(v) for v in np.broadcast_arrays(heights, np.array(eps, float), tan_delta))
    frequency, inverse_q = map(evaluate, frequency_and_inverse_q(RADIUS + 0 * heights, heights, eps, tan_delta))
    return [
        {"frequency": f"{f:.1f} ± 50000 Hz", "q_unloaded": f"{1 / loss:.4f} ± 0.5 %"}
        | {key: values[row] for key, values in columns.items()}
        for row, (f, loss) in enumerate(zip(frequency, inverse_q, strict=True))
    ]


def rods(readings, series, **more):
    inputs = {"radius": "6 mm", "height": "5.5 mm", "conductivity": "4.5e7 S/m ± 5 %"}
    if "height" in readings[0] or "file" in readings[0]:
        del inputs["height"]
    contents = {"inputs": inputs, "errors": [MICROMETER], "synthetic": True} | more
    return Measurement(method="hakki-coleman", readings=readings, series=series, **contents)


def lot(eps=(38.0, 38.1, 37.95, 38.04, 37.9, 38.02), law="lot", **more):
    heights = HEIGHT + 1e-5 * (np.arange(len(eps)) % 4)
    stated = [f"{1e3 * height:.4f} ± 0.0005 mm" for height in heights]
    labels = [f"R{number}" for number in range(1, len(eps) + 1)]
    tan_delta = 2e-4 + 1e-5 * np.sin(2.0 * np.arange(len(eps)))
    return rods(rod_readings(eps, tan_delta, heights, label=labels, height=stated), {"by": "label", "law": law}, **more)


def values(law, by="frequency", unit="Hz", at=(), u=None, series=None, **contents):
    """A series of the `values` method. Arrays among `contents` are its columns, and `u` is their uncertainty."""
    columns = {key: contents.pop(key) for key, column in list(contents.items()) if isinstance(column, np.ndarray)}
    readings = [
        {by: f"{place:.9g} {unit}".strip()}
        | {key: {"value": column[row], "u": u} if u else column[row] for key, column in columns.items()}
        for row, place in enumerate(at)
    ]
    return Measurement(method="values", series={"by": by, "law": law, **(series or {})}, readings=readings, **contents)


def codes(result, level="warning"):
    return [finding.code for finding in result.findings if finding.level == level]
