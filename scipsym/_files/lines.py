"""Reading a data file line by line, with errors that name the file and the line."""

import io
import math
import os
from collections.abc import Iterator

from scipsym._common.words import counted, shown
from scipsym._files.text import read_text, refusal

FilePath = str | os.PathLike[str]
Numbered = list[tuple[int, str]]  # lines, each with its number in the user's file

INFINITY = 1e20  # SCIP takes every number from here on for infinite.
_MAX_MAGNITUDE = 1e15  # SCIP takes larger coefficients for huge.


def numbered(text: str, start: int = 1) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, without the space around them."""
    stripped = map(str.strip, text.split("\n"))
    return ((number, line) for number, line in enumerate(stripped, start) if line)


class LineError(ValueError):
    """A fault in a line of a file whose name the caller adds."""

    def __init__(self, number: int, cause: str) -> None:
        super().__init__(f"line {number}: {cause}")
        self.number, self.cause = number, cause


def to_number(field: str) -> float:
    """A field's value, or NaN if it is no number. Fortran's exponent ``D`` is understood."""
    field = field.replace("\u2212", "-")  # the typeset minus
    if "_" in field or not field.isascii():  # Python alone takes these for digits
        return math.nan
    try:
        return float(field.replace("D", "e").replace("d", "e"))
    except ValueError:
        return math.nan


class Lines:
    """An iterator over the fields of each line that is not blank."""

    def __init__(self, path: FilePath) -> None:
        self._path = path
        self.text = read_text(path)
        self._remaining = io.StringIO(self.text)
        self._number = 0

    def __iter__(self) -> "Lines":
        return self

    def __next__(self) -> list[str]:
        for line in self._remaining:
            self._number += 1
            if fields := line.split():
                return fields
        raise StopIteration

    def error(self, cause: str) -> ValueError:
        return refusal(self._path, cause, self._number)

    def take(self, count: int, what: str) -> list[str]:
        """The next line, which must have ``count`` fields."""
        fields = next(self, None)
        if fields is None:
            raise self.error(f"the file ends before {what}")
        if len(fields) != count:
            raise self.error(f"expected {counted(count, 'number')} ({what}), found {len(fields)}")
        return fields

    def real(self, field: str, what: str) -> float:
        value = to_number(field)
        if not 0 <= value <= _MAX_MAGNITUDE:
            raise self.error(f"{what} must be a number between 0 and {_MAX_MAGNITUDE:g}, not {shown(field)}")
        return value

    def integer(self, field: str, what: str, least: int, most: int) -> int:
        value = to_number(field)
        if not (least <= value <= most and value.is_integer()):
            raise self.error(f"{what} must be an integer between {least} and {most:,}, not {shown(field)}")
        return int(value)
