"""A measurement file in ASCII, which passes unharmed through any console. Windows PowerShell garbles all else."""

import re
import unicodedata

_STRING = r'''"""(?:\\.|[^\\])*?"""|"(?:\\.|[^"\\\n])*"'''
_TOKEN = re.compile(
    rf"(?P<comment>#[^\n]*)|(?P<words>\b(?:title|label|note|source|name|id|file|sheet)\s*=\s*)?(?P<string>{_STRING})"
    r"|'(?P<literal>[^'\n]*)'",
    re.DOTALL,
)
_IN_QUANTITIES = {"±": "+/-", "−": "-", "×": "x", "°": "deg", "Ω": "ohm", "[µμ](?=[A-Za-z]{1,2}\\b)": "u"}
_IN_COMMENTS = {"′": "'", "″": "''", "[–—]": "-", "[‘’]": "'", "[“”]": '"', "≈": "~", "≤": "<=", "≥": ">=", "·": "*"}


def in_ascii(toml: str) -> str:
    """The same measurement: quantities and comments are spelt out, and other text is kept by TOML's escapes."""
    return _TOKEN.sub(_token, toml)


def _token(match: re.Match[str]) -> str:
    if match[0].isascii():
        return match[0]
    if match["comment"]:
        return _spelt(_replaced(match[0], _IN_QUANTITIES | _IN_COMMENTS))
    string = match["string"] or '"' + re.sub(r'["\\]', r"\\\g<0>", match["literal"]) + '"'
    if not match["words"] and re.match(r'"[-+−(.]*\d', string):
        string = _replaced(string, _IN_QUANTITIES)
    return (match["words"] or "") + "".join(map(_escaped, string))


def _replaced(text: str, spellings: dict[str, str]) -> str:
    for pattern, spelling in spellings.items():
        text = re.sub(pattern, spelling, text)
    return text


def _escaped(character: str) -> str:
    point = ord(character)
    return character if point < 0x80 else f"\\u{point:04X}" if point <= 0xFFFF else f"\\U{point:08X}"


def _spelt(comment: str) -> str:
    """Greek letters by name, as in "4 pi Ms", and other letters without their accents."""

    def named(match: re.Match[str]) -> str:
        name = unicodedata.name(match[0], "").rpartition(" ")[2].replace("LAMDA", "LAMBDA")
        return f"\0{name.capitalize() if match[0].isupper() else name.lower()}\0"

    text = re.sub("[Α-ω]", named, unicodedata.normalize("NFKD", re.sub("[⁻⁰¹²³⁴-⁹]+", r"^\g<0>", comment)))
    text = re.sub(r"(?<=\w)\0+(?=\w)", " ", text).replace("\0", "").replace("−", "-")
    return re.sub("[\u0300-\u036f]", "", text).encode("ascii", "replace").decode()
