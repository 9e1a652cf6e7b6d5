"""Synthetic power sweeps in plain NumPy, with what the fitted model lacks: an uneven field, and wandering defects."""

import numpy as np
from scipy import constants, optimize

from cavitybayes.datasets import Measurement

FREQUENCY, Q_EXTERNAL, TLS_LOSS, OTHER_LOSS = 6e9, 3e5, 4e-6, 3e-7
_STANDING = np.sin((np.arange(24) + 0.5) / 24 * np.pi / 2) ** 2


def saturated(photons, reach):
    """The standard model's 1/√(1 + E²/E_c²), over a standing wave whose E² falls as 1/x for `reach` from an edge."""
    across = np.geomspace(1 / reach, 1, 24)
    local = (1 + np.multiply.outer(photons, np.outer(_STANDING, across))) ** -0.5
    return local.mean(axis=-1) @ _STANDING / _STANDING.sum()


def internal_loss(dbm, reach=1.0, strength=1.0):
    def loss(log_photons):
        return OTHER_LOSS + strength * TLS_LOSS * saturated(np.exp(log_photons), reach)

    def excess(log_photons):
        rate = 10 ** (dbm / 10 - 3) / (constants.hbar * (2 * np.pi * FREQUENCY) ** 2)
        return np.log(2 * rate / Q_EXTERNAL / (loss(log_photons) + 1 / Q_EXTERNAL) ** 2) - log_photons

    return loss(optimize.brentq(excess, -30, 40))


def power_sweep(powers, rng, reach=1.0, wander=0.0, noise=0.02):
    """`powers` are in dBm at the source, before 70 dB."""
    losses = [internal_loss(power - 70, reach, np.exp(wander * rng.normal())) for power in powers]
    readings = [
        {"power": f"{power} dBm", "q_unloaded": f"{(1 + noise * rng.normal()) / loss:.0f} ± {100 * noise} %"}
        for power, loss in zip(powers, losses, strict=True)
    ]
    inputs = {"frequency": "6 GHz", "temperature": "10 mK", "q_external": Q_EXTERNAL, "attenuation": "70 ± 1 dB"}
    return Measurement(
        method="superconducting-loss", setup={"coupling": "notch"}, inputs=inputs, readings=readings, synthetic=True
    )
