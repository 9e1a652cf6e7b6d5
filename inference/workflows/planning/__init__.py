"""Before measuring: what to expect of a design, how to improve it, and which method to choose."""

from .planner import plan
from .ranking import rank
from .records import Candidate, Curve, Forecast, Plan, Requirement

__all__ = ["Candidate", "Curve", "Forecast", "Plan", "Requirement", "plan", "rank"]
