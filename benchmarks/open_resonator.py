"""The open resonator's Gaussian beam against Maxwell's equations in full, and whether the budget covers the gap.

The resonators are drawn at random: 20 to 140 GHz, mirrors of 80 to 300 mm, a spacing of 0.15 to 0.92 of the limit, ε′
from 1.5 to 40, and sheets from a film to four half waves thick.
"""

import sys
from pathlib import Path

import numpy as np
import pytensor.tensor as pt
from measuring import show

from cavitybayes.forward_models import as_float, evaluate, guides
from cavitybayes.forward_models.open_resonator import Resonator, long_tailed, nearest_mode, resonance

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from open_resonator_fields import full_frequency

COUNT, STEP = 150, 1e-3


def errors(mirrors, rng):
    """For each resonator, the relative errors in frequency and filling, and the sizes that the model gives them."""

    def between(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high), COUNT))

    radius, near, eps = rng.uniform(0.08, 0.3, COUNT), between(20e9, 140e9), between(1.5, 40)
    spacing = mirrors * radius * rng.uniform(0.15, 0.92, COUNT)
    thickness = np.minimum(between(0.03, 12) / (guides.wavenumber(near) * eps**0.5), spacing / 10)
    resonator = Resonator(*map(as_float, (radius, spacing, thickness, eps)), 1.0, mirrors)
    half_waves = evaluate(nearest_mode(resonator, as_float(near)))
    mode = resonance(resonator, as_float(half_waves))
    modelled = evaluate(pt.stack([mode.frequency, mode.filling, mode.beam_error, mode.filling_error]))
    for *sizes, e, q, frequency, filling, of_beam, of_filling in zip(
        radius, spacing, thickness, eps, half_waves, *modelled, strict=True
    ):
        high, low = (
            full_frequency(*sizes, e * np.exp(step), q, mirrors, near=frequency * (1 - step * filling / 2))
            for step in (-STEP, STEP)
        )
        yield frequency / (high * low) ** 0.5 - 1, of_beam, filling * STEP / np.log(high / low) - 1, of_filling, filling


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    in_frequency, of_beam, in_filling, of_filling, filling = abs(np.array([*errors(1, rng), *errors(2, rng)])).T
    budgeted = abs(
        rng.standard_normal(10**5) + long_tailed(rng.standard_normal(10**5))
    )  # the shared error, and a mode's own
    usable = filling > 0.002
    for share in (50, 95):
        show(f"frequency, {share} % of errors below", 1e6 * np.percentile(in_frequency, share), "ppm")
        show(f"ε′, {share} % of errors below", np.percentile((200 * in_frequency / filling)[usable], share), "%")
        show(f"filling, {share} % of errors below", 100 * np.percentile(in_filling[usable], share), "%")
    within = in_frequency < np.percentile(budgeted, 95) * of_beam
    show("frequencies within the budget's 95 % interval", 100 * within.mean(), "%")
    show("fillings within it", 100 * np.mean((in_filling < 1.96 * of_filling)[usable]), "%")
