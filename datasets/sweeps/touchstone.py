"""Touchstone 1 and 2, with the liberties that instruments take: decimal commas, and two traces in an .s1p."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..remarks import Remark
from ..tables.cells import Row
from ..tables.grid import numbers_of
from ..tables.numbers import is_number, standard
from .settings import Settings
from .traces import FREQUENCY_UNITS, Traces, combine, in_hertz

_LAYOUTS = {"ri": "re-im", "ma": "mag-deg", "db": "db-deg"}
_TOKENS = {"unit": ("hz", "khz", "mhz", "ghz", "thz"), "kind": tuple("syzgh"), "layout": tuple(_LAYOUTS)}
_NO_NUMBER = re.compile(r"[+-]?(?:inf|nan)", re.IGNORECASE)
_KEYWORDS = (
    "version", "number of ports", "two-port data order", "number of frequencies", "number of noise frequencies",
    "reference", "matrix format", "network data", "noise data", "begin information", "end information", "end",
)  # fmt: skip


@dataclass
class _Contents:
    options: dict[str, str] = field(default_factory=dict)
    rivals: dict[int, dict[str, str]] = field(default_factory=dict)  # each different option line above the data
    keywords: dict[str, str] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)


def read_touchstone(text: str, path: Path, settings: Settings) -> Traces:
    contents = _parse(text)
    if not contents.rows:
        raise InputError("there are no rows of numbers. Check that this is the right file")
    remarks = _settle_options(contents, path.name)
    options, rows = contents.options, contents.rows
    if not options and not settings.columns:
        raise InputError("the option line, such as '# GHz S RI R 50', is missing. Add it, or set 'columns'")
    layout = _LAYOUTS[options["layout"]] if options else str(settings.columns)
    if settings.columns not in (None, layout) or "-" not in layout:
        raise InputError(f"'columns' says {settings.columns}, which is not what the file holds. Remove the key")
    ports = _ports(contents, path)
    elements = _elements(ports, contents.keywords)
    if ports == 2 and "version" not in contents.keywords:
        rows = _without_noise(rows)
    if ports == 1 and len(rows[0].cells) == 5 and not contents.keywords:
        elements = [*elements, (0, 1)]
    records = _records(rows, 1 + 2 * len(elements), ports)
    if re.search("inf|nan", text[-2000:], re.IGNORECASE) or "-inf" in text:
        _fill_unmeasured(records, layout)
    values = numbers_of(records, path, settings.decimal, "start it with !")
    if contents.keywords.get("number of frequencies", str(len(values))).lstrip("0") != str(len(values)):
        stated = contents.keywords["number of frequencies"]
        raise InputError(f"[Number of Frequencies] is {stated}, but there are {len(values)}. Save the file again")
    traces = {at: combine(layout, *values.T[1 + 2 * n : 3 + 2 * n]) for n, at in enumerate(elements)}
    if len(elements) < ports**2:
        traces |= {(column, row): trace for (row, column), trace in traces.items()}
    if options.get("kind", "s") != "s":
        traces = _as_scattering(traces, ports, contents)
    joint = "_" * (ports > 9)
    named = {f"S{i + 1}{joint}{j + 1}" if j < ports else "trace 2": trace for (i, j), trace in traces.items()}
    return Traces(in_hertz(values[:, 0], options.get("unit"), settings.frequency_unit), named, remarks=remarks)


def _settle_options(contents: _Contents, file: str) -> list[Remark]:
    """Of option lines that contradict each other, the one that the numbers fit."""
    if len(contents.rivals) < 2:
        return []
    first = _number(contents.rows[0].cells[0])
    scales = {unit.lower(): scale for unit, scale in FREQUENCY_UNITS.items()}
    fitting = [line for line, options in contents.rivals.items() if 1e3 <= first * scales[options["unit"]] <= 2e12]
    if len(fitting) != 1:
        raise InputError(f"line {max(contents.rivals)}: this option line contradicts an earlier one. Keep one")
    contents.options = contents.rivals[fitting[0]]
    message = f"{file} has option lines that differ. Only that in line {fitting[0]} fits its frequencies, and is used."
    return [Remark("note", "option-lines", message)]


def _fill_unmeasured(records: list[Row], layout: str) -> None:
    """A term that is no number throughout was not measured, and -inf dB is zero wherever it stands."""
    zero = "-9999" if layout == "db-deg" else "0"
    for column in range(1, len(records[0].cells)):
        is_empty = all(_NO_NUMBER.fullmatch(row.cells[column]) for row in records)
        for row in records:
            if is_empty or (column % 2 and layout == "db-deg" and row.cells[column].lower() == "-inf"):
                row.cells[column] = zero if column % 2 else "0"


def _parse(text: str) -> _Contents:
    contents, section = _Contents(), "network data"
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.partition("!")[0].strip(" \t\u00a0;,")
        if not line:
            continue
        if match := re.fullmatch(r"\[(.*?)\](.*)", line):
            keyword = " ".join(match[1].lower().split())
            if section == "begin information" and keyword != "end information":
                continue
            if keyword not in _KEYWORDS:
                raise InputError(f"line {number}: the keyword [{match[1][:40]}] is not read. Save plain S-parameters")
            contents.keywords[keyword], section = match[2].strip().lower(), keyword
        elif section in ("begin information", "noise data"):
            continue
        elif line.startswith("#"):
            options = _options(line, number)
            if options not in contents.rivals.values():
                if contents.rows and contents.rivals:
                    raise InputError(f"line {number}: this option line contradicts an earlier one. Keep one")
                contents.rivals[number] = options
            contents.options = options
        elif section == "reference":
            contents.keywords[section] += f" {line}"
        elif section == "end":
            raise InputError(f"line {number}: there is more after [End]. Remove it")
        else:
            cells = re.split(r"\s*;\s*|,?\s+", line) if ";" in line or "," in line else line.split()
            cells = line.replace(",", " ").split() if ("," in line and "." in line) or len(cells) == 1 else cells
            contents.rows.append(Row(number, cells))
    return contents


def _options(line: str, number: int) -> dict[str, str]:
    """The defaults are those of the format, and apply only to what the line leaves out."""
    options: dict[str, str] = {}
    tokens = iter(re.split(r"[\s;]+", line[1:].lower().strip()))
    for token in filter(None, tokens):
        role = next((role for role, known in _TOKENS.items() if token in known), None)
        if token.startswith("r") and not role and is_number(resistance := token[1:] or next(tokens, "50")):
            role, token = "resistance", resistance
        if role is None or role in options:
            raise InputError(
                f"line {number}: '{token[:40]}' is not understood in the option line. Write it like '# GHz S RI R 50'"
            )
        options[role] = token
    return {"unit": "ghz", "kind": "s", "layout": "ma", "resistance": "50"} | options


def _ports(contents: _Contents, path: Path) -> int:
    named = re.fullmatch(r"\.[syz](\d+)p", path.suffix.lower())
    usual = {3: "1", 9: "2"}.get(len(contents.rows[0].cells), "")
    ports = contents.keywords.get("number of ports", named[1] if named else usual)
    if not re.fullmatch(r"[1-9]\d?", ports):
        raise InputError("the number of ports is not given. End the name in .s1p, .s2p and so on")
    return int(ports)


def _elements(ports: int, keywords: dict[str, str]) -> list[tuple[int, int]]:
    """The row and column of each pair of numbers."""
    shape = keywords.get("matrix format", "full")
    order = keywords.get("two-port data order", "" if "version" in keywords else "21_12")
    if shape not in ("full", "lower", "upper"):
        raise InputError("[Matrix Format] must be Full, Lower or Upper")
    if ports == 2 and shape == "full" and order not in ("12_21", "21_12"):
        raise InputError("[Two-Port Data Order] must be given, as 12_21 or 21_12. Add it")
    elements = [(i, j) for i in range(ports) for j in range(ports)]
    if shape != "full":
        return [(i, j) for i, j in elements if (j <= i if shape == "lower" else j >= i)]
    return [(j, i) for i, j in elements] if ports == 2 and order == "21_12" else elements


def _without_noise(rows: list[Row]) -> list[Row]:
    """In version 1, noise parameters follow as rows of five that go back in frequency."""
    end = len(rows)
    while end and len(rows[end - 1].cells) == 5:
        end -= 1
    if not 0 < end < len(rows) or len(rows[end - 1].cells) != 9:
        return rows
    first, last, noise = (_number(rows[index].cells[0]) for index in (0, end - 1, end))
    return rows[:end] if first <= last and noise <= last else rows


def _number(cell: str) -> float:
    return float(standard(cell, ".") or standard(cell, ",") or "nan")


def _records(rows: list[Row], width: int, ports: int) -> list[Row]:
    """One row for each frequency, which may take several lines."""
    records: list[Row] = []
    for row in rows:
        if len(row.cells) < width and not all(is_number(c) or _NO_NUMBER.fullmatch(c) for c in row.cells):
            raise InputError(f"line {row.line}: this is not a row of numbers. Correct it, or start it with !")
        if records and len(records[-1].cells) < width and len(row.cells) < width:
            records[-1].cells.extend(row.cells)
        else:
            records.append(row if len(row.cells) >= width else Row(row.line, list(row.cells)))
    for record in records:
        if len(record.cells) != width:
            raise InputError(
                f"line {record.line}: there are {len(record.cells)} numbers, where a {ports}-port needs {width} for "
                "each frequency. Correct the line, or the number of ports in the file's name"
            )
    return records


def _as_scattering(
    traces: dict[tuple[int, int], NDArray[Any]], ports: int, contents: _Contents
) -> dict[tuple[int, int], NDArray[Any]]:
    from skrf.network import y2s, z2s

    kind = contents.options["kind"]
    stated = contents.keywords.get("reference", contents.options["resistance"]).split()
    # Version 1 holds values that are already normalised.
    reference = np.array([_number(word) for word in stated] if "version" in contents.keywords else [1.0])
    if kind not in "yz" or len(traces) != ports**2 or len(reference) not in (1, ports) or not (reference > 0).all():
        raise InputError(f"these {kind.upper()}-parameters cannot be converted. Save S-parameters")
    matrix = np.array([[traces[i, j] for j in range(ports)] for i in range(ports)]).transpose(2, 0, 1)
    scattering = (z2s if kind == "z" else y2s)(matrix, np.broadcast_to(reference, matrix.shape[:2]).astype(complex))
    return {(i, j): scattering[:, i, j] for i, j in traces}
