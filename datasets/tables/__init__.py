"""Tables as spreadsheets and instruments save them: text with any usual separator, or xlsx."""

from .columns import Column, read_columns
from .readings import TABLE_KEYS, read_readings

__all__ = ["TABLE_KEYS", "Column", "read_columns", "read_readings"]
