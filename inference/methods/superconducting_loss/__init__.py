"""A superconducting resonator's internal loss against power and temperature, and its frequency against temperature."""

from ...model import Key, Scope
from ...model.errors import NoTrustworthyResult
from ..shared.checked import CHECKED_KEYS
from . import loss, shift, thermal
from .sweeps import from_sweep, reduce

__all__ = ["bind", "from_sweep", "keys", "name", "reduce", "summary"]

name = "superconducting-loss"
summary = "two-level-system, quasiparticle and residual loss of a superconducting resonator, from power and temperature"
keys = {
    "coupling": Key("how the resonator is coupled", choices=tuple(loss.INPUT_SHARE), label="coupling"),
    "tls_law": Key("a published form of the saturation", choices=tuple(loss.FORMS), label="law of saturation"),
    "power": Key("the source's power", "dBm", "any", label="power"),
    "attenuation": Key("the loss from the source to the resonator", "dB", "nonnegative", label="line's attenuation"),
    "frequency": Key("the resonant frequency", "Hz", label="frequency"),
    "frequency_shift": Key("Δf/f from any fixed frequency", sign="any", label="frequency's shift"),
    "q_unloaded": Key("the internal Q", label="internal Q"),
    "q_loaded": Key("the loaded Q", label="loaded Q"),
    "q_external": Key("the coupling Q", label="coupling Q"),
    "coupling_error": Key("the relative error of the coupling Q behind the internal Qs", sign="nonnegative"),
    "gap_ratio": Key("the energy gap over kTc", label="gap ratio"),
    "shift": Key("whether the frequencies are fitted too", choices=("fit", "ignore")),
    **CHECKED_KEYS,
}
_WARMEST = 15.0  # K


def bind(scope: Scope) -> None:
    readings = scope.require_readings()
    for reading in readings:
        if not any(map(reading.owns, (*loss.Q_FORMS, *shift.FORMS))):
            raise reading.error("q_unloaded", "this key is missing. Give the internal Q, a frequency, or a sweep.")
        if all(map(reading.owns, loss.Q_FORMS)):
            raise reading.error("q_loaded", "this reading has q_unloaded too. Keep one of the two.")
        if reading.nominal("temperature") > _WARMEST:
            raise reading.error("temperature", f"the model holds below {_WARMEST:g} K. Check the unit, as in 20 mK.")
    of_loss = readings.where(lambda reading: any(map(reading.owns, loss.Q_FORMS)))
    of_shift = shift.readings_of(scope)
    if not of_shift and not (of_loss and (loss.powers_vary(of_loss) or thermal.temperatures_vary(of_loss))):
        if lost := [told for told in scope.assembly.findings if told.code == "no-internal-q"]:
            raise NoTrustworthyResult(f"{scope.source.place}Too few sweeps give an internal Q. {lost[0]}")
        raise readings[0].error(
            "power",
            "the readings need Qs at several powers, or Qs or frequencies at several temperatures. For the Q at one "
            "condition, use the method `resonance`.",
        )
    film = thermal.film_of(scope)
    signals = [loss.bind(scope, of_loss, film)] if of_loss else []
    signals += shift.bind(scope, of_shift, film)
    shift.warn_if_bent(scope)
    if film:
        thermal.audit(scope, film, signals)
    if all(reading.has("power") for reading in readings):
        scope.record("power", readings.nominal("power"), "dBm")
    scope.record("temperature", readings.nominal("temperature"), "K")
    scope.advise("Add readings at lower and higher powers or temperatures, or state what you know in `[unknowns]`.")
