"""A pandas DataFrame as a table of readings."""

from collections.abc import Callable
from typing import Any

from ..errors import InputError
from .body import MOST_READINGS, check_label
from .readings import TEXT_KEYS, as_value, headings_of, with_uncertainties


def read_frame(frame: Any, plain: Callable[[Any, str], Any]) -> list[dict[str, Any]]:
    """The rows, spelt as in a measurement file. `plain(cell, key)` gives an object in the types that a file holds."""
    if not 0 < len(frame) <= MOST_READINGS:
        raise InputError(f"the DataFrame has {len(frame)} rows. Give from 1 to {MOST_READINGS}")
    if named := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(named)
    names = [f"{name[0]} ({name[-1]})" if isinstance(name, tuple) else str(name) for name in frame.columns]
    headings = headings_of(names, [""] * len(names), {}, None)
    readings = []
    for number, (row, gaps) in enumerate(zip(frame.itertuples(False, None), frame.isna().to_numpy(), strict=True), 1):
        try:
            cells = {}
            for heading, cell, is_gap in zip(headings, row, gaps, strict=True):
                if heading and heading.key and not is_gap:
                    cell = plain(cell, heading.key)
                    # One gap turns a column of whole numbers into floats.
                    cell = int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell
                    if isinstance(cell, str) or type(cell) in (int, float):
                        cell = as_value(str(cell).strip(), heading, ".", is_typed=isinstance(cell, str))
                    elif heading.key in TEXT_KEYS and heading.key != "sweep":
                        cell = str(cell)
                    if not isinstance(cell, str) or cell:
                        cells[heading] = cell
            if cells:
                readings.append(with_uncertainties(cells, {}))
                check_label(readings[-1].get("label", ""), "drop it")
        except InputError as error:
            raise error.at(f"row {number} of the DataFrame") from None
    return readings
