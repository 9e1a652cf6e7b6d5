"""A method's view of the measurement: its tables, with checked access to their keys."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pytensor.tensor as pt

from ...datasets.errors import InputError, suggest
from ...datasets.measurement import Measurement
from ...datasets.quantity import Quantity, parse_quantity
from ...forward_models.graph import Array, Tensor, as_float
from .assembly import Assembly
from .findings import Finding
from .keys import Key
from .shared_errors import StatedError


@dataclass
class Source:
    """The measurement being bound. `prefix` keeps its names apart from those of others in the assembly."""

    measurement: Measurement
    assembly: Assembly
    prefix: str = ""
    sections: list[Section] = field(default_factory=list)
    errors: list[StatedError] = field(default_factory=list)

    @property
    def place(self) -> str:
        return self.measurement.place


class Section:
    """One table. A key that it lacks is looked up in `parent`, so a reading overrides `[inputs]`."""

    def __init__(
        self,
        source: Source,
        path: str,
        table: Mapping[str, Any],
        keys: Mapping[str, Key],
        parent: Section | None = None,
    ) -> None:
        self.source, self.path, self.table, self.keys, self.parent = source, path, table, keys, parent
        self.used: set[str] = set()
        self._children: dict[str, list[Section]] = {}
        self._corrected: dict[str, Tensor] = {}
        source.sections.append(self)
        for key, raw in table.items():
            if key not in keys:
                raise self.error(key, f"unknown key. {suggest(key, keys)}")
            within = re.sub(r"^(inputs|setup|readings\[\d+\])\.", "", f"{path}.{key}")
            source.assembly.names.keys[source.prefix + within] = _noun(within, keys[key])
            if (inner := keys[key].table) is not None:
                listed = isinstance(raw, list)
                if not all(isinstance(item, Mapping) for item in (raw if listed else [raw])):
                    raise self.error(key, f"expected a table in braces, with keys from: {', '.join(inner)}.")
                self._children[key] = [
                    Section(source, f"{path}.{key}[{number}]" if listed else f"{path}.{key}", item, inner)
                    for number, item in enumerate(raw if listed else [raw], 1)
                ]

    def has(self, key: str) -> bool:
        return key in self._holder(key).table

    def owns(self, key: str) -> bool:
        """Whether this very table, and not its parent, holds the key."""
        return key in self.table

    def raw(self, key: str, default: Any = ..., *, use: bool = True) -> Any:
        """The value as written. Without a default, the key is required."""
        holder = self._holder(key)
        if key not in holder.table:
            if default is ...:
                choices = " or ".join(f"'{choice}'" for choice in self.keys[key].choices)
                hint = f": {choices}" if choices else f", in {unit}" if (unit := self.keys[key].unit) else ""
                raise self.error(key, f"this key is missing. Give {self.keys[key].description}{hint}.")
            return default
        if use:
            holder.used.add(key)
        return holder.table[key]

    def quantity(self, key: str, *, use: bool = True) -> Quantity:
        raw, spec = self.raw(key, use=use), self.keys[key]
        try:
            quantity = parse_quantity(raw, spec.unit, self.source.measurement.basis)
        except InputError as error:
            raise self.error(key, str(error)) from None
        least = min(quantity.repeats, default=quantity.value)
        if spec.sign != "any" and (least < 0 or (least == 0 and spec.sign == "positive")):
            demand = "must be above zero" if spec.sign == "positive" else "cannot be negative"
            raise self.error(key, f"{spec.description} {demand}. Check its sign.")
        return quantity

    def nominal(self, key: str, default: float | None = None) -> float:
        """The stated value in SI, for checks and starting values."""
        return default if default is not None and not self.has(key) else self.quantity(key).value

    def input(self, key: str, default: Tensor = None) -> Tensor:
        """The quantity as a tensor of the model, uncertain as stated."""
        if default is not None and not self.has(key):
            return as_float(default)
        quantity, assembly, known = self.quantity(key), self.source.assembly, len(self.source.assembly.inputs)
        try:
            tensor = assembly.input(self.name_of(key), key, quantity, self.keys[key].unit)
        except InputError as error:
            raise InputError(f"{self.source.place}{error}") from None
        may_cross_zero = quantity.value < quantity.u * (100 if quantity.distribution == "student-t" else 7)
        if len(assembly.inputs) > known and self.keys[key].sign != "any" and may_cross_zero:
            assembly.constrain(tensor)
            if quantity.value < 2 * quantity.u and quantity.distribution in ("normal", "student-t"):
                message = f"The {self.words(key)} cannot be negative, so its distribution is cut at zero."
                assembly.findings.append(Finding("note", "cut-at-zero", message))
        if not (errors := self._shared_errors(key)):
            return tensor
        # One tensor for one value, so that methods can still see which readings share it.
        holder = self._holder(key)
        if key not in holder._corrected:
            holder._corrected[key] = tensor * errors[0] + errors[1]
        return holder._corrected[key]

    def as_read(self, key: str, true: Tensor, reciprocal: bool = False) -> Tensor:
        """What an instrument with the measurement's `[[errors]]` shows for a true value, or the reciprocal of both."""
        if not (errors := self._shared_errors(key)):
            return true
        gain, offset = errors
        return true * gain / (1 - offset * true) if reciprocal else (true - offset) / gain

    def _shared_errors(self, key: str) -> tuple[Tensor, Tensor] | None:
        """The gain and the offset that turn a stated value into the true one, if any error applies to the key."""
        source = self.source
        within = re.sub(r"^(inputs|setup|readings)\.", "", re.sub(r"\[\d+\]", "", f"{self.path}.{key}"))
        errors = [error for error in source.errors if within in error.keys]
        gain, offset = 1.0, 0.0
        for error in errors:
            source.assembly.names.keys[source.prefix + error.name] = error.name
            try:
                tensor = source.assembly.input(source.prefix + error.name, error.name, error.quantity, error.unit)
            except InputError as problem:
                raise InputError(f"{source.place}{problem}") from None
            gain, offset = (gain + tensor, offset) if error.is_relative else (gain, offset + tensor)
        return (gain, offset) if errors else None

    def choice(self, key: str, default: Any = ...) -> str:
        word, choices = self.raw(key, default), self.keys[key].choices
        for choice in choices:
            if str(word).strip().lower() == choice.lower():
                return choice
        raise self.error(key, f"{word!r} is not an option. {suggest(word, choices)}")

    def integer(self, key: str, default: Any = ..., most: int = 1000) -> int:
        value, least = self.raw(key, default), int(self.keys[key].sign == "positive")
        if isinstance(value, bool) or not isinstance(value, int | np.integer) or not least <= value <= most:
            raise self.error(key, f"expected a whole number from {least} to {most}, without quotes.")
        return int(value)

    def tables(self, key: str) -> list[Section]:
        """The nested tables under a key; none if it is absent."""
        self.raw(key, None)
        return self._holder(key)._children.get(key, [])

    def name_of(self, key: str) -> str:
        """The quantity's name in the model and in budgets."""
        path = f"{self._holder(key).path}.{key}"
        return self.source.prefix + path.removeprefix("inputs.").removeprefix("setup.")

    def words(self, key: str) -> str:
        """The quantity's name for a sentence, such as "unloaded Q (empty cavity)"."""
        return self.source.assembly.names.of(self.name_of(key))

    @property
    def called(self) -> str:
        """A reading's label, or what sets it apart from the others. It is empty for a lone reading."""
        return self.source.assembly.names.readings.get(self.source.prefix + self.path, "")

    def warn(self, message: str, code: str = "other", remedy: str | None = None) -> None:
        """Say that the numbers may be wrong, because something in the data says so."""
        self.tell(Finding("warning", code, message, remedy))

    def assume(self, message: str, code: str, remedy: str | None = None) -> None:
        """Say what is taken for granted, if the file does not settle it and it could move the result."""
        self.tell(Finding("assumption", code, message, remedy))

    def note(self, message: str, code: str) -> None:
        """Say what was done."""
        self.tell(Finding("note", code, message))

    def tell(self, finding: Finding) -> None:
        """Keep a finding with the result. One that a reading tells begins with that reading's name."""
        self.source.assembly.findings.append(finding.about(self.called))

    def error(self, key: str, problem: str) -> InputError:
        """An error that names the file and the key. `problem` gives the cause and the remedy."""
        return InputError(problem).at(f"{self.source.place}{self._holder(key).path}.{key}")

    def entries(self) -> Iterator[tuple[Section, str, Any]]:
        """Every key and raw value in the whole measurement."""
        return ((section, key, raw) for section in self.source.sections for key, raw in section.table.items())

    def _holder(self, key: str) -> Section:
        section: Section | None = self
        while section is not None and key not in section.table:
            section = section.parent
        return section or self


def _noun(path: str, key: Key) -> str:
    """A nested key takes its table's name, as in "thickness of backing 2"."""
    tables = [re.sub(r"s?\[(\d+)\]", r" \1", table).replace("_", " ") for table in path.split(".")[:-1]]
    return " of ".join([key.noun, *reversed(tables)])


class Readings:
    """Some of the readings, whose inputs come as vectors so that one graph serves them all."""

    def __init__(self, sections: Sequence[Section], positions: Sequence[int]) -> None:
        self.sections, self.positions = list(sections), list(positions)

    def __iter__(self) -> Iterator[Section]:
        return iter(self.sections)

    def __len__(self) -> int:
        return len(self.sections)

    def __getitem__(self, index: int) -> Section:
        return self.sections[index]

    def where(self, condition: Callable[[Section], bool]) -> Readings:
        kept = [index for index, section in enumerate(self.sections) if condition(section)]
        return Readings([self.sections[i] for i in kept], [self.positions[i] for i in kept])

    def having(self, key: str) -> Readings:
        return self.where(lambda reading: reading.owns(key))

    def input(self, key: str, default: Tensor = None) -> Tensor:
        return stack([reading.input(key, default) for reading in self])

    def nominal(self, key: str, default: float | None = None) -> Array:
        return np.array([reading.nominal(key, default) for reading in self])


def stack(values: Sequence[Tensor]) -> Tensor:
    """A vector of scalars, kept as one constant where it can be."""
    tensors = [as_float(value) for value in values]
    if all(hasattr(tensor, "data") for tensor in tensors):
        return as_float(np.array([tensor.data for tensor in tensors]))
    if all(tensor is tensors[0] for tensor in tensors):
        return tensors[0] * np.ones(len(tensors))
    return pt.stack(tensors)
