"""The resonant frequency against temperature."""

import numpy as np
import pytensor.tensor as pt

from ....forward_models import superconducting_loss as physics
from ....forward_models.graph import Tensor
from ...model import Readings, Scope
from . import scatter
from .thermal import Film, temperatures_vary

FORMS = ("frequency", "frequency_shift")
_WIDEST = 1e-3  # a relative spread
_BENT, _CLEAR = 0.05, 5.0  # linewidths, and standard deviations
_APART = 0.02  # two frequencies or temperatures, relative


def readings_of(scope: Scope) -> dict[str, Readings]:
    """By their key. One frequency that is repeated for every reading is a setting, and no observation."""
    frequencies = scope.readings.nominal("frequency")
    if np.ptp(frequencies) > _APART * frequencies.min():
        raise scope.readings[int(np.argmax(abs(frequencies - np.median(frequencies))))].error(
            "frequency", 'the readings are not of one resonance. For several, add `[series]` with `by = "label"`.'
        )
    if scope.choice("shift", "fit") == "ignore":
        return {}
    found = {key: scope.readings.having(key) for key in FORMS}
    return {key: some for key, some in found.items() if some and np.ptp(some.nominal(key)) and temperatures_vary(some)}


def bind(scope: Scope, by_key: dict[str, Readings], film: Film | None) -> list[Tensor]:
    """Returns the quasiparticles' largest shift over the spread, for each key."""
    signals = []
    for key, readings in by_key.items():
        assert film is not None
        # The shift comes from defects at all frequencies, and the loss from those at one, so they are not tied.
        strength = scope.unknown("tls_loss_from_shift", (0.0, 0.01), loss=True, start=0.0)
        scope.report("tls_loss_from_shift", strength, loss="tls_loss_from_shift")
        frequency, temperature = float(np.median(readings.nominal("frequency"))), readings.input("temperature")
        thermal = film.shift(frequency, temperature)
        shift = strength * physics.two_level_shift(frequency, temperature) + thermal
        observed, stated = readings.nominal(key), np.array([reading.quantity(key).u for reading in readings])
        start, scale, unit = observed[np.argmin(readings.nominal("temperature"))], 1.0, scope.keys[key].unit
        if key == "frequency":
            zero = scope.unknown("frequency_zero", (1e6, 1e12), unit, start=start, local=True)
            scope.report("frequency_zero", zero, unit, display_unit="MHz", detail=True, local=True)
            predicted, scale = zero * (1 + shift), frequency
        else:
            predicted = scope.unknown("shift_zero", (-0.1, 0.1), start=start, local=True) + shift
        whole, excess = scatter.spread(scope, key, stated, _WIDEST * scale, unit)
        scope.observe(readings, key, predicted, excess=excess)
        scatter.audit(scope, readings, "frequency", observed - predicted, stated)
        signals.append(pt.max(abs(thermal)) * scale / whole)
    return signals


def warn_if_bent(scope: Scope) -> None:
    """Strong drive lowers the frequency through the kinetic inductance, and skews the line before it does much."""
    readings = scope.readings.having("frequency").where(lambda reading: reading.has("power"))
    if not (with_q := readings.having("q_unloaded").where(lambda reading: reading.has("q_external"))):
        return
    frequency, power, temperature = map(readings.nominal, ("frequency", "power", "temperature"))
    width = frequency[0] * np.median(1 / with_q.nominal("q_unloaded") + 1 / with_q.nominal("q_external"))
    u, bent = np.array([reading.quantity("frequency").u for reading in readings]), []
    for row in range(len(readings)):
        weaker = (power < power[row]) & (abs(temperature / temperature[row] - 1) < _APART)
        if weaker.sum() > 1:
            least = max(_BENT * width, _CLEAR * np.hypot(u[row], np.median(u[weaker])))
            bent += [power[row]] * bool(np.median(frequency[weaker]) - frequency[row] > least)
    if bent:
        scope.warn(
            f"The frequency falls with power from {min(bent):g} dBm on, so the resonance bends and its Q is in doubt.",
            "resonance-bends",
            "Leave out those powers.",
        )
