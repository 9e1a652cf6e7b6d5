"""A series: the material at each value of one key, and a law through those values."""

from .reading import read_points, read_series
from .run import infer_series

__all__ = ["infer_series", "read_points", "read_series"]
