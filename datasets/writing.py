"""Writing files so that a reader sees the old content or the new, never a part, and no input is ever replaced."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Literal

from .errors import InputError

AnyPath = str | os.PathLike[str]
_Use = Literal["input", "output"]
_uses: ContextVar[dict[object, set[_Use]] | None] = ContextVar("uses", default=None)


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Within this block no file may be both an input and an output, whichever it is first."""
    outer = _uses.get()
    token = _uses.set({} if outer is None else outer)
    try:
        yield
    finally:
        _uses.reset(token)


def note_input(path: AnyPath) -> None:
    """Every reader of a user's file calls this."""
    _note(path, "input")


def _note(path: AnyPath, use: _Use) -> None:
    if (uses := _uses.get()) is None or (file := _identity(path)) is None:
        return
    uses.setdefault(file, set()).add(use)
    if len(uses[file]) > 1:
        raise InputError(f"{path}: this is one of the sources, so it is not replaced. Give the output another name.")


def _identity(path: AnyPath) -> object:
    """The same for every name of one file, through links and in any letter case. None if there is no such file."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    # Some network drives number no files.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(os.path.realpath(path))


def check_writable(*paths: AnyPath | None) -> None:
    """Refuse outputs that cannot be written, so that a long job can fail before it starts."""
    targets = []
    for path in filter(None, paths):
        try:
            target = Path(os.path.realpath(path))
            exists, has_folder = target.exists(), target.parent.is_dir()
        except (OSError, ValueError) as error:
            raise unwritable(path, error) from None
        if not has_folder:
            folder = Path(path).parent
            raise InputError(f"{path}: the folder {folder} does not exist. Create it, or choose another path.")
        if exists and not target.is_file():
            raise InputError(f"{path}: this is a folder or a device. Give the name of a file.")
        if target in targets:
            raise InputError(f"{path}: two outputs have this name. Give each its own.")
        targets.append(target)
        _note(path, "output")
        if not os.access(target.parent, os.W_OK) or (exists and not os.access(target, os.W_OK)):
            raise InputError(f"{path}: cannot be written (permission denied). Choose another path.")


def write_atomically(path: AnyPath, content: str | bytes) -> None:
    """Write bytes, or text as UTF-8. Libraries hand over whole contents, since some crash when a write fails."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with temporary.open("xb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def unwritable(path: AnyPath, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    # Windows denies access to a file while another program holds it.
    is_held = isinstance(error, PermissionError)
    remedy = "Close it if it is open in a program such as Excel" if is_held else "Check the path and the free space"
    return InputError(f"{path}: cannot be written ({cause}). {remedy}.")
