"""The error for a reading with no uncertainty, which the law of a series may yet supply."""

from ...datasets.errors import InputError


class BareReading(InputError):
    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key
