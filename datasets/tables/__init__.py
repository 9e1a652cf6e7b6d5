"""Tables as spreadsheets and instruments save them: text with any usual separator, xlsx, or files of arrays."""

from .columns import Column, Table
from .passes import Pass, about_sweeps, choose_sweeps, kinds_of, split_sweeps
from .readings import TABLE_KEYS, read_readings
from .sources import read_columns, read_table

__all__ = [
    "TABLE_KEYS",
    "Column",
    "Pass",
    "Table",
    "about_sweeps",
    "choose_sweeps",
    "kinds_of",
    "read_columns",
    "read_readings",
    "read_table",
    "split_sweeps",
]
