"""Synthetic sweeps of gap-coupled lines, as circuits. They have what the models lack: coupling, and a causal ε."""

import numpy as np
import skrf
from scipy import constants


def causal(frequency, eps, tangent, reference=5e9):
    """Djordjevic and Sarkar's ε, with these values at `reference`."""
    here, there = (np.log((1e12 + 1j * f) / (1e3 + 1j * f)) for f in (frequency, reference))
    return eps - eps * tangent * (here - there.real) / there.imag


def through(frequency, own, mutual, gap):
    """S21 of a symmetric two-port with these admittances, between two series capacitors."""
    even, odd = (1 / y + 1 / (2j * np.pi * frequency * gap) for y in (own + mutual, own - mutual))
    return ((even - 50) / (even + 50) - (odd - 50) / (odd + 50)) / 2


def strip(frequency, length, eps=3.5, tangent=4e-3, q_conductor=400, gap=8e-15):
    """A line of about 50 Ω whose metal has this Q at 5 GHz. Each gap lengthens it by `gap` over 125 pF/m."""
    omega, inductance = 2 * np.pi * frequency, 50 * 3.5**0.5 / constants.c
    series = 1j * omega * inductance * (1 + (1 - 1j) / (q_conductor * np.sqrt(frequency / 5e9)))
    shunt = 1j * omega * causal(frequency, eps, tangent) / (inductance * constants.c**2)
    turn, admittance = np.sqrt(series) * np.sqrt(shunt) * length, np.sqrt(shunt / series)
    return through(frequency, admittance / np.tanh(turn), -admittance / np.sinh(turn), gap)


def ring(frequency, radius, gap, **line):
    """Two halves of scikit-rf's microstrip in parallel, and the length that the gaps add."""
    media = skrf.media.MLine(skrf.Frequency.from_f(frequency, unit="Hz"), f_epr_tand=5e9, rough=0, **line)
    turn, admittance = media.gamma * np.pi * radius, 2 / media.z0_characteristic.real
    capacitance = media.gamma.imag / (2 * np.pi * frequency) * admittance / 2
    return through(frequency, admittance / np.tanh(turn), -admittance / np.sinh(turn), gap), 2 * gap / capacitance[0]


def noisy(frequency, s, noise=3e-6, seed=0):
    """As a reading's `sweep`, seen through 3 ns of cable."""
    scatter = np.random.default_rng(seed).normal(0, noise, (len(s), 2)) @ [1, 1j]
    return {"frequency": frequency, "frequency_unit": "Hz", "s": s * np.exp(-6e-9j * np.pi * frequency) + scatter}
