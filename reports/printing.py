"""What `print` shows of a result, a comparison or a plan."""

from ..inference.job.result import Result
from ..inference.workflows.planning import Plan
from .comparison_text import Compared, describe_comparison
from .plan_text import describe_plan
from .terminal import describe


def as_text(subject: Result | Plan | Compared) -> str:
    if isinstance(subject, Result):
        return describe(subject)
    return describe_plan(subject) if isinstance(subject, Plan) else describe_comparison(subject)
