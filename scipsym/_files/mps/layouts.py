"""The ways in which a line of an MPS file is divided into fields."""

import re
from collections.abc import Callable

Layout = Callable[[str], list[str]]

_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_LAST_COLUMN = 72  # Punched cards had their serial number beyond it.
_COMMENT = re.compile(r"  \$| [$*] ")
_MISFIT = "the line does not fit the columns of a fixed-format MPS file"


def fixed_fields(line: str) -> list[str]:
    line = line.expandtabs().rstrip()
    if comment := _COMMENT.search(line, _FIXED_FIELDS[1][1]):
        line = line[: comment.start()]
    gaps = zip(((0, 0), *_FIXED_FIELDS), (*_FIXED_FIELDS, (_LAST_COLUMN, 0)), strict=True)
    if any(line[before[1] : after[0]].strip() for before, after in gaps):
        raise ValueError(_MISFIT)
    return [field for start, end in _FIXED_FIELDS if (field := line[start:end].strip())]


def _padded_fields(line: str) -> list[str]:
    """CPLEX widens the fixed columns to fit the longest name."""
    if line[:1].strip() or line[3:4].strip():
        raise ValueError(_MISFIT)
    return [field for padded in (line[:4], *line[4:].split("  ")) if (field := padded.strip())]


def layouts_for(text: str) -> list[Layout]:
    """The free layout first. The others allow spaces in names, or at least no-break spaces."""
    ascii_only: list[Layout] = [] if text.isascii() else [re.compile(r"\S+", re.ASCII).findall]
    return [str.split, *ascii_only, fixed_fields, _padded_fields]
