"""How often the intervals of a series hold the truth, when a shared error dominates. The argument is the count."""

import sys
from collections import defaultdict

import numpy as np
import pytensor.tensor as pt
from measuring import show

from cavitybayes.datasets import Measurement
from cavitybayes.forward_models import guides, hakki_coleman
from cavitybayes.forward_models.graph import Program
from cavitybayes.inference import infer

ROWS, RADIUS, HEIGHT, CONDUCTIVITY = 6, 6e-3, 5.5e-3, 4.5e7
MICROMETER, THERMOMETER = 8e-6, 2.0  # half widths
CELSIUS = np.linspace(-40, 85, ROWS)


def resonator():
    """The frequency and unloaded Q of rods between plates."""
    radius, height, eps, tan_delta, conductivity = arguments = [pt.dscalar() for _ in range(5)]
    mode = hakki_coleman.resonance(radius, height, eps, 1, 1.0)
    walls = mode.wall_loss_per_skin_depth * guides.skin_depth(mode.frequency, conductivity)
    program = Program(arguments, [mode.frequency, 1 / (walls + mode.filling * tan_delta)])
    return lambda *values: program(*np.broadcast_arrays(*values))


def measured(rng, resonate, eps, tan_delta, columns, series, errors=()):
    """Every stated error is drawn: the micrometer's and the conductivity's once, and the others for each row."""
    offset, conductivity = rng.uniform(-MICROMETER, MICROMETER), rng.normal(CONDUCTIVITY, 0.05 * CONDUCTIVITY)
    heights = HEIGHT + offset + rng.normal(0, 3e-7, ROWS)
    frequency, q = resonate(RADIUS + offset, heights, eps, tan_delta, conductivity)
    readings = [
        {
            "height": "5.5 ± 0.0003 mm",
            "frequency": f"{rng.normal(frequency[row], 5e3)} ± 5000 Hz",
            "q_unloaded": f"{q[row] * rng.normal(1, 0.005)} ± 0.5 %",
            **{key: values[row] for key, values in columns.items()},
        }
        for row in range(ROWS)
    ]
    micrometer = {"name": "micrometer", "applies_to": ["radius", "height"], "half_width": f"{MICROMETER} m"}
    inputs = {"radius": "6 mm", "conductivity": "4.5e7 S/m ± 5 %"}
    return Measurement(
        method="hakki-coleman", inputs=inputs, readings=readings, series=series, errors=[micrometer, *errors]
    )


def lot(rng, resonate):
    eps, tan_delta = rng.normal(38, 0.015, ROWS + 1), rng.normal(2e-4, 4e-6, ROWS + 1)
    truth = {}
    for name, values, mean, scatter in [("eps_real", eps, 38, 0.015), ("tan_delta_e", tan_delta, 2e-4, 4e-6)]:
        truth |= {name: values[1:], f"{name}_mean": mean, f"{name}_scatter": scatter, f"{name}_next": values[0]}
    return measured(rng, resonate, eps[1:], tan_delta[1:], {}, {"by": "label", "law": "lot"}), truth


def line(rng, resonate):
    rise = CELSIUS - 25 + rng.uniform(-THERMOMETER, THERMOMETER) + rng.normal(0, 0.2, ROWS)
    eps, tan_delta = 38 - 1.2e-3 * rise, 2e-4 + 3.5e-7 * rise
    truth = {"eps_real": eps, "eps_real_reference": 38, "eps_real_slope": -1.2e-3, "tau_eps": -1.2e-3 / 38}
    truth |= {"tan_delta_e": tan_delta, "tan_delta_e_reference": 2e-4, "tan_delta_e_slope": 3.5e-7}
    thermometer = {"name": "thermometer", "applies_to": ["temperature"], "half_width": f"{THERMOMETER} K"}
    columns = {"temperature": [f"{celsius} ± 0.2 °C" for celsius in CELSIUS]}
    series = {"by": "temperature", "law": "linear", "reference": "25 °C"}
    return measured(rng, resonate, eps, tan_delta, columns, series, [thermometer]), truth


if __name__ == "__main__":
    runs, resonate = int(sys.argv[1]) if sys.argv[1:] else 500, resonator()
    for design in (lot, line):
        rng, held, warned = np.random.default_rng(0), defaultdict(list), 0
        for seed in range(runs):
            measurement, truth = design(rng, resonate)
            result = infer(measurement, draws=1000, seed=seed, time_limit=None)
            warned += bool(result.warnings)
            for name, value in truth.items():
                summary = result.quantities[name]
                held[name].append(np.mean((np.array(summary.lower) < value) & (value < np.array(summary.upper))))
        for name, shares in held.items():
            show(f"{design.__name__}: 95 % intervals of {name} hold the truth", 100 * np.mean(shares), "%")
        show(f"{design.__name__}: series with a warning", 100 * warned / runs, "%")
        share = next(row.share for row in result.budget["eps_real[1]"] if row.input == "micrometer")
        show(f"{design.__name__}: the micrometer's share of a row's variance", 100 * share, "%")
