"""Readings of an open resonator: from the model, or from the full solution, which has what the model lacks."""

import numpy as np
import pytensor.tensor as pt
from open_resonator_fields import full_frequency

from cavitybayes.datasets import Measurement
from cavitybayes.forward_models import evaluate, guides
from cavitybayes.forward_models.open_resonator import Resonator, resonance

RADIUS, TAN_DELTA, CONDUCTIVITY = 0.15, 2e-4, 4.5e7


def modes(numbers, thickness=0.0, eps=3.8, spacing=0.12, mirrors=1, full=False, other_loss=0.0):
    """The frequency and the unloaded Q of each mode."""
    mode = resonance(Resonator(RADIUS, spacing, thickness, eps, 1.0, mirrors), np.array(numbers, dtype=float))
    loss = mode.filling * TAN_DELTA + mode.wall_loss_per_skin_depth * guides.skin_depth(mode.frequency, CONDUCTIVITY)
    loss += other_loss / (2 * guides.wavenumber(mode.frequency) * mode.length)
    frequencies, qs = evaluate(pt.stack([mode.frequency, 1 / loss]))
    if full:
        sizes = RADIUS, spacing, thickness, eps
        frequencies = [full_frequency(*sizes, n, mirrors, near=f) for n, f in zip(numbers, frequencies, strict=True)]
    return list(zip(frequencies, qs, strict=True))


def readings(numbers, thickness=0.0, *, numbered=True, with_q=True, pulled=None, **resonator):
    """`pulled` gives some modes a relative error."""
    return [
        {"frequency": f"{frequency * (1 + (pulled or {}).get(number, 0)):.1f} ± 1000 Hz"}
        | ({"q_unloaded": f"{q} ± 1 %"} if with_q else {})
        | ({"half_waves": number} if numbered else {})
        | ({} if thickness else {"sample": "empty"})
        for number, (frequency, q) in zip(numbers, modes(numbers, thickness, **resonator), strict=True)
    ]


def measurement(readings, shape="hemispherical", **inputs):
    """The stated sizes are a little wrong, as real ones are. An input of None is left out."""
    inputs = {"mirror_radius": "150.1(2) mm", "spacing": "120.3(5) mm", "thickness": "1.500(1) mm"} | inputs
    inputs = {key: value for key, value in inputs.items() if value is not None}
    return Measurement(method="open-resonator", setup={"shape": shape}, inputs=inputs, readings=readings)


def peak(frequency, q_unloaded, seed=0):
    """A sweep of one weakly coupled resonance."""
    q_loaded = 0.99 * q_unloaded
    f = frequency * (1 + np.linspace(-5, 5, 201) / q_loaded)
    s = 0.01 / (1 + 2j * q_loaded * (f / frequency - 1)) + np.random.default_rng(seed).normal(0, 2e-5, (201, 2)) @ [
        1,
        1j,
    ]
    return {"frequency": f.tolist(), "frequency_unit": "Hz", "real": s.real.tolist(), "imag": s.imag.tolist()}
