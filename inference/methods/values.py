"""ε or μ that something else has reduced already, such as a vendor's program or a paper."""

from ...datasets.symbols import plain_symbol
from ...forward_models.graph import Tensor
from ..model import Key, Readings, Scope

name = "values"
summary = "ε or μ that is already reduced, from a vendor's program or a paper, for a series' laws and tables"

# Each result, and the keys that may state it.
_SPELLINGS = {
    "eps_real": ("eps_real", "dk"),
    "eps_imag": ("eps_imag", "eps_loss"),
    "tan_delta_e": ("tan_delta_e", "df"),
    "mu_real": ("mu_real",),
    "mu_imag": ("mu_imag", "mu_loss"),
    "tan_delta_m": ("tan_delta_m",),
}
_CONDITIONS = {
    "frequency": Key("the frequency at which the values hold", "Hz", label="frequency"),
    "field": Key("the bias field", "A/m", "any"),
    "thickness": Key("the specimen's thickness, for the table", "m"),
}
keys = {
    **{
        key: Key(f"{plain_symbol(result)}, as reduced", sign="any", label=f"stated {plain_symbol(result)}")
        for result, spellings in _SPELLINGS.items()
        for key in spellings
    },
    **_CONDITIONS,
}
_LARGEST = 1e7


def bind(scope: Scope) -> None:
    readings = scope.require_readings()
    for reading in readings:
        for key in filter(reading.has, _CONDITIONS):
            reading.quantity(key)
    if not any(reading.owns(key) for reading in readings for spellings in _SPELLINGS.values() for key in spellings):
        raise readings[0].error(
            "eps_real", "this key is missing. Give eps_real or mu_real, and its loss if you have it."
        )
    _material(scope, readings, "eps_real", "eps_imag", "tan_delta_e")
    _material(scope, readings, "mu_real", "mu_imag", "tan_delta_m")
    if not scope.measurement.errors:
        scope.assume(
            "The values have no error in common, such as that of the calibration behind them.",
            "no-shared-error",
            "State the instrument's accuracy in `[[errors]]`.",
        )


def _material(scope: Scope, readings: Readings, real: str, imag: str, tangent: str) -> None:
    """The loss is inferred in the form in which it is stated, and the other form follows."""
    stated = {result: [key for key in _SPELLINGS[result] if readings.having(key)] for result in (real, imag, tangent)}
    if stated[imag] and stated[tangent]:
        key = stated[imag][0]
        raise readings.having(key)[0].error(key, f"{stated[tangent][0]} gives the loss too. Keep one of the two.")
    found = {
        result: _observed(scope, readings, result, keys, result != real) for result, keys in stated.items() if keys
    }
    if real in found and tangent in found:
        scope.report(imag, found[real] * found[tangent], loss=tangent, detail=True)
    # μ′ passes through zero above a resonance, where a loss tangent means nothing.
    elif real == "eps_real" and real in found and imag in found:
        scope.report(tangent, found[imag] / found[real], loss=imag, detail=True)


def _observed(scope: Scope, readings: Readings, result: str, keys: list[str], is_loss: bool) -> Tensor:
    start = readings.having(keys[0])[0].nominal(keys[0])
    value = scope.unknown(result, (0.0 if is_loss else -_LARGEST, _LARGEST), loss=is_loss, start=start)
    scope.report(result, value, loss=result if is_loss else None)
    for key in keys:
        scope.observe(readings, key, value)
    return value
