"""Loss tangents from Qs and filling factors that the user supplies."""

import re
from collections.abc import Mapping

from ...datasets.symbols import plain_symbol
from ...forward_models.loss_partition import inverse_q
from ..model import Key, Scope, Section
from ..model.findings import Finding
from ..model.section import stack
from .shared.checked import CHECKED_KEYS, assume
from .shared.material import loss_tangent
from .shared.q_readings import Q_KEYS, has_q, observe_q

name = "loss-partition"
summary = "Loss tangents from Qs and filling factors, as from a paper or a field solver"
keys = {
    "q_wall": Key("the Q that the walls alone would give", label="walls' Q"),
    "filling": Key("the filling factor of each loss tangent, as in { tan_delta_e = 0.12 }", label="filling factors"),
    **Q_KEYS,
    **CHECKED_KEYS,
}


def bind(scope: Scope) -> None:
    readings = scope.require_readings()
    for reading in readings:
        if not has_q(reading):
            raise reading.error("q_unloaded", "this key is missing. Every reading needs its Q.")
    fillings = [_filling(reading) for reading in readings]
    names = dict.fromkeys(key for filling in fillings for key in filling.table)
    parts = [(stack([filling.input(key, 0.0) for filling in fillings]), loss_tangent(scope, key)) for key in names]
    if not all(reading.has("q_wall") for reading in readings):
        remedy = 'Give `q_wall` in every reading, or else write `checked = ["lossless-walls"]`.'
        assume(scope, Finding("assumption", "lossless-walls", "The walls are lossless.", remedy))
    wall_loss = stack([1 / reading.input("q_wall") if reading.has("q_wall") else 0.0 for reading in readings])
    observe_q(scope, readings, inverse_q(wall_loss, parts))
    scope.advise("Add a reading whose filling factors stand in a different ratio, or fix a loss in `[unknowns]`.")


def _filling(reading: Section) -> Section:
    table = reading.raw("filling")
    if not isinstance(table, Mapping) or not table:
        raise reading.error("filling", f"expected a table. Give {keys['filling'].description}.")
    for key in table:
        if not re.fullmatch(r"\w[\w .-]*", key) or key in ("chain", "draw", "reading"):
            raise reading.error("filling", f"'{key}' cannot name a loss tangent. Use letters, digits and underscores.")
    factors = {key: Key("a filling factor", sign="nonnegative") for key in table}
    path = reading.path if reading.owns("filling") else "inputs"
    filling = Section(reading.source, f"{path}.filling", table, factors)
    for key in table:
        reading.source.assembly.names.keys[f"{reading.source.prefix}filling.{key}"] = _label(key)
    return filling


def _label(loss: str) -> str:
    fields = {"tan_delta_e": "electric filling factor", "tan_delta_m": "magnetic filling factor"}
    return fields.get(loss, f"filling factor of {plain_symbol(loss)}")
