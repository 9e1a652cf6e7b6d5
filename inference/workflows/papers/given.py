"""The numbers that a recomputation starts from."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from ....datasets.quantity import parse_quantity
from ....datasets.units import conversion
from ....forward_models.graph import Array

Figures = dict[str, Any]  # SI values by name: numbers, or arrays like those of `Given`
_SI_UNITS = {"mm": "m", "µm": "m", "kHz": "Hz", "MHz": "Hz", "mW": "W", "VA": "W", "Oe": "A/m", "G": "A/m", "%": ""}


class Given:
    """A case's inputs as arrays: first the paper's own value, then draws from its assumed uncertainty."""

    def __init__(self, case: Mapping[str, Any], draws: int, rng: np.random.Generator) -> None:
        self._inputs = case.get("inputs", {})
        self._scores = {key: np.append(0.0, rng.standard_normal(draws)) for key in self._inputs}
        self.printed = {name: in_si(entry)[0] for name, entry in case["printed"].items()}

    def __call__(self, key: str, unit: str = "") -> Array:
        quantity = parse_quantity(self._inputs[key], unit)
        return np.asarray(quantity.value + quantity.u * self._scores[key])


def in_si(entry: Mapping[str, Any]) -> tuple[float, float, str]:
    """A printed number, the size of its last digit, and their unit."""
    digits, stated = Decimal(entry["value"]), entry.get("unit", "")
    unit = _SI_UNITS.get(stated, stated)
    factor = conversion(stated, unit)[0]
    return float(digits) * factor, 10.0 ** int(digits.as_tuple().exponent) * factor, unit
