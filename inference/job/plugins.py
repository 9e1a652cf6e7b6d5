"""Methods that other installed packages offer through entry points. A measurement file can only name one."""

import sys
from contextlib import redirect_stdout
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, cast

from ...datasets.errors import InputError
from ..model import Key, Method

GROUP = "cavitybayes.methods"


@cache
def offered() -> dict[str, list[EntryPoint]]:
    """The entry points under each name. Nothing is imported."""
    found: dict[str, list[EntryPoint]] = {}
    for entry in entry_points(group=GROUP):
        found.setdefault(entry.name, []).append(entry)
    return found


def package_of(entry: EntryPoint) -> str:
    return entry.dist.name if entry.dist else entry.value


def releases_of(name: str) -> dict[str, str]:
    """The package that offers this method, with its version."""
    return {entry.dist.name: entry.dist.version for entry in offered().get(name, []) if entry.dist}


@cache
def load_method(entry: EntryPoint) -> Method:
    subject = f"the method '{entry.name}' of the package {package_of(entry)}"
    try:
        with redirect_stdout(sys.stderr):  # whatever it prints would spoil --json
            method = entry.load()
            method = method() if isinstance(method, type) else method
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {str(error).rstrip('.')}"
        raise InputError(f"{subject} failed to load ({cause}). Mend {entry.value}, or uninstall the package.") from None
    if fault := _fault(method):
        raise InputError(f"{subject} {fault}. Mend {entry.value}, or uninstall the package.")
    return cast(Method, method)


def _fault(method: Any) -> str | None:
    for member in ("name", "summary"):
        if not isinstance(getattr(method, member, None), str):
            return f"needs a `{member}` that is text"
    keys = getattr(method, "keys", None)
    if not hasattr(keys, "values") or not all(isinstance(key, Key) for key in cast(Any, keys).values()):
        return "needs `keys`, a dict with a Key for each name"
    if not callable(getattr(method, "bind", None)):
        return "needs a function `bind`"
    if not isinstance(getattr(method, "template", ""), str):
        return "has a `template` that is not text"
    return None
