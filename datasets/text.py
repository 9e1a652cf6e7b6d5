"""Reading text as editors and instruments save it."""

import codecs
import re
from pathlib import Path

from .errors import InputError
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


def read_text(path: Path, limit: int, *, exact: bool = False) -> str:
    """The file's text with Unix line ends, if it holds at most `limit` bytes.

    Bytes that are not UTF-8 are read as Western European. With `exact`, text in another code page is refused.
    """
    content = read_bytes(path, limit)
    encoding = next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and content[:4].count(0) == 2:  # UTF-16 with no mark
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    try:
        text = content.decode(encoding, "surrogateescape")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as UTF-8.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if text.isascii():
        return text
    if exact and (foreign := _OTHER_CODE_PAGE.search(text)):
        line = text.count("\n", 0, foreign.start()) + 1
        raise InputError(f"{path}: line {line}: the file does not say which code page this is in. Save it as UTF-8.")
    return text.translate(_WESTERN)


def read_bytes(path: Path, limit: int) -> bytes:
    note_input(path)
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # zero for a pipe. Reading reserves all the memory that is asked for
            content = None if size > limit else file.read((size or limit) + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}). Check the path.") from None
    if content is None or len(content) > limit:
        raise InputError(f"{path}: the file is above the limit of {limit / 1e6:g} MB. Check that it is the right one.")
    return content
