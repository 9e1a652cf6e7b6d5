"""Writing files so that a reader sees the old content or the new, never a part."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError

AnyPath = str | os.PathLike[str]


def check_writable(path: AnyPath) -> None:
    """Refuse a path that cannot be written, so that a long job can fail before it starts."""
    target = Path(os.path.realpath(path))
    try:
        exists, has_folder = target.exists(), target.parent.is_dir()
    except OSError as error:
        raise _unwritable(path, error) from None
    if not has_folder:
        raise InputError(f"{path}: the folder {Path(path).parent} does not exist. Create it, or choose another path.")
    if exists and not target.is_file():
        raise InputError(f"{path}: this is a folder or a device. Give the name of a file.")
    if not os.access(target.parent, os.W_OK) or (exists and not os.access(target, os.W_OK)):
        raise InputError(f"{path}: cannot be written (permission denied). Choose another path.")


@contextmanager
def replacing(path: AnyPath) -> Iterator[Path]:
    """A temporary path to write, which takes the place of `path` if the block succeeds."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_atomically(path: AnyPath, content: str | bytes) -> None:
    """Write bytes, or text as UTF-8."""
    with replacing(path) as temporary:
        temporary.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)


def _unwritable(path: AnyPath, error: OSError) -> InputError:
    cause = os.strerror(error.errno) if error.errno else error
    return InputError(f"{path}: cannot be written ({cause}). Check the path and the free space.")
