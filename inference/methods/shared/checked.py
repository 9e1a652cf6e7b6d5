"""Assumptions that no reading settles, and that the user may state to have checked."""

from ....datasets.errors import suggest
from ....forward_models.graph import Tensor
from ...model.findings import Finding
from ...model.keys import Key
from ...model.scope import Scope

_CODES = (
    "aligned-bias",
    "bare-copper",
    "computed-filling",
    "degenerate-modes",
    "demagnetised",
    "fixed-frequency",
    "ideal-circuit",
    "ideal-ports",
    "lossless-walls",
    "low-power",
    "mode-identity",
    "no-gap",
    "no-holes",
    "no-other-loss",
    "only-gilbert",
    "same-temperature",
    "sample-place",
    "slow-sweep",
)
CHECKED_KEYS = {"checked": Key("a list of the assumptions that you have checked", choices=_CODES)}


def checked(scope: Scope) -> list[str]:
    stated = scope.raw("checked", [])
    codes = stated if isinstance(stated, list | tuple) else [stated]
    for code in codes:
        if code not in _CODES:
            raise scope.error("checked", f"{code!r} is not an assumption that can be checked. {suggest(code, _CODES)}")
    return list(codes)


def assume(scope: Scope, finding: Finding, effect: Tensor = None, result: Tensor = None) -> None:
    """List an assumption, unless it is checked, or its likely `effect` on `result` is within that result's sd."""
    if finding.code in checked(scope):
        scope.note(f"Stated as checked: {finding.message}", "checked")
    elif effect is None:
        scope.tell(finding)
    else:
        scope.tell_if_it_matters(effect, result, finding)
