"""Reading text as editors and instruments save it."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError
from .remarks import Remark
from .writing import note_input

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Decoding leaves each stray byte as a surrogate. Western text has few in a row.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_OTHER_CODE_PAGE = re.compile("[\udc80-\udcff][^\0-\x7f]{2}")
_SIGNS = "".join(chr(code) for code, sign in _WESTERN.items() if sign in "±µ°²³·×–—“”‘’…‰\u00a0")
# Signs stand in the same places in most code pages, and letters do not. A comment is never shown.
_GUESSED_WORD = re.compile(
    rf"^(?! *# ).*?([^\s,;\"]{{0,20}}(?![{_SIGNS}])[\udc80-\udcff][^\s,;\"]{{0,20}})", re.MULTILINE
)
# Minus signs and digits as word processors and East Asian keyboards type them.
AS_ASCII = str.maketrans("−–‒‐‑－＋．０１２３４５６７８９", "------+.0123456789")
_CONTROLS = re.compile("[\x01-\x08\x0e-\x19]")
_ESCAPES = {ord(code): f"\\{letter}" for code, letter in zip("\a\b\t\n\v\f\r", "abtnvfr", strict=True)}


def read_text(path: Path, limit: int, remarks: list[Remark] | None = None) -> str:
    """The text of a file of at most `limit` bytes, as `decoded` gives it."""
    return decoded(read_bytes(path, limit), path, remarks)


def decoded(content: bytes, path: Path, remarks: list[Remark] | None = None) -> str:
    """The text with Unix line ends. Bytes that are not UTF-8 are read as Western European.

    Give `remarks` for text that will be shown. A guess at its letters is added to them, and a hopeless one refused.
    """
    encoding = next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and content[:4].count(0) == 2:  # UTF-16 with no mark
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    try:
        text = content.decode(encoding, "surrogateescape")
    except UnicodeDecodeError:
        text = "\0\1"
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if "\0" in text or len(_CONTROLS.findall(text[:2000])) > 20 or (content and not text):
        raise InputError(
            f"{path}: this is a binary file, of a kind that is not read here. Check that it is the right file, or "
            "export it from its own program as text, such as CSV."
        )
    if text.isascii():
        return text
    if remarks is not None and (foreign := _OTHER_CODE_PAGE.search(text)):
        line = text.count("\n", 0, foreign.start()) + 1
        raise InputError(f"{path}: line {line}: the file does not say which code page this is in. Save it as UTF-8.")
    if remarks is not None and (word := _GUESSED_WORD.search(text)):
        shown = word[1].translate(_WESTERN)
        message = f"{path.name} does not say which code page it is in, so names such as {shown} may be misspelt."
        remarks.append(Remark("warning", "guessed-code-page", message, "Save it as UTF-8."))
    return text.translate(_WESTERN)


def read_bytes(path: Path, limit: int) -> bytes:
    note_input(path)
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # zero for a pipe. Reading reserves all the memory that is asked for
            content = None if size > limit else file.read((size or limit) + 1)
    except (OSError, ValueError) as error:
        typed, remedy = str(path).translate(_ESCAPES), "Check the path"
        if typed != str(path):
            remedy = (
                "In quotes, a backslash and the next letter stand for another character. Write the path with / for \\"
            )
        elif "\\" in path.as_posix():
            remedy = "Write the path with / for \\"
        raise InputError(f"{typed}: cannot be read ({getattr(error, 'strerror', error)}). {remedy}.") from None
    if content is None or len(content) > limit:
        raise InputError(f"{path}: the file is above the limit of {limit / 1e6:g} MB. Check that it is the right one.")
    return content


@contextmanager
def naming(path: Path | None) -> Iterator[None]:
    """Head each error with the file's name, once."""
    try:
        yield
    except InputError as error:
        raise (error if path is None or str(error).startswith(f"{path}: ") else error.at(str(path))) from None
