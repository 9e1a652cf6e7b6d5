"""Sources that are rows of a table: a label, a value, its standard uncertainty and its degrees of freedom."""

import math
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path

import numpy as np

from ....datasets.errors import InputError, suggest
from ....datasets.symbols import result_name
from ....datasets.tables.cells import Row, check_label, read_rows
from ....datasets.tables.columns import as_unit, is_unit_row, numbers_of, split_heading
from ....datasets.tables.numbers import is_number
from ....datasets.units import conversion
from .estimates import Estimate, stated_summary
from .records import Entry

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods")
_SI_UNITS = ("Hz", "A/m", "m", "S/m")
_NO_DOF = ("", "inf", "infinity", "∞")
_FORM = "Head the columns label, value, u and dof; only value is required."


def read_estimates(path: Path, quantity: str | None, unit: str | None, prob: float) -> tuple[list[Estimate], list[str]]:
    """Each row in `unit`, or else in SI, and any warnings. The values stand under `quantity` or `value`."""
    wanted = _key(quantity or "value")
    header, headings, body = _divide(path, wanted)
    names = [_key(name) for name, _ in headings]
    if not body or len(set(names)) < len(names):
        raise InputError(f"{path}: expected a header that names each column once, and rows below it. {_FORM}")
    value_name = wanted if wanted in names else "value"
    if value_name not in names:
        raise InputError(f"{path}: there is no column '{wanted}'. {suggest(wanted, names)} Name it with --quantity.")
    u_name = f"u_{value_name}" if f"u_{value_name}" in names else "u"
    columns = {name: names.index(name) for name in ("label", value_name, u_name, "dof") if name in names}
    _check_uncertainty(path, [name for name, _ in headings], columns.get(u_name))
    numbers = _numbers(body, columns, len(names), path)

    stated = headings[columns[value_name]][1]
    try:
        target = _si_unit(stated) if unit is None else unit
        factor, offset = conversion(stated, target)
        values = numbers[value_name] * factor + offset
        u = numbers.get(u_name, np.zeros(len(body)))
        u_unit = headings[columns[u_name]][1] if u_name in columns else ""
        u = u * (abs(values) / 100 if u_unit == "%" != stated else conversion(u_unit or stated, target)[0])
    except InputError as error:
        raise error.at(f"{path}: line {header.line}") from None

    estimates = []
    for row, value, sd, dof in zip(body, values.tolist(), u.tolist(), numbers["dof"].tolist(), strict=True):
        if u_name in columns and not sd > 1e-14 * abs(value) + 1e-100:
            raise InputError(f"{path}: line {row.line}: u must be above zero, and 1e-14 of the value. Correct it.")
        if dof < 1:
            raise InputError(f"{path}: line {row.line}: dof must be 1 or more. Leave it empty if it is infinite.")
        label = _cell(row, columns.get("label")) or f"{path.stem} line {row.line}"
        try:
            check_label(label)
        except InputError as error:
            raise error.at(f"{path}: line {row.line}") from None
        estimates.append(Estimate(Entry(label, stated_summary(value, sd, dof, prob, target, stated)), dof))
    unused = [name for index, (name, _) in enumerate(headings) if index not in columns.values()]
    warnings = [f"{path}: these columns are not used: {', '.join(unused)}."] if unused else []
    if "status" in names and "method" in names:
        warnings.append(f"{path}: a batch's summary hides shared inputs and warnings. Compare its folder instead.")
    return estimates, warnings


def _key(heading: str) -> str:
    """Dk and Df may head a column, or its uncertainty's."""
    name = heading.lower()
    return f"u_{result_name(name[2:])}" if name.startswith("u_") else result_name(name)


def _divide(path: Path, wanted: str) -> tuple[Row, list[tuple[str, str]], list[Row]]:
    """The header, its names and units, and the data. Titles may stand above the header, and units below it."""
    rows = [row for row in read_rows(path, exact=True) if not row.is_comment] or [Row(1, [])]
    heads = [row for row in rows[:200] if {wanted, "value"} & {_key(split_heading(cell)[0]) for cell in row.cells}]
    header = max(heads or rows[:200], key=lambda row: len(row.cells))
    start = rows.index(header)
    for row in rows[:start] if heads else ():
        if len(row.cells) == len(header.cells) and any(map(is_number, row.cells)):
            raise InputError(f"{path}: line {row.line}: this row is above the headings. Move it, or start it with #.")
    headings, body = [split_heading(cell) for cell in header.cells], rows[start + 1 :]
    if (
        body
        and len(body[0].cells) <= len(headings)
        and not any(map(is_number, body[0].cells))
        and is_unit_row(body[0].cells)
    ):
        units = zip_longest(headings, map(as_unit, body.pop(0).cells))
        headings = [(name, own or below or "") for (name, own), below in units]
    return header, headings, body


def _check_uncertainty(path: Path, names: list[str], column: int | None) -> None:
    """An uncertainty under another heading must not be lost, nor an expanded one pass for a standard one."""
    remedy = "Give the standard uncertainty, headed u."
    if column is not None and names[column].startswith("U"):
        raise InputError(f"{path}: {names[column]} usually means an expanded uncertainty. {remedy}")
    for name in names if column is None else ():
        if name.lower().startswith(("unc", "sd", "std", "sigma", "σ", "err", "±")):
            raise InputError(f"{path}: the column '{name}' looks like an uncertainty. {remedy} Otherwise rename it.")


def _numbers(body: list[Row], columns: dict[str, int], width: int, path: Path) -> dict[str, np.ndarray]:
    numeric = [name for name in columns if name not in ("label", "dof")]
    rows, infinite = [], []
    for row in body:
        if len(row.cells) > width:
            raise InputError(f"{path}: line {row.line}: there are more cells than columns. Quote text with a comma.")
        dof = _cell(row, columns.get("dof"))
        infinite.append(not is_number(dof) and dof.lower() in _NO_DOF)
        rows.append(Row(row.line, [*(_cell(row, columns[name]) for name in numeric), "1" if infinite[-1] else dof]))
    *values, dofs = numbers_of(rows, path).T
    return dict(zip(numeric, values, strict=True)) | {"dof": np.where(infinite, math.inf, dofs)}


def _cell(row: Row, column: int | None) -> str:
    return row.cells[column] if column is not None and column < len(row.cells) else ""


def _si_unit(stated: str) -> str:
    """The unit in which results of this kind are given; any other kind keeps its own."""
    for unit in _SI_UNITS if stated else ():
        with suppress(InputError):
            conversion(stated, unit)
            return unit
    return stated
