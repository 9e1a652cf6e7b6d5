"""What stands in the fixture during each reading, and the distinct bodies that this makes."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import pytensor.tensor as pt

from .....forward_models.axisymmetric import Mode
from .....forward_models.axisymmetric.case import Case, Fixture
from .....forward_models.graph import Tensor, as_float
from ....model.section import Readings, Section
from .. import ambient


@dataclass(frozen=True)
class Setting:
    """`values` are those that the fixture draws, and `tangents` those of its losses that are not zero."""

    reading: Section
    fixture: Fixture
    mode: Mode
    values: dict[str, Tensor]
    tangents: dict[str, Tensor] = field(default_factory=dict)

    @property
    def is_empty(self) -> bool:
        return self.reading.has("sample") and self.reading.choice("sample") == "empty"


@dataclass(frozen=True)
class State:
    """One body, with the tensors of its case's values, and the settings that read it."""

    case: Case
    tensors: list[Tensor]
    settings: list[Setting]

    @property
    def is_empty(self) -> bool:
        return self.settings[0].is_empty

    @property
    def reading(self) -> Section:
        return self.settings[0].reading

    @property
    def clearances(self) -> dict[str, Tensor]:
        return self.case.fixture.clearances(self.case.values(self.tensors))


def settings_for(readings: Readings, setting_of: Callable[[Section], Setting]) -> list[Setting]:
    """Each reading's setting, with the air in it."""
    ambient.growth(readings), ambient.air(readings)  # these check the room's keys
    settings = [setting_of(reading) for reading in readings]
    for setting in settings:
        setting.values["eps_air"] = setting.reading.input("eps_air", 1.0)
    return settings


def sizes(reading: Section, *keys: str, expansion: str = "expansion", **inferred: Tensor) -> dict[str, Tensor]:
    """The stated sizes and any `inferred` ones, at the reading's temperature."""
    found = {key: reading.input(key) for key in keys} | inferred
    if not reading.has(expansion):
        return found
    growth = ambient.growth(Readings([reading], [0]), expansion)[0]
    return {key: size * growth for key, size in found.items()}


def states_of(settings: Sequence[Setting], loose: Collection[str]) -> list[State]:
    """A value is fixed in a case only if it is one exact number throughout, and not `loose`."""
    identities = [{name: _identity(value) for name, value in setting.values.items()} for setting in settings]
    known: dict[str, set[object]] = {}
    for identity in identities:
        for name, value in identity.items():
            known.setdefault(name, set()).add(value)
    fixed = {
        name: value
        for name, (value, *others) in known.items()
        if isinstance(value, float) and not others and name not in loose
    }
    if any(identity.keys() <= fixed.keys() for identity in identities):
        del fixed["eps_air"]  # a surrogate needs a variable
    states: dict[object, State] = {}
    for setting, identity in zip(settings, identities, strict=True):
        names = tuple(sorted(identity.keys() - fixed.keys()))
        held = tuple(sorted(item for item in fixed.items() if item[0] in identity))
        case = Case(setting.fixture, setting.mode, names, held)
        state = State(case, [as_float(setting.values[name]) for name in names], [])
        states.setdefault((case, *(identity[name] for name in names)), state).settings.append(setting)
    return list(states.values())


def _identity(value: Tensor) -> object:
    tensor = as_float(value)
    return float(tensor.data) if isinstance(tensor, pt.TensorConstant) else tensor
