"""MPS files, checked and rewritten in a form that SCIP cannot misread.

SCIP guesses the fixed or free layout from single lines, takes any text for a number, drops entries of
undeclared rows without a word, and wants its keywords in capitals.
"""

import io
import math
from collections.abc import Callable
from functools import lru_cache

from scipsym._files.lines import LineError, Numbered, shown, to_number

_PLAIN_SECTIONS = {
    *("ROWS", "USERCUTS", "LAZYCONS", "COLUMNS", "RHS", "RANGES", "BOUNDS"),
    *("SOS", "QMATRIX", "QUADOBJ", "INDICATORS", "ENDATA"),
}
_NAMED_SECTIONS = {"OBJSENSE", "OBJSENS", "OBJSEN", "OBJNAME", "QCMATRIX"}  # a word may follow these
_BOUNDS_WITH_VALUE = {"UP", "LO", "FX", "LI", "UI", "SC", "SI"}
_BOUNDS_WITHOUT_VALUE = {"FR", "MI", "PL", "BV"}
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_INDENT = " " * 12  # the fixed layout has a blank in the next column, so SCIP settles on the free one
_MAX_LINE = 1000  # SCIP cuts longer lines in two


def clean_mps(text: str) -> Numbered:
    try:
        return _Cleaner(str.split).run(text)
    except LineError as free:
        # Only the fixed layout allows spaces in names.
        try:
            return _Cleaner(_fixed_fields).run(text)
        except LineError as fixed:
            raise (fixed if fixed.number > free.number else free) from None


def _fixed_fields(line: str) -> list[str]:
    line = line.expandtabs().rstrip().partition("  $")[0]
    gaps = zip(((0, 0), *_FIXED_FIELDS), (*_FIXED_FIELDS, (72, 0)), strict=True)
    if any(line[before[1] : after[0]].strip() for before, after in gaps):
        raise ValueError("the line does not fit the columns of a fixed-format MPS file")
    fields = (line[start:end].strip().replace(" ", "_") for start, end in _FIXED_FIELDS)
    return [field for field in fields if field]


@lru_cache(maxsize=4096)  # most files repeat a few numbers
def _number(field: str) -> str:
    value = to_number(field)
    if math.isnan(value):
        raise ValueError(f"{shown(field)} is not a number")
    return repr(value)


class _Cleaner:
    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self._split = split
        self._section = ""
        self._rows: set[str] = set()
        self._columns: set[str] = set()

    def run(self, text: str) -> Numbered:
        cleaned: Numbered = []
        number = 0
        for number, line in enumerate(io.StringIO(text), start=1):
            words = line.split()
            if not words or line[0] == "*" or (words[0][0] == "*" and not self._section):
                continue
            try:
                for result in self._header(words, line) or [self._entry(words, line)]:
                    if len(result) > _MAX_LINE // 4 and len(result.encode()) > _MAX_LINE:
                        raise ValueError(f"the line is longer than the {_MAX_LINE} bytes that SCIP reads")
                    cleaned.append((number, result))
            except ValueError as error:
                raise LineError(number, str(error)) from None
            if self._section == "ENDATA":
                return cleaned
        raise LineError(number, "the file ends without ENDATA, so it may be truncated")

    def _header(self, words: list[str], line: str) -> list[str]:
        """The lines that open a section, with those that SCIP requires before it. Empty for other lines."""
        if len(words) > 2 and self._section:
            return []
        keyword, previous = words[0].upper(), self._section
        opens = (
            (keyword == "NAME" and not previous)
            or (keyword in _PLAIN_SECTIONS and len(words) == 1)
            or (keyword in _NAMED_SECTIONS and (len(words) == 1 or (len(words) == 2 and line[0] > " ")))
        )
        if not opens:
            return []
        self._section = keyword
        argument = [word.upper() if keyword.startswith("OBJSEN") else word for word in words[1:2]]
        if keyword == "OBJNAME" and argument:  # SCIP wants the name on a line of its own
            opening = [keyword, _INDENT + argument[0]]
        else:
            opening = [" ".join([keyword, *argument])]
        if not previous and keyword != "NAME":
            return ["NAME", *opening]
        return ["RHS", *opening] if previous == "COLUMNS" and keyword != "RHS" else opening

    def _entry(self, words: list[str], line: str) -> str:
        section = self._section
        if section == "COLUMNS" and (marker := words[-1].strip("'\"").upper()) in ("INTORG", "INTEND"):
            return f"{_INDENT}M 'MARKER' '{marker}'"
        if section in ("", "NAME"):
            raise ValueError(f"expected an MPS section such as NAME or ROWS, found {shown(line.strip())}")
        fields = words if self._split is str.split else self._split(line)
        if "$" in line:  # starts a comment
            fields = fields[: next((k for k, word in enumerate(fields) if k and word[0] == "$"), None)]
        if len(fields) < 2 and not section.startswith("OBJ") and section != "SOS":
            raise ValueError(f"{shown(line.strip())} is neither a section that SCIP reads nor a whole entry")
        return _INDENT + " ".join(self._checked(fields))

    def _checked(self, fields: list[str]) -> list[str]:
        match self._section:
            case "COLUMNS":
                if len(fields) not in (3, 5):
                    raise ValueError("expected a column and one or two pairs of a row and a number")
                self._columns.add(fields[0])
                return self._pairs(fields)
            case "RHS" | "RANGES":
                if len(fields) > 5:
                    raise ValueError("expected a name and one or two pairs of a row and a number")
                return self._pairs(fields if len(fields) % 2 else ["_", *fields])
            case "ROWS" | "USERCUTS" | "LAZYCONS":
                return self._row(fields)
            case "BOUNDS":
                return _bound(fields)
            case "QMATRIX" | "QUADOBJ" | "QCMATRIX":
                return [*fields[:-1], _number(fields[-1])]
            case "SOS" if fields[0] in self._columns or fields[0].upper() not in ("S1", "S2"):
                return fields
            case "OBJNAME":
                return fields
            case _:
                return [fields[0].upper(), *fields[1:]]

    def _pairs(self, fields: list[str]) -> list[str]:
        for place in range(1, len(fields), 2):
            if fields[place] not in self._rows:
                raise ValueError(f"the row {shown(fields[place])} is not declared under ROWS")
            fields[place + 1] = _number(fields[place + 1])
        return fields

    def _row(self, fields: list[str]) -> list[str]:
        kind, name = fields[0].upper(), fields[1]
        if kind not in ("N", "L", "G", "E") or len(fields) != 2:
            raise ValueError("expected a row's type (N, L, G or E) and its name")
        if name in self._rows:
            raise ValueError(f"the row {shown(name)} is declared twice")
        self._rows.add(name)
        return [kind, name]


def _bound(fields: list[str]) -> list[str]:
    kind, *rest = fields[0].upper(), *fields[1:]
    if kind in _BOUNDS_WITH_VALUE and len(rest) in (2, 3):
        return [kind, *rest[:-1], _number(rest[-1])]
    if kind in _BOUNDS_WITHOUT_VALUE and len(rest) <= 3:
        return [kind, *rest]
    raise ValueError("expected a bound's type (such as UP, LO or FR), a name, a column and its value")
