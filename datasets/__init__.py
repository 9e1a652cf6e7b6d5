"""What was measured: uncertain quantities, measurement files and bundled data."""

from .errors import InputError
from .files import bundled, data_files, dumps, load, loads, template
from .measurement import Measurement

__all__ = ["InputError", "Measurement", "bundled", "data_files", "dumps", "load", "loads", "template"]
