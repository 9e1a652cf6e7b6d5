"""CITI files with frequency as their one variable."""

import re

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..tables.numbers import standard
from .settings import Settings
from .traces import Traces, check_points, combine, in_hertz

_LAYOUTS = {"RI": "re-im", "MAGANGLE": "mag-deg", "MA": "mag-deg", "DBANGLE": "db-deg", "DB": "db", "MAG": "mag"}
_BLOCKS = {"BEGIN": "END", "VAR_LIST_BEGIN": "VAR_LIST_END", "SEG_LIST_BEGIN": "SEG_LIST_END"}
_PASSED_OVER = ("CITIFILE", "NAME", "COMMENT", "CONSTANT")

Lines = list[tuple[int, list[str]]]


def read_citi(text: str, settings: Settings) -> Traces:
    lines = ((number, line.upper().split()) for number, line in enumerate(text.split("\n"), 1))
    remaining = (item for item in lines if item[1] and item[1][0][0] not in "#!")
    frequency, count, declared, blocks = None, None, [], []
    for number, (word, *rest) in remaining:
        if word in _BLOCKS:
            block = []
            for item in remaining:
                if item[1][0] in (_BLOCKS[word], "END"):
                    break
                block.append(item)
            if word == "BEGIN":
                blocks.append(block)
            else:
                frequency = _segments(block) if word == "SEG_LIST_BEGIN" else _numbers(block, 1)[:, 0]
        elif word == "VAR" and len(rest) == 3 and rest[0].startswith("FREQ") and rest[2].isdecimal() and count is None:
            count = int(rest[2][:12])
        elif word == "DATA" and len(rest) == 2 and rest[1] in _LAYOUTS:
            declared.append((re.sub(r"^S\[(\d),(\d)\]$", r"S\1\2", rest[0]), _LAYOUTS[rest[1]]))
        elif word not in _PASSED_OVER:
            raise InputError(
                f"line {number}: '{' '.join([word, *rest])[:40]}' is not understood. Save one sweep of frequency"
            )
    if frequency is None or not count:
        raise InputError("the frequencies are missing. Save the file with a VAR line and its list")
    if (
        not blocks
        or {len(declared), len(dict(declared))} != {len(blocks)}
        or {len(frequency), *map(len, blocks)} != {count}
    ):
        raise InputError(f"each DATA line needs its own name and a block of {count} points. Save the file again")
    traces = {
        "" if name == "S" and len(blocks) == 1 else name: combine(layout, *_numbers(block, 1 + ("-" in layout)).T)
        for (name, layout), block in zip(declared, blocks, strict=True)
    }
    return Traces(in_hertz(frequency, "Hz", settings.frequency_unit), traces)


def _numbers(block: Lines, width: int) -> NDArray[np.float64]:
    rows = []
    for number, words in block:
        rows.append([standard(cell, ".") for cell in re.split(r"\s*,\s*|\s+", " ".join(words))])
        if len(rows[-1]) != width or None in rows[-1]:
            raise InputError(f"line {number}: expected {width} number{'s' * (width > 1)}. Correct the line")
    values = np.array(rows, dtype=float).reshape(-1, width)
    for index in np.flatnonzero(~(abs(values) < 1e100).all(axis=1))[:1]:
        raise InputError(f"line {block[index][0]}: a number is above 1e100. Correct the line")
    return values


def _segments(block: Lines) -> NDArray[np.float64]:
    segments = _numbers([(number, words[words[0] == "SEG" :]) for number, words in block], 3)
    counts = np.clip(segments[:, 2], 0, 1e12).astype(int)
    check_points(int(counts.sum()))
    return np.concatenate([np.zeros(0), *map(np.linspace, segments[:, 0], segments[:, 1], counts)])
