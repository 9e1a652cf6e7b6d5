"""The ring's closed forms against full-wave solutions of random rings, none of which they were fitted to."""

import sys
from pathlib import Path

import numpy as np
import pytensor.tensor as pt
from measuring import show

from cavitybayes.forward_models import as_float, evaluate, ring
from cavitybayes.forward_models.planar import Foil, Laminate

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from planar_fields import open_ring

HEIGHT, ORDERS = 1e-3, np.arange(1.0, 7)


def errors(rng):
    """For each harmonic of one ring: the frequency's error, the phase across the line, and the radiation's error."""
    width, eps = HEIGHT * np.exp(rng.uniform(*np.log([0.3, 6]))), np.exp(rng.uniform(*np.log([2, 13])))
    radius = max(HEIGHT, width / 2) * np.exp(rng.uniform(*np.log([6, 30])))
    line = ring.Microstrip(as_float(width), HEIGHT, 1e-9)
    mode = ring.resonance(line, as_float(radius), 0.0, as_float(ORDERS), Laminate(as_float(eps), 0.0), Foil(1e30))
    rows = evaluate(pt.stack([ORDERS, mode.frequency, mode.radiation_loss, ORDERS * ring.breadth(line, radius)]))
    for order, frequency, radiated, across in rows.T:
        if across < 2.6 and frequency * HEIGHT < 15e6:
            exact, loss = open_ring(radius, width, HEIGHT, eps, order, frequency)
            yield frequency / exact - 1, across, radiated / loss - 1 if loss > 1e-5 else np.nan, np.log(order)


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    rings = [np.array(list(errors(rng))) for _ in range(40)]
    error, across, radiation, _ = np.vstack(rings).T
    show("harmonics", len(error), "")
    for name, values in {"frequency": error, "radiation": radiation[np.isfinite(radiation)]}.items():
        show(f"{name}, rms error", 100 * np.sqrt(np.mean(values**2)), "%")
        show(f"{name}, largest error", 100 * abs(values).max(), "%")
    show("frequency, largest error over the budget's", abs(error / (1e-3 * np.hypot(1, across))).max(), "×")
    left = [np.polyfit(each[:, 3], each[:, 0], 1, full=True)[1][0] / (len(each) - 2) for each in rings if len(each) > 2]
    show("frequency, scatter about a power law", 100 * np.sqrt(np.mean(left)), "%")
