"""The rounding of a result's summary."""

from collections.abc import Iterable

from ..datasets.rounding import Rounding as Rounding
from ..datasets.rounding import rounding_for as rounding_for
from ..datasets.rounding import upper_limit as upper_limit
from ..inference.fitting.analysis.summary import Summary


def is_lopsided(summary: Summary) -> bool:
    """Whether a long tail makes the sd so large that it misdescribes the rest of the posterior."""
    return bool(0 < _shorter_way(summary) < summary.sd / 2)


def rounding_of(summary: Summary) -> Rounding:
    """The rounding for a scalar's median and interval. A long tail would round the nearer end away."""
    return rounding_for(summary.median, _shorter_way(summary) if is_lopsided(summary) else summary.sd)


def common_exponent(summaries: Iterable[Summary]) -> int:
    """One power of ten for a column: that of its largest value."""
    return rounding_of(max(summaries, key=lambda summary: abs(summary.median) + summary.sd)).exponent


def _shorter_way(summary: Summary) -> float:
    return float(min(summary.median - summary.lower, summary.upper - summary.median))
