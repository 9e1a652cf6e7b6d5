"""Sources that are rows of a table: a label, a value, its standard uncertainty and its degrees of freedom."""

import math
import re
from itertools import zip_longest
from pathlib import Path

import numpy as np

from ....datasets.errors import InputError, suggest
from ....datasets.notation import RELATIVE, read
from ....datasets.remarks import Remark
from ....datasets.symbols import result_name
from ....datasets.tables.body import MOST_LINES, as_header, data_rows
from ....datasets.tables.cells import LEAVE_OUT, Row, read_rows
from ....datasets.tables.grid import numbers_of
from ....datasets.tables.headings import as_unit, is_unit_row, meaning_of, split_heading
from ....datasets.tables.numbers import is_number
from ....datasets.text import naming
from ....datasets.units import conversion, fits, meant
from ...model.findings import Finding
from .estimates import Estimate, stated_summary
from .records import Entry

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods")
_SI_UNITS = ("Hz", "A/m", "m", "S/m")
_NO_DOF = ("", "inf", "infinity", "∞")
_FORM = "Head the columns label, value, u and dof; only value is required"
_POWER_OF_TEN = re.compile(r"(?:[×x] ?)?(?:1e-\d\d?|10(?:\^-\d\d?|⁻[⁰¹²³⁴-⁹]+))")
_LIKE_UNCERTAINTY = re.compile(r"unc|sd|std|sigma|σ|err|±|\+/?-|u$|u[ _]?(?:r|rel\w*|c|std)$|rel\w*\.? u")


def read_estimates(
    path: Path, quantity: str | None, unit: str | None, prob: float
) -> tuple[list[Estimate], list[Finding]]:
    """Each row in `unit`, or else in SI, and what there is to tell. The values stand under `quantity` or `value`."""
    wanted = _key(quantity or "value")
    remarks: list[Remark] = []
    rows = read_rows(path, None, remarks, MOST_LINES)
    with naming(path):
        header, headings, below = _divide(rows, wanted)
        columns = _columns(headings, below, wanted)
        body, told = data_rows(below, columns.get("label") == 0, path.name)
        if not body:
            raise InputError(f"there are no rows below the headings. {_FORM}")
        numbers = _numbers(body, columns, len(headings), path)
        try:
            values, u, target, stated = _converted(
                numbers, {name: headings[at][1] for name, at in columns.items()}, unit
            )
        except InputError as error:
            raise error.at(f"line {header.line}") from None
        estimates = []
        for row, value, sd, dof in zip(body, values.tolist(), u.tolist(), numbers["dof"].tolist(), strict=True):
            if "u" in columns and not sd > 1e-14 * abs(value) + 1e-100:
                raise InputError(f"line {row.line}: u must be above zero, and 1e-14 of the value. Correct it")
            if dof < 1:
                raise InputError(f"line {row.line}: dof must be 1 or more. Leave it empty if it is infinite")
            label = _cell(row, columns.get("label")) or f"{path.stem} line {row.line}"
            estimates.append(Estimate(Entry(label, stated_summary(value, sd, dof, prob, target, stated)), dof))
    return estimates, [Finding(*remark) for remark in remarks + told] + _about_columns(headings, columns, path.name)


def _key(heading: str) -> str:
    """Dk and Df may head a column, or its uncertainty's."""
    name = re.sub(r"^u +", "u_", heading.lower())
    return f"u_{result_name(name[2:])}" if name.startswith("u_") else result_name(name)


def _heading(cell: str) -> tuple[str, str]:
    """The name and the unit. In u(Dk), the brackets hold a name."""
    match = re.fullmatch(r"([uU]) ?\((value|d[kf]|[a-z]+_[a-z_]+)\)(.*)", cell, re.IGNORECASE)
    return split_heading(f"{match[1]}_{match[2]}{match[3]}" if match else cell)


def _divide(rows: list[Row], wanted: str) -> tuple[Row, list[tuple[str, str]], list[Row]]:
    """The header, its names and units, and the rows below. Titles may stand above the header, and units below it."""
    top = rows[:200] or [Row(1, [])]
    heads = [row for row in top if {wanted, "value"} & {_key(_heading(cell)[0]) for cell in row.cells}]
    heads = [row for row in heads if not row.is_comment] or heads
    header = max(heads or top, key=lambda row: (not row.is_comment, len(row.cells)))
    for row in top[: top.index(header)] if heads else ():
        if not row.is_comment and len(row.cells) == len(header.cells) and any(map(is_number, row.cells)):
            raise InputError(f"line {row.line}: this row is above the headings. Move it, or {LEAVE_OUT}")
    cells, below = as_header(header).cells, [row for row in rows if row.line > header.line]
    if header.mark == "# " and below and len(below[0].cells) == len(cells) + 1 and below[0].cells[0].isdigit():
        cells = ["#", *cells]  # between spaces, that was a heading
    headings = [_heading(cell) for cell in cells]
    units = below[0].cells if below and not below[0].is_comment else ["0"]
    if len(units) <= len(headings) and not any(map(is_number, units)) and is_unit_row(units):
        pairs = zip_longest(headings, map(as_unit, below.pop(0).cells))
        headings = [(name, own or beneath or "") for (name, own), beneath in pairs]
    return header, headings, below


def _columns(headings: list[tuple[str, str]], below: list[Row], wanted: str) -> dict[str, int]:
    """Where the label, value, u and dof are. With none headed label, the first column of text serves."""
    names = [_key(name) for name, _ in headings]
    if not names or len(set(filter(None, names))) < len(list(filter(None, names))):
        raise InputError(f"expected a header that names each column once, and rows below it. {_FORM}")
    value = wanted if wanted in names else "value"
    if value not in names:
        written = [name for name, _ in headings if name]
        raise InputError(f"there is no column '{wanted}'. {suggest(wanted, written)} Name it with --quantity")
    found = {"label": "label", "value": value, "u": f"u_{value}" if f"u_{value}" in names else "u", "dof": "dof"}
    columns = {role: names.index(name) for role, name in found.items() if name in names}
    _check_uncertainty([name for name, _ in headings], columns.get("u"))
    data = [row for row in below if not row.is_comment]
    for index in range(columns["value"]):
        if index not in columns.values() and any(
            _cell(row, index) and not is_number(_cell(row, index)) for row in data
        ):
            columns.setdefault("label", index)
    if columns["value"] and 0 not in columns.values() and not data:  # every label starts with #
        columns.setdefault("label", 0)
    return columns


def _check_uncertainty(names: list[str], column: int | None) -> None:
    """An uncertainty under another heading must not be lost, nor an expanded one pass for a standard one."""
    remedy = "Give the standard uncertainty, headed u, or u (%) if it is relative."
    if column is not None and names[column].startswith("U"):
        raise InputError(f"{names[column]} usually means an expanded uncertainty. {remedy}")
    for name in names if column is None else ():
        if _LIKE_UNCERTAINTY.match(name.lower()):
            raise InputError(f"the column '{name}' looks like an uncertainty. {remedy} Otherwise rename it")


def _numbers(body: list[Row], columns: dict[str, int], width: int, path: Path) -> dict[str, np.ndarray]:
    numeric = [name for name in columns if name not in ("label", "dof")]
    rows, infinite = [], []
    for row in body:
        if len(row.cells) > width:
            raise InputError(f"line {row.line}: there are more cells than columns. Quote text with a comma")
        dof = _cell(row, columns.get("dof"))
        infinite.append(not is_number(dof) and dof.lower() in _NO_DOF)
        rows.append(Row(row.line, [*(_cell(row, columns[name]) for name in numeric), "1" if infinite[-1] else dof]))
    try:
        *values, dofs = numbers_of(rows, path).T
    except InputError as error:  # a comparison has no key to settle a comma
        raise InputError(re.sub("Set decimal.*", "Write that number with no comma.", str(error))) from None
    return dict(zip(numeric, values, strict=True)) | {"dof": np.where(infinite, math.inf, dofs)}


def _converted(
    numbers: dict[str, np.ndarray], units: dict[str, str], unit: str | None
) -> tuple[np.ndarray, np.ndarray, str, str]:
    """The values and uncertainties, their unit, and the unit in which the values were written."""
    scale, stated = _scaled(units["value"])
    target = _si_unit(stated) if unit is None else unit
    factor, offset = conversion(stated, target)
    values = numbers["value"] * scale * factor + offset
    u_scale, u_unit = _scaled(units.get("u") or units["value"])
    if u_unit.lower() in RELATIVE and u_unit.lower() != stated.lower():
        u_factor = RELATIVE[u_unit.lower()] * abs(values)
    else:
        u_factor = conversion(u_unit or stated, target)[0] * np.ones(len(values))
    return values, numbers.get("u", 0.0) * u_scale * u_factor, target, meant(stated, target)


def _scaled(unit: str) -> tuple[float, str]:
    """A small number is often headed with its power of ten, as in Df (1e-3)."""
    if not _POWER_OF_TEN.fullmatch(unit):
        return 1.0, unit
    return read(re.sub("^10", "1×10", unit.lstrip("×x ")), "").value, ""


def _about_columns(headings: list[tuple[str, str]], columns: dict[str, int], file: str) -> list[Finding]:
    names = [name for name, _ in headings]
    if {"status", "method"} <= {name.lower() for name in names}:
        message = f"{file} is a batch's summary, which hides shared inputs and warnings."
        return [Finding("warning", "batch-summary", message, "Compare its folder instead.")]
    unused = [
        name
        for at, name in enumerate(names)
        if name and at not in columns.values() and meaning_of(name).role != "index"
    ]
    message = f"These columns of {file} are not used: {', '.join(unused)}."
    # With no uncertainty found, one of them may be it. Beside a named result they are likely to be other results.
    if unused and "u" not in columns and _key(names[columns["value"]]) == "value":
        return [
            Finding("warning", "unused-columns", message, "If one is the uncertainty, head it u; else remove them.")
        ]
    return [Finding("note", "unused-columns", message)] * bool(unused)


def _cell(row: Row, column: int | None) -> str:
    return row.cells[column] if column is not None and column < len(row.cells) else ""


def _si_unit(stated: str) -> str:
    """The unit in which results of this kind are given; any other kind keeps its own."""
    return next((unit for unit in _SI_UNITS if stated and fits(meant(stated, unit), unit)), stated)
