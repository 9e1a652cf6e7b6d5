"""One susceptibility for each reading, with no line shape."""

import numpy as np
import pytensor.tensor as pt

from ....forward_models.complex_pair import Complex
from ....forward_models.ferrite import larmor_field
from ....forward_models.graph import Array, Tensor
from ...model import Readings, Scope
from ..shared import ferrite

_STEEP = 0.02  # the relative change of χ between the empty cavity's frequency and the perturbed one
_STEPS_ALONG_THE_LINE = 24  # over shorter ones, noise would pass for a slope


def perturbations(scope: Scope, readings: Readings, sense: Array, frequency: Array) -> tuple[Complex, Complex]:
    """F·χ_eff as each reading sees it, and as it is for that reading's own sense alone.

    The flat priors are on F·χ_eff. On χ_eff they would weight F by a power of the number of readings.
    """
    field, size = readings.nominal("field"), len(readings)
    ferrite.record_field(scope, readings)
    real = scope.unknown("perturbation_real", (-0.1, 0.1), size=size, start=0.0, local=True)
    imag = scope.unknown("perturbation_imag", (0.0, 0.1), size=size, start=0.0, loss=True, local=True)
    own = Complex(real, -imag)
    _warn_if_steep(scope, own, readings, sense, frequency)
    leakage = readings.input("leakage", 0.0)
    if not _leaks(readings):
        return own, own
    opposite = _opposite_sense(scope, readings, field, sense)
    own = own / _mixing_gain(opposite, pt.mean(leakage))
    return own * (1 - leakage) + Complex(pt.dot(opposite, own.re), pt.dot(opposite, own.im)) * leakage, own


def independent_readings(scope: Scope) -> list[list[int]] | None:
    """For each reading, the others that its χ needs: those that leak into it, and one to show how steep the line is.

    The leakage is followed for two steps. A third would change χ by the cube of the leakage.
    """
    if not ferrite.is_pointwise(scope):
        return None
    readings, leaks = scope.readings, _leaks(scope.readings)
    field, is_positive = readings.nominal("field"), np.array([r.choice("sense") == "positive" for r in readings])
    knots = {side: np.unique(field[is_positive == side], return_index=True) for side in (True, False)}
    rows = {side: np.flatnonzero(is_positive == side)[first] for side, (_, first) in knots.items()}

    def around(at: float, side: bool) -> list[int]:
        above = int(np.searchsorted(knots[side][0], at))
        return list(rows[side][above if at in knots[side][0][above : above + 1] else max(above - 1, 0) : above + 1])

    def needs(row: int) -> list[int]:
        first = around(field[row], not is_positive[row]) if leaks else []
        second = [other for near in first for other in around(field[near], bool(is_positive[row]))]
        step = np.ptp(field) / _STEPS_ALONG_THE_LINE
        beside = around(field[row] + (step if field[row] + step <= field.max() else -2 * step), True)[-1:]
        return [int(other) for other in dict.fromkeys(first + second + beside * int(is_positive[row])) if other != row]

    return [needs(row) for row in range(len(readings))]


def _leaks(readings: Readings) -> bool:
    return any(r.has("leakage") and (r.nominal("leakage") or r.quantity("leakage").u) for r in readings)


def _opposite_sense(scope: Scope, readings: Readings, field: Array, sense: Array) -> Array:
    """The matrix that interpolates the other sense's values at each reading's field."""
    if len(set(sense)) == 1:
        remedy = 'Add readings of the other sense, or use material = "gilbert".'
        raise readings[0].error("leakage", f"with no line shape, removing it needs both senses. {remedy}")
    weights = np.zeros((len(field), len(field)))
    for column, (own_field, own_sense) in enumerate(zip(field, sense, strict=True)):
        knots, counts = np.unique(field[sense == own_sense], return_counts=True)
        weights[:, column] = (sense != own_sense) * np.interp(field, knots, (knots == own_field) / counts)
    # The negative sense varies slowly with the field, but the positive one is resonant.
    if not np.isin(field[sense < 0], field[sense > 0]).all():
        scope.warn(
            "Some negative readings have no positive one at the same field, so their leakage is interpolated, with "
            "an error that the intervals leave out.",
            "leakage-interpolated",
            "Read both senses at those fields.",
        )
    return weights


def _mixing_gain(opposite: Array, leakage: Tensor) -> Tensor:
    """The geometric mean of the mixing's gains. Dividing by it keeps the flat priors from weighting the leakage."""
    eigenvalues = np.linalg.eigvals(opposite)
    gains = Complex(eigenvalues.real - 1, eigenvalues.imag) * leakage + 1.0
    return pt.exp(pt.mean(pt.log(gains.abs_squared())) / 2)


def _warn_if_steep(scope: Scope, perturbation: Complex, readings: Readings, sense: Array, frequency: Array) -> None:
    """χ changes with ω/γ as it does with the field, so neighbouring readings show what the perturbation does to it."""
    field = readings.input("field") if scope.assembly.serves_rows else readings.nominal("field")
    _, first = np.unique(readings.nominal("field")[sense > 0], return_index=True)
    rows = np.flatnonzero(sense > 0)[first]
    if len(rows) > 1:
        low, high = rows[:-1], rows[1:]
        change = Complex(perturbation.re[high] - perturbation.re[low], perturbation.im[high] - perturbation.im[low])
        scope.warn_if(
            change.abs_squared() > (_STEEP * (field[high] - field[low]) / larmor_field(frequency[low], 2.0)) ** 2,
            "The line is so narrow that χ at the perturbed complex frequency, which these values are, differs by "
            "over 2 % from χ at the empty frequency, and the resonance may split.",
            "split-resonance",
            'Use `material = "gilbert"`, or a smaller sample.',
        )
