"""The error for input that is well formed but gives no result to trust."""


class NoTrustworthyResult(RuntimeError):
    """The readings fit no material in the range, or the posterior could not be explored."""


class BeyondRange(NoTrustworthyResult):
    """The readings agree with each other, but on a material outside the default range."""
