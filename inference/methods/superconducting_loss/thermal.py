"""The film's thermal quasiparticles, which its loss and its frequency share."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytensor.tensor as pt

from ....forward_models import superconducting_loss as physics
from ....forward_models.graph import Array, Tensor
from ...model import Readings, Scope
from ...model.findings import Finding
from ...model.records import Limit
from ..shared import fixture
from ..shared.checked import assume

_RESULTS = ("critical_temperature", "kinetic_fraction")
_MODEL_ERROR = 0.01  # against Mattis and Bardeen's full integrals, in the range that the next two bound
_WARMEST, _MOST_QUANTUM = 0.42, 0.5  # T/Tc and hf/Δ
_LEAST_SPAN, _LEAST_WARM = 1.3, 0.08  # a ratio of temperatures, and K
_GAP_SPREAD = 0.05  # aluminium and niobium differ by about this much
_SEEN = 2.0  # standard deviations
DOUBT = 0.05


@dataclass(frozen=True)
class Film:
    """`gap` is in kelvin. The two strengths are α, each with its model's error."""

    critical_temperature: Tensor
    gap: Tensor
    loss_strength: Tensor
    shift_strength: Tensor

    def loss(self, frequency: Tensor, temperature: Tensor) -> Tensor:
        return self.loss_strength * physics.quasiparticles(frequency, temperature, self.gap)[0]

    def shift(self, frequency: Tensor, temperature: Tensor) -> Tensor:
        return self.shift_strength * physics.quasiparticles(frequency, temperature, self.gap)[1]


def temperatures_vary(readings: Readings) -> bool:
    """A fridge that wanders about its base temperature makes no sweep."""
    temperatures = readings.nominal("temperature")
    return bool(temperatures.max() > max(_LEAST_SPAN * temperatures.min(), _LEAST_WARM))


def film_of(scope: Scope) -> Film | None:
    """None if the quasiparticles' loss is a constant, and so a part of the residual loss."""
    if not temperatures_vary(scope.readings) and scope.measurement.unknowns.keys().isdisjoint(_RESULTS):
        return None
    warmest = scope.readings.nominal("temperature").max()
    critical = scope.unknown(
        _RESULTS[0], (1.5 * warmest, 30.0), "K", log=True, start=warmest * np.array([3.0, 4.0, 6.0]), positive=True
    )
    fraction = scope.unknown(_RESULTS[1], (1e-5, 1.0), log=True, start=0.01, positive=True, closed=True)
    scope.report(_RESULTS[0], critical, "K")
    scope.report(_RESULTS[1], fraction)
    if not scope.has("gap_ratio"):
        finding = Finding("assumption", "bcs-gap", "The energy gap is 1.764 kTc.", "Give `gap_ratio`.")
        assume(scope, finding, _GAP_SPREAD * critical, critical)
    scope.assume(
        "The film is thin beside its penetration depth, and as warm as the thermometer.",
        "thin-film",
        "A thick film's kinetic share is two to three times α.",
    )
    errors = (
        fixture.model_error(scope, f"quasiparticle_{part}", _MODEL_ERROR, f"model of the quasiparticles' {part}")
        for part in ("loss", "shift")
    )
    gap = critical * scope.input("gap_ratio", physics.BCS_GAP)
    return Film(critical, gap, *(fraction * (1 + error) for error in errors))


def audit(scope: Scope, film: Film, signals: list[Tensor]) -> None:
    """Each signal is the quasiparticles' largest part in a kind of reading, over the readings' spread."""
    quantum = physics.PLANCK / physics.BOLTZMANN * scope.readings.nominal("frequency").max() / film.gap
    warmth = scope.readings.nominal("temperature").max() / film.critical_temperature
    is_free = any(name in scope.assembly.unknowns for name in _RESULTS)
    scope.assembly.audits.append(([pt.max(pt.stack(signals)), warmth, quantum], partial(_findings, is_free)))


def _findings(is_free: bool, signal: Array, warmth: Array, quantum: Array) -> Iterator[Finding | Limit]:
    if is_free and np.mean(signal < _SEEN) > DOUBT:
        yield from map(Limit, _RESULTS)
        message = "No reading is warm enough to show quasiparticles, so the film's Tc and α are not found."
        yield Finding("warning", "no-quasiparticles", message, "Go on to about a quarter of Tc.")
    elif np.median(warmth) > _WARMEST or np.median(quantum) > _MOST_QUANTUM:
        message = "The temperature or the frequency is too high for the model of the quasiparticles."
        yield Finding("warning", "near-the-gap", message, "Keep below 0.4 Tc, and below 18 GHz for each kelvin of Tc.")
