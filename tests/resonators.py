"""Synthetic sweeps of circuits, worked out from their impedances and not from the fitted model."""

import numpy as np

F0, Q_UNLOADED = 5e9, 10_000.0
# Q_loaded for a coupling coefficient of 0.5 at each port.
Q_LOADED = {"transmission": Q_UNLOADED / 2, "reflection": Q_UNLOADED / 1.5, "notch": Q_UNLOADED / 1.5}


def axis(points=201, span=8e6, centre=F0 + 3e5):
    return centre + span * np.linspace(-0.5, 0.5, points)


def circuit(frequency, coupling, beta=0.5, f0=F0, q_unloaded=Q_UNLOADED):
    """A series resonant circuit in a 1 Ω line: in the line, at its end, or across it."""
    impedance = (1 + 1j * q_unloaded * (frequency / f0 - f0 / frequency)) / beta
    if coupling == "transmission":
        return 2 / (2 + impedance)
    if coupling == "reflection":
        return (impedance - 1) / (impedance + 1)
    return impedance / (impedance + 1)  # a shunt of half this impedance


def measured(frequency, values, noise=1e-3, delay=8e-9, seed=0):
    errors = np.random.default_rng(seed).standard_normal((len(frequency), 2)) @ [1, 1j]
    return values * np.exp(-2j * np.pi * frequency * delay) + noise * errors


def write_s2p(path, frequency, s21):
    rows = (f"{f:.17g} 0.9 0 {s.real:.9g} {s.imag:.9g} 0 0 0.9 0\n" for f, s in zip(frequency, s21, strict=True))
    path.write_text("# Hz S RI R 50\n" + "".join(rows))
    return path
