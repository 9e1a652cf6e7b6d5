"""A method of one unknown, for tests of the engines."""

from cavitybayes.datasets import Measurement
from cavitybayes.inference import Key


class Curve:
    """One unknown seen through any function, so that quadrature gives the exact answer."""

    name, summary = "curve", "a test"

    def __init__(self, function, between, **options):
        self.keys, self.function, self.between, self.options = (
            {"y": Key("a reading", sign="any")},
            function,
            between,
            options,
        )

    def bind(self, scope):
        x = scope.unknown("x", self.between, **self.options)
        scope.observe(scope.readings, "y", self.function(x))
        scope.report("x", x, loss="x" if self.options.get("loss") else None)


def readings(*values, **changes):
    return Measurement(method="curve", readings=[{"y": value} for value in values], **changes)
