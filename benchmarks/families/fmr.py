"""Field sweeps, by direct sums over the spread and the modulation's cycle, with filtered noise on a sloping baseline.

Sizes span the real data: a noisy film of a few hundred points with strongly correlated noise, and a quiet EPR line.
"""

from functools import partial

import numpy as np
from scipy import signal

from cavitybayes.datasets import Measurement

from . import Family, log_uniform

OE = 1000 / (4 * np.pi)
CENTRE, WIDTH = 4000.0, 30.0
SWING = np.cos(np.pi * (np.arange(48) + 0.5) / 48)


def sweep(rng, second_line=False, spread=False, overmodulated=False):
    fine = CENTRE + WIDTH * np.linspace(-25, 25, 20_001)
    chi = 1 / (2 * (fine - CENTRE) / WIDTH + 1j)
    width = WIDTH
    if spread:
        sd = WIDTH * log_uniform(rng, 0.2, 3) / 2.3548
        kernel = np.exp(-(((fine - CENTRE) / sd) ** 2) / 2)
        chi = signal.fftconvolve(chi, kernel / kernel.sum(), "same")
        width = 2 * np.interp(chi.imag.min() / 2, chi.imag[10_000:14_000], fine[10_000:14_000] - CENTRE)
    is_derivative = overmodulated or rng.random() < 0.8
    if second_line:
        offset, ratio = rng.choice([-1, 1]) * rng.uniform(0.5, 3), log_uniform(rng, 0.4, 1.3)
        height = log_uniform(rng, 0.05, 0.6) * ratio**is_derivative
        chi = chi + height / (2 * (fine - CENTRE - offset * WIDTH) / (ratio * WIDTH) + 1j)
    line = (chi * np.exp(1j * rng.uniform(-0.5, 0.5))).imag
    count = rng.integers(130, 350)
    fields = CENTRE + width * (
        log_uniform(rng, 4, 7 if spread else 12) * np.linspace(-1, 1, count) + rng.uniform(-1, 1)
    )
    fields = (fields + 0.3 * np.ptp(fields) / count * rng.uniform(-1, 1, count))[:: rng.choice([-1, 1])]
    reading = {"detection": "derivative" if is_derivative else "absorption", "field_unit": "Oe"}
    if is_derivative:
        is_stated = not overmodulated and rng.random() < 0.5
        modulation = width * log_uniform(
            rng, *((0.1, 1) if overmodulated else (0.02, 0.3) if is_stated else (0.005, 0.03))
        )
        values = np.interp(fields[:, None] + modulation * SWING, fine, line) @ SWING
        reading |= {"modulation": f"{modulation} Oe"} if is_stated else {}
    else:
        values = np.interp(fields, fine, line)
    noise = signal.lfilter([1], np.poly(rng.uniform(0, [0.8, 0.4])), rng.standard_normal(count + 100))[100:]
    values = values / np.ptp(values) + log_uniform(rng, 0.001, 0.05) * noise / noise.std()
    values += rng.normal(0, 0.3) + rng.normal(0, 0.05) * np.linspace(-1, 1, count)
    measurement = Measurement(method="fmr-sweep", readings=[reading | {"fields": fields, "signal": values}])
    return measurement, {"resonance_field": CENTRE * OE, "linewidth": width * OE}


FAMILIES = [
    Family("fmr-clean", sweep, clean=True),
    Family("fmr-second-line", partial(sweep, second_line=True), ("second-line", "line-misfit")),
    Family("fmr-gaussian-spread", partial(sweep, spread=True), ("gaussian-spread", "broadened-line", "line-misfit")),
    Family("fmr-overmodulated", partial(sweep, overmodulated=True), ("overmodulated", "broadened-line", "line-misfit")),
]
