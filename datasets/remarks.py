"""What a reader has to tell that is no error."""

from typing import Literal, NamedTuple


class Remark(NamedTuple):
    """The fields of a result's finding, in their order, so that it becomes one as `Finding(*remark)`."""

    level: Literal["warning", "assumption", "note"]
    code: str
    message: str
    remedy: str | None = None
