"""What analysers put round their columns: a block for each channel, and the traces' names among the titles."""

import re
from pathlib import Path

from ..tables.cells import Row
from ..tables.grid import table_of
from .plain import traces_of
from .settings import Settings
from .traces import Traces


def read_export(rows: list[Row], path: Path, settings: Settings) -> Traces:
    tables = [table_of(block, path, settings.decimal) for block in _blocks(rows)]
    titles = (" ".join(row.cells) for row in rows[:100] if row.cells[0].lower().lstrip("!# ").startswith("parameter"))
    return traces_of(tables, settings, path.name, re.findall(r"\bS\d\d\b", next(titles, "").upper()))


def _blocks(rows: list[Row]) -> list[list[Row]]:
    """Keysight puts each channel between BEGIN and END. FieldFox names its columns and units in comments."""
    blocks: list[list[Row]] = [[]]
    for row in rows:
        word = row.cells[0].upper().split()[:1] if len(row.cells) < 3 and not row.is_comment else []
        if word == ["BEGIN"]:
            has_numbers = any(not r.is_comment and r.cells[0][:1].isdigit() for r in blocks[-1])
            blocks += [[]] if has_numbers else []
            blocks[-1] += _fieldfox_header(rows[:100])
        elif word != ["END"]:
            blocks[-1].append(row)
    return blocks


def _fieldfox_header(rows: list[Row]) -> list[Row]:
    comments = "\n".join(",".join(row.cells) for row in rows if row.is_comment)
    found = [
        re.search(f"^{key} (.+)", comments, re.MULTILINE | re.IGNORECASE)
        for key in ("DATA(?! UNIT)", "FREQ UNIT", "DATA UNIT")
    ]
    if not all(found):
        return []
    names, frequency_unit, unit = (match[1] for match in found if match)
    return [Row(0, [f"{name} ({unit if index else frequency_unit})" for index, name in enumerate(names.split(","))])]
