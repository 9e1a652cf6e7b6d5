"""The columns of a file of any kind."""

from pathlib import Path

from ..text import naming, read_bytes
from .arrays import kind_of, read_arrays
from .bruker import is_bruker, read_bruker
from .cells import SIZE_LIMIT, rows_in
from .columns import Column, Table
from .grid import table_of


def read_table(path: Path, sheet: str | None = None, decimal: str | None = None) -> Table:
    """From text, a workbook, a file of arrays or Bruker's pair. Titles and comments may stand above the numbers."""
    if is_bruker(path):
        with naming(path):
            return read_bruker(path)
    content = read_bytes(path, SIZE_LIMIT)
    with naming(path):
        if kind := kind_of(content, path):
            return read_arrays(content, kind)
        return table_of(rows_in(content, path, sheet), path, decimal)


def read_columns(path: Path, sheet: str | None = None, decimal: str | None = None) -> list[Column]:
    return read_table(path, sheet, decimal).columns
