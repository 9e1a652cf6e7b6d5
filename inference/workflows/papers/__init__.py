"""A re-analysis of the numbers in the four source papers. What they print is in datasets/papers/."""

from .records import VERDICTS, Case, Finding
from .review import review

__all__ = ["VERDICTS", "Case", "Finding", "review"]
