"""A series: the material at each value of one key, and a law through those values."""

from .run import infer_series

__all__ = ["infer_series"]
