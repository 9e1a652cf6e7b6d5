"""Columns of numbers with their headings, from a file of any kind."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError
from ..remarks import Remark
from ..units import conversion
from .cells import MOST_ROWS
from .headings import Meaning, is_alike, meaning_of, setting_of, split_heading, without_setting
from .shapes import Values


@dataclass(frozen=True, eq=False)
class Column:
    """`heading` is as written, and `name` and `unit` are its parts. `number` is the column's place in its file.

    A column with a cell that is no number has a `fault`, which is an error only if its values are needed.
    """

    name: str
    unit: str
    numbers: Values
    heading: str = ""
    number: int = 0
    fault: str = ""
    labels: tuple[str, ...] = ()  # for a setting in words, which the numbers index

    @classmethod
    def headed(cls, heading: str, numbers: Values, number: int = 0, fault: str = "") -> "Column":
        name, unit = split_heading(without_setting(heading) or heading)
        return cls(name, unit or meaning_of(heading).unit, numbers, heading, number, fault)

    @property
    def values(self) -> Values:
        if self.fault:
            raise InputError(self.fault)
        return self.numbers

    @property
    def meaning(self) -> Meaning:
        return meaning_of(self.heading or (f"{self.name} ({self.unit})" if self.unit else self.name))

    @property
    def condition(self) -> Mapping[str, str]:
        """What the heading says was held during this column's sweep, as in {"power": "20 mW"}."""
        return setting_of(self.heading)

    @property
    def called(self) -> str:
        """What to type to name it."""
        return f"'{(self.heading or self.name)[:40]}'" if self.heading or self.name else str(self.number)

    def to(self, unit: str, stated: str | None = None) -> Values:
        """The values in `unit`. `stated` is their own unit, if the header lacks it."""
        factor, offset = conversion(stated or self.unit, unit)
        return self.values * factor + offset


@dataclass(frozen=True)
class Table:
    """`settings` are what a file states of each sweep elsewhere than in a column, given for each row all the same."""

    columns: list[Column]
    remarks: list[Remark] = field(default_factory=list)
    settings: list[Column] = field(default_factory=list)

    def named(self, wanted: object) -> Column:
        """The column with this heading as written, or this name, or this number in the file."""
        text = wanted if isinstance(wanted, str) else ""
        for found in (
            [column for column in self.columns if column.heading and column.heading == wanted],
            [column for column in self.columns if column.heading and is_alike(column.heading, text)],
            [column for column in self.columns if column.name and is_alike(column.name, text)],
            [column for column in self.columns if str(column.number) == str(wanted)],
        ):
            if len(found) == 1:
                return found[0]
            if found:
                numbers = " or ".join(str(column.number) for column in found[:12])
                raise InputError(f"{len(found)} columns are headed {wanted!r}. Give the number of one: {numbers}")
        raise InputError(f"the file has no column of numbers {wanted!r}. Choose from: {listed(self.columns)}")

    def holding(self, role: str) -> list[Column]:
        return [column for column in self.columns if column.meaning.role == role]

    def beside(self, *used: Column) -> list[Column]:
        """All else that is known of each row, which may tell one sweep from another."""
        others = [column for column in self.columns + self.settings if column not in used]
        return [column for column in others if len(column.numbers) == len(used[0].numbers)]

    def stacked(self) -> "Table":
        """Sweeps that stand side by side, under headings such as "20 mW" and "5 mW", one below the other."""
        groups = defaultdict(list)
        for column in self.columns:
            groups[next(iter(column.condition.items()), None)].append(column)
        common = groups.pop(None, [])
        sweeps = {setting: common + columns for setting, columns in groups.items() if setting}
        forms = {(name, *(column.meaning for column in columns)) for (name, _), columns in sweeps.items()}
        lengths = [{len(column.numbers) for column in columns} for columns in sweeps.values()]
        if len(sweeps) < 2 or len(forms) > 1 or max(map(len, lengths)) > 1 or self.settings:
            return self
        counts = [length.pop() for length in lengths]
        check_values(sum(counts))
        name, stated = next(iter(sweeps))[0], [text.partition(" ") for _, text in sweeps]
        unit = stated[0][2]
        held = [Column(name, own, np.array(float(value))).to(unit) for value, _, own in stated]
        columns = [
            replace(
                Column.headed(without_setting(parts[0].heading), np.concatenate([part.numbers for part in parts])),
                number=parts[0].number,
                fault=max(part.fault for part in parts),
            )
            for parts in zip(*sweeps.values(), strict=True)
        ]
        return Table(columns, self.remarks, [Column(name, unit, np.repeat(held, counts))])


def listed(columns: list[Column]) -> str:
    return ", ".join(column.called for column in columns[:12]) + ", …" * (len(columns) > 12)


def check_values(count: int) -> None:
    if count > 10 * MOST_ROWS:
        raise InputError(f"the file's sweeps are above the limit of {10 * MOST_ROWS:,} points in all. Save fewer")
