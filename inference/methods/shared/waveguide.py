"""The guide, and the known layers around a sample in it."""

from collections.abc import Sequence
from dataclasses import fields
from itertools import zip_longest

import numpy as np

from ....forward_models import guides
from ....forward_models.graph import Array, Tensor, as_float, evaluate
from ....forward_models.layered_cavity import Layer
from ...model.findings import Finding
from ...model.keys import Key
from ...model.scope import Scope
from ...model.section import Readings, Section, stack
from . import ambient
from .checked import CHECKED_KEYS, checked

_LAYER_KEYS = {
    "thickness": Key("the layer's thickness", "m", label="thickness"),
    "eps_real": Key("the layer's ε′", label="ε′"),
    "mu_real": Key("the layer's μ′", label="μ′"),
    "tan_delta_e": Key("the layer's electric loss tangent", sign="nonnegative", label="tanδε"),
    "tan_delta_m": Key("the layer's magnetic loss tangent", sign="nonnegative", label="tanδμ"),
}
GUIDE_KEYS = {
    "shape": Key("the cavity's cross-section", choices=("cylinder", "rectangular")),
    "radius": Key("the cylinder's radius", "m"),
    "width": Key("the rectangular guide's broad side", "m", label="guide's width"),
    "frequency": Key("the resonant frequency", "Hz"),
    **{key: ambient.AMBIENT_KEYS[key] for key in ("eps_air", "expansion", "size_temperature")},
    "thickness": Key("the sample's thickness", "m"),
    "position": Key(
        "the sample's place",
        choices=("short", "open", "gap", "backing"),
        phrases={"short": "at the short", "open": "at the open", "gap": "over a gap", "backing": "on its backing"},
    ),
    "gap": Key("the air gap between the end wall and the sample or its backing", "m", "nonnegative", label="air gap"),
    "backing": Key("known layers under the sample, from the end wall up", table=_LAYER_KEYS, label="backing"),
    **CHECKED_KEYS,
}
COVER_KEYS = {"cover": Key("known layers on top of the sample, from the sample up", table=_LAYER_KEYS, label="cover")}
SHIFT_KEYS = {
    "shift": Key("the empty resonant length less the loaded one", "m", "any", label="plunger's shift"),
    "shift_from": Key(
        "what the cavity holds at zero shift", choices=("empty", "backing", "quarter-wave"), label="shift's origin"
    ),
}
_MISPLACEMENT = {"short": 10e-6, "open": 50e-6}  # dust or a bow under the sample; a spacer's error
_EXACT_PLACE = Finding(
    "assumption",
    "sample-place",
    "The sample lies flat on the end wall, or exactly a quarter wave from it.",
    "Give each reading its `gap`, with an uncertainty, in place of `position`.",
)


def guide_of(scope: Scope, readings: Readings, with_walls: bool = False, nominal: bool = False) -> guides.Guide:
    """The guide of each reading, as tensors or as `nominal` numbers. Only wall loss needs a rectangle's height."""

    def size(key: str) -> Tensor:
        return readings.nominal(key) if nominal else readings.input(key) * ambient.growth(readings)

    if scope.choice("shape") == "cylinder":
        return guides.cylinder(size("radius"))
    return guides.rectangle(size("width"), size("height" if with_walls else "width"))


def narrow_side(reading: Section) -> float:
    """A rectangular guide's height: as stated, or else that of a standard guide."""
    return reading.nominal("height", 0.45 * reading.nominal("width"))


def check_above_cutoff(scope: Scope, readings: Readings) -> None:
    cutoffs = guide_of(scope, readings, nominal=True).frequency(0.0, readings.nominal("eps_air", 1.0))
    for reading, cutoff in zip(readings, cutoffs, strict=True):
        if (frequency := reading.nominal("frequency")) <= cutoff:
            problem = f"{frequency / 1e9:.5g} GHz is below the empty guide's cutoff, {cutoff / 1e9:.5g} GHz."
            raise reading.error("frequency", f"{problem} Check the frequency and the cavity's size.")


def layers_below(reading: Section, quarter_wave: Tensor) -> list[Layer]:
    """The air gap and backing between the end wall and the sample."""
    implied = "backing" if reading.owns("backing") else "gap" if reading.owns("gap") else ...
    position = reading.choice("position", implied)
    if position == "short" and implied is not ...:
        raise reading.error("position", f"at the short a sample has no {implied}. Write position = '{implied}'.")
    layers = []
    if position == "gap" or reading.owns("gap"):
        layers.append(Layer(reading.input("gap"), reading.input("eps_air", 1.0)))
    elif position == "open":
        layers.append(Layer(quarter_wave, reading.input("eps_air", 1.0)))
    if is_backed(reading):
        reading.raw("backing")
        layers += known_layers(reading, "backing")
    return layers


def quarter_wave_origin(backed: Sequence[bool], quarter_wave: Tensor, below: Sequence[Layer]) -> Tensor:
    """The shift at which a backing, counted as a quarter wave of air, puts the zero."""
    return np.array(backed) * (quarter_wave - sum(layer.thickness for layer in below))


def misplacement(readings: Readings) -> Array:
    """How far the sample may well lie from a place that a reading names, but does not measure."""
    return np.array([0.0 if r.owns("gap") else _MISPLACEMENT.get(r.choice("position", "gap"), 0.0) for r in readings])


def assume_exact_place(scope: Scope, readings: Readings, key: str, change: Tensor) -> None:
    """`change` is what the `misplacement` would do to each reading's `key`."""
    u = np.array([reading.quantity(key).u if reading.owns(key) else np.inf for reading in readings])
    if "sample-place" not in checked(scope):
        scope.tell_if(abs(change) > u, _EXACT_PLACE)


def is_backed(reading: Section) -> bool:
    return reading.owns("backing") or reading.choice("position", "gap") == "backing"


def known_layers(reading: Section, key: str) -> list[Layer]:
    return [
        Layer(
            table.input("thickness"),
            table.input("eps_real"),
            table.input("mu_real", 1.0),
            table.input("tan_delta_e", 0.0),
            table.input("tan_delta_m", 0.0),
        )
        for table in reading.tables(key)
    ]


def aligned(stacks: Sequence[Sequence[Layer]]) -> list[Layer]:
    """One stack of vectors from a stack for each reading, padded with layers of no thickness."""
    return [
        Layer(*(stack([getattr(layer, field.name) for layer in level]) for field in fields(Layer)))
        for level in zip_longest(*stacks, fillvalue=Layer(0.0))
    ]


def at_stated_values(scope: Scope, tensor: Tensor) -> Tensor:
    """The value of a function of the inputs alone, for checks."""
    stated = {item.tensor: item.quantity.value for item in scope.assembly.inputs.values() if item.quantity.u}
    return evaluate(as_float(tensor), stated)
