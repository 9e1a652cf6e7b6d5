"""A series as one small measurement for each row: the readings that all share, and then the row's own."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ....datasets.errors import InputError, suggest
from ....datasets.measurement import Correlation, Measurement
from ....datasets.quantity import Quantity, parse_quantity
from ....datasets.rounding import as_stated
from ....datasets.units import conversion
from ...job.series import frequency_unit
from ...model import Key
from ...model.findings import Finding
from ...model.keys import flattened

# While a row is bound it has this label, so that what a method says of it can be said of any like row.
STAND_IN = "⟨row⟩"
READING = re.compile(r"readings\[(\d+)\]")


@dataclass(frozen=True, eq=False)
class Row:
    """`numbers` gives each reading's number in the whole series. The first `shared` of them serve every row.

    `main` is the position of the first reading of the row's specimen, and `written` is that reading as it was written.
    `bare` holds the keys whose readings came with no uncertainty. A point has other readings only to correct that one.
    """

    label: str
    value: Any
    measurement: Measurement
    keys: Mapping[str, Key]
    numbers: tuple[int, ...]
    shared: int
    main: int
    written: Mapping[str, Any]
    findings: tuple[Finding, ...] = ()
    bare: frozenset[str] = frozenset()
    is_point: bool = False

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """The quantities in the row's own readings, by their names in its model."""
        found = {}
        for number, reading in enumerate(self.measurement.readings[self.shared :], self.shared + 1):
            for key, raw in flattened(reading, self.keys).items():
                if quantity := self._parsed(key, raw):
                    found[f"readings[{number}].{key}"] = quantity
        return found

    def stated(self, key: str) -> tuple[str, Quantity] | None:
        """The name and the quantity of a key, as the row's specimen has it."""
        name = f"readings[{self.main + 1}].{key}"
        common = flattened({**self.measurement.setup, **self.measurement.inputs}, self.keys)
        if quantity := self.quantities.get(name) or self._parsed(key, self.written.get(key)):
            return name, quantity
        return (key, quantity) if (quantity := self._parsed(key, common.get(key))) else None

    def has_one(self, key: str) -> bool:
        """Whether the readings of the row's specimen all state the same value of a key, if any."""
        own = (reading for reading in self.measurement.readings[self.shared :] if not is_fixture(reading))
        return len({getattr(self._parsed(key, reading.get(key)), "value", None) for reading in own} - {None}) <= 1

    def owns(self, name: str) -> bool:
        match = READING.search(name)
        return match is not None and int(match[1]) > self.shared

    def renumbered(self, text: str) -> str:
        """A name or a message from the row's model, as it reads in the whole series."""
        text = text.removeprefix(f"{STAND_IN}: ").replace(f" ({STAND_IN})", "")
        text = text.replace(f"{STAND_IN}, ", "").replace(STAND_IN, "the row")
        numbers = dict(enumerate(self.numbers, 1))
        return READING.sub(lambda match: f"readings[{numbers.get(int(match[1]), match[1])}]", text)

    def _parsed(self, key: str, raw: Any) -> Quantity | None:
        spec = self.keys.get(key)
        if raw is not None and spec and not spec.choices and spec.table is None and key not in ("label", "note"):
            with suppress(InputError):
                return parse_quantity(raw, spec.unit, self.measurement.basis)
        return None


@dataclass(frozen=True)
class Grouping:
    """Positions among a measurement's readings: those that all rows share, and each row's label, value and own."""

    shared: list[int]
    rows: list[tuple[str, Any, list[int]]]
    unreadable: dict[str, str]
    are_points: bool = False


def is_fixture(reading: Mapping[str, Any]) -> bool:
    """Whether a reading was taken with the fixture empty, or with a reference in it."""
    return str(reading.get("sample", "loaded")).strip().lower() in ("empty", "reference", "tube")


def group(measurement: Measurement, by: str, key: Key) -> Grouping:
    """Readings of the fixture serve every row, unless each row has one at its own value of `by`."""
    readings = measurement.readings
    specimens = [position for position, reading in enumerate(readings) if not is_fixture(reading)]
    if not any(by in readings[position] for position in specimens):
        if by == "label" and specimens:
            shared = [position for position in range(len(readings)) if is_fixture(readings[position])]
            return Grouping(shared, [(f"specimen {n}", str(n), [p]) for n, p in enumerate(specimens, 1)], {})
        used = {name for position in specimens for name in readings[position]}
        raise InputError(f"{measurement.place}series.by: no reading of the sample has '{by}'. {suggest(by, used)}")
    labels: dict[Any, str] = {}
    members: dict[Any, list[int]] = defaultdict(list)
    fixtures: dict[Any, list[int]] = defaultdict(list)
    unreadable, lost = {}, set()
    for position, reading in enumerate(readings):
        try:
            value, label = _value_and_label(reading[by], by, key, measurement) if by in reading else (None, "")
        except InputError as error:
            if is_fixture(reading):
                raise error.at(f"{measurement.place}readings[{position + 1}].{by}") from None
            unreadable[str(reading.get("label", f"reading {position + 1}"))] = str(error.at(f"`{by}`"))
            lost.add(position)
            continue
        if value is not None:
            (fixtures if is_fixture(reading) else members)[value].append(position)
            labels.setdefault(value, label)
    each_has_one = len(members) > 1 and members.keys() <= fixtures.keys()
    rows = [(labels[value], value, fixtures[value] * each_has_one + own) for value, own in members.items()]
    taken = lost.union(*(own for _, _, own in rows), *(fixtures.values() if each_has_one and by != "label" else ()))
    return Grouping([position for position in range(len(readings)) if position not in taken], rows, unreadable)


def _value_and_label(raw: Any, by: str, key: Key, measurement: Measurement) -> tuple[Any, str]:
    if key.choices or by in ("label", "note"):
        text = str(raw).strip()
        return (text.lower() if key.choices else text) or None, text
    quantity = parse_quantity(raw, key.unit, measurement.basis)
    value = float(f"{quantity.value:.12g}")
    if key.unit or quantity.stated_unit:
        return value, in_stated_unit(value, quantity.stated_unit or key.unit, key.unit)
    return int(value) if isinstance(raw, int) else value, f"{by.replace('_', ' ')} {value:g}"


def in_stated_unit(value: float, stated_unit: str, unit: str) -> str:
    stated_unit = frequency_unit(value) if stated_unit == "Hz" else stated_unit
    factor, offset = conversion(stated_unit, unit)
    return f"{as_stated(round((value - offset) / factor, 9) if offset else value / factor)} {stated_unit}".strip()


def rows_of(measurement: Measurement, grouping: Grouping, keys: Mapping[str, Key], foreign: str = "") -> list[Row]:
    """`foreign` is a key of the readings that their method does not know."""
    by, readings = measurement.series.by if measurement.series else "label", measurement.readings
    errors = [
        error.model_copy(update={"applies_to": known})
        for error in measurement.errors
        if (known := [key for key in error.applies_to if key != foreign])
    ]
    common = measurement.model_copy(update={"series": None, "claims": [], "truth": {}, "remarks": (), "errors": errors})
    _check_correlations(measurement, grouping)

    def for_method(reading: Mapping[str, Any], is_own: bool, is_alone: bool) -> dict[str, Any]:
        kept = {name: raw for name, raw in reading.items() if name != foreign}
        if is_own and not is_fixture(reading):
            kept.pop("note", None)
            apart = "label" in reading and by != "label" and not is_alone
            kept["label"] = f"{STAND_IN}, {reading['label']}" if apart else STAND_IN
        return kept

    shared, rows = [for_method(readings[position], False, False) for position in grouping.shared], []
    for label, value, positions in grouping.rows:
        specimens = [position for position in positions if not is_fixture(readings[position])]
        numbers = tuple(position + 1 for position in grouping.shared + positions)
        own = [for_method(readings[position], True, len(specimens) == 1) for position in positions]
        correlations = list(_correlations_within(measurement.correlations, numbers))
        part = common.model_copy(update={"readings": shared + own, "correlations": correlations})
        main = len(shared) + positions.index(specimens[0])
        rows.append(
            Row(
                label,
                value,
                part,
                keys,
                numbers,
                len(shared),
                main,
                flattened(readings[specimens[0]], keys),
                is_point=grouping.are_points,
            )
        )
    return rows


def _numbers_in(correlation: Correlation) -> set[int]:
    return {int(number) for name in correlation.between for number in READING.findall(name)}


def _correlations_within(correlations: Iterable[Correlation], numbers: Sequence[int]) -> Iterable[Correlation]:
    for correlation in correlations:
        if _numbers_in(correlation) <= set(numbers):
            between = [
                READING.sub(lambda match: f"readings[{numbers.index(int(match[1])) + 1}]", name)
                for name in correlation.between
            ]
            yield correlation.model_copy(update={"between": between})


def _check_correlations(measurement: Measurement, grouping: Grouping) -> None:
    owners = {position + 1: label for label, _, own in grouping.rows for position in own}
    for number, correlation in enumerate(measurement.correlations, 1):
        place, numbers = f"{measurement.place}correlations[{number}]", _numbers_in(correlation)
        if not all(0 < reading <= len(measurement.readings) for reading in numbers):
            raise InputError(f"{place}: there are only {len(measurement.readings)} readings. Check the numbers.")
        if len({owners[reading] for reading in numbers if reading in owners}) > 1:
            raise InputError(f"{place}: it joins two rows of the series. State what they share in [[errors]] instead.")
