"""Network-analyser sweeps of resonant circuits, with the faults of real ones. The fit is told none of them.

The sizes are those of the real sweeps that the tests read: a noise of 0.03 % to 3 % of the circle's diameter, ripple
of up to 3 % with a period from two linewidths, and spans of 6 to 30 linewidths.
"""

from dataclasses import dataclass

import numpy as np
import skrf

from cavitybayes.datasets import Measurement

from . import Family, log_uniform

COUPLINGS = ("transmission", "reflection", "notch")


def phasor(rng):
    return np.exp(2j * np.pi * rng.random())


def noise(rng, size):
    return rng.standard_normal((size, 2)) @ [1, 1j]


@dataclass
class Circuit:
    """A series resonant circuit, whose ports take the share `fraction` of its loss."""

    coupling: str
    f0: float
    q_loaded: float
    fraction: float
    frequency: np.ndarray

    @staticmethod
    def drawn(rng, couplings=COUPLINGS, fractions=(0.01, 0.7), points=(201, 401, 801), spans=(6, 30)):
        f0, q_loaded = log_uniform(rng, 1e9, 2e10), log_uniform(rng, 500, 1e5)
        position = np.linspace(-0.5, 0.5, rng.choice(points)) + rng.uniform(-0.1, 0.1)
        frequency = f0 * (1 + position * log_uniform(rng, *spans) / q_loaded)
        return Circuit(str(rng.choice(couplings)), f0, q_loaded, log_uniform(rng, *fractions), frequency)

    @property
    def detuning(self):
        """In linewidths."""
        return (self.frequency / self.f0 - 1) * self.q_loaded

    @property
    def diameter(self):
        return self.fraction * (2 if self.coupling == "reflection" else 1)

    @property
    def truth(self):
        pole = np.sqrt(1 - 1 / (2 * self.q_loaded) ** 2)  # results are those of the pole
        q_loaded = self.q_loaded * pole
        return {"frequency": self.f0 * pole, "q_loaded": q_loaded, "q_unloaded": q_loaded / (1 - self.fraction)}

    def line(self, offset=0.0, width=1.0):
        f0 = self.f0 * (1 + offset / self.q_loaded)
        return 1 / (1 + 1j * self.q_loaded / width * (self.frequency / f0 - f0 / self.frequency))

    def response(self):
        return self.diameter * self.line() if self.coupling == "transmission" else 1 - self.diameter * self.line()

    def wave(self, rng, sizes):
        """An echo, whose period is from 2 to 50 linewidths."""
        return log_uniform(rng, *sizes) * phasor(rng) * np.exp(-2j * np.pi * self.detuning / log_uniform(rng, 2, 50))

    def cable(self, rng):
        return phasor(rng) * np.exp(-2j * np.pi * (self.frequency - self.f0) * rng.uniform(0, 30e-9))

    def measured(self, rng, values, sigma=None, has_phase=None, **settings):
        sigma = self.diameter * log_uniform(rng, 3e-4, 3e-2) if sigma is None else sigma
        values = values * self.cable(rng) + sigma * noise(rng, len(values))
        if not (rng.random() < 0.75 if has_phase is None else has_phase):
            values = abs(values)
            if self.coupling == "reflection":
                settings["coupled"] = "over" if self.fraction > 0.5 else "under"
        sweep = {"frequency": self.frequency, "s": values, "coupling": self.coupling, **settings}
        return Measurement(method="resonance", readings=[{"sweep": sweep}])


def clean(rng):
    circuit = Circuit.drawn(rng)
    return circuit.measured(rng, circuit.response()), circuit.truth


def ripple(rng):
    """One or two standing waves multiply the trace. A through line would show their gain at the resonance."""
    circuit = Circuit.drawn(rng)
    gain = 1 + sum(circuit.wave(rng, (0.002, 0.03)) for _ in range(rng.integers(1, 3)))
    thru = (
        {"thru": float(np.interp(circuit.f0, circuit.frequency, abs(gain)))} if circuit.coupling == COUPLINGS[0] else {}
    )
    return circuit.measured(rng, circuit.response() * gain, **thru), circuit.truth


def echoes(rng):
    """One to three echoes add to the trace, each 0.2 % to 3 % of its highest level."""
    circuit = Circuit.drawn(rng)
    values = circuit.response()
    added = sum(circuit.wave(rng, (0.002, 0.03)) for _ in range(rng.integers(1, 4))) * abs(values).max()
    return circuit.measured(rng, values + added), circuit.truth


def echoes_alone(rng):
    """Two to four echoes of like size, and no resonance, so that any number is a miss."""
    circuit = Circuit.drawn(rng, fractions=(0.1, 0.11))
    values = sum(circuit.wave(rng, (0.03, 0.3)) for _ in range(rng.integers(2, 5)))
    return circuit.measured(rng, values, near=f"{circuit.f0} Hz"), {"q_loaded": 0.0}


def neighbours(rng):
    """Another mode, 0.5 to 10 linewidths away, of 3 % to 100 % of the size and half to three times the width."""
    circuit = Circuit.drawn(rng)
    line = circuit.line(rng.choice([-1, 1]) * log_uniform(rng, 0.5, 10), log_uniform(rng, 0.5, 3))
    other = circuit.diameter * log_uniform(rng, 0.03, 1) * line
    values = (
        circuit.response() + other * phasor(rng)
        if circuit.coupling == COUPLINGS[0]
        else circuit.response() * (1 - other)
    )
    return circuit.measured(rng, values, near=f"{circuit.f0} Hz"), circuit.truth


def noise_floor(rng):
    """A magnitude alone, whose noise is a fifth to two thirds of a dip's bottom, or 2 % to 10 % of a peak."""
    circuit = Circuit.drawn(rng, ("transmission", "notch"), (0.7, 0.95), (801, 1601, 4001))
    is_peak = circuit.coupling == "transmission"
    circuit.fraction *= 0.5 if is_peak else 1
    sigma = (
        circuit.fraction * log_uniform(rng, 0.02, 0.1) if is_peak else (1 - circuit.fraction) * rng.uniform(0.2, 0.67)
    )
    return circuit.measured(rng, circuit.response(), min(sigma, 0.06), has_phase=False), circuit.truth


def unequal_ports(rng):
    """Ports up to 1000 to 1 apart. The file holds S21 with S11, or with both reflections."""
    circuit = Circuit.drawn(rng, ("transmission",), (0.02, 0.7))
    ratio = log_uniform(rng, 1e-3, 1e3)
    shares = circuit.fraction * np.array([ratio, 1]) / (1 + ratio)
    peak = 2 * shares.prod() ** 0.5
    sigma = peak * log_uniform(rng, 3e-4, 3e-2)
    s = np.zeros((len(circuit.frequency), 2, 2), complex)
    s[:, 1, 0] = peak * circuit.line() * circuit.cable(rng) + sigma * noise(rng, len(s))
    for port in range(rng.integers(1, 3)):
        error = max(sigma, 1e-4) * noise(rng, len(s))
        s[:, port, port] = (1 - 2 * shares[port] * circuit.line()) * circuit.cable(rng) + error
    network = skrf.Network(f=circuit.frequency, f_unit="Hz", s=s)
    reading = {"sweep": {"network": network, "coupling": "transmission"}}
    return Measurement(method="resonance", readings=[reading]), circuit.truth


FAMILIES = [
    Family("sweep-clean", clean, clean=True),
    Family("sweep-ripple", ripple, warnings=("sweep-misfit",), refusal="ripple and echoes"),
    Family("sweep-echoes", echoes, warnings=("sweep-misfit",), refusal="ripple and echoes"),
    Family("sweep-echoes-alone", echoes_alone, refusal="ripple and echoes"),
    Family("sweep-neighbours", neighbours, warnings=("hidden-mode",), refusal="about as close|two modes"),
    Family("sweep-noise-floor", noise_floor),
    Family("sweep-unequal-ports", unequal_ports, warnings=("unequal-ports",)),
]
