"""MPS files, checked and rewritten in a form that SCIP cannot misread.

SCIP guesses the fixed or free layout from single lines, takes any text for a number, drops entries of
undeclared rows without a word, and wants its keywords in capitals and its sections in one order.
"""

import io
import math
import re
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache

from scipsym._files.clean_copy import CleanCopy, first_reading
from scipsym._files.lines import LineError, Numbered, shown, to_number
from scipsym._files.mps_bounds import WITH_VALUE, WITHOUT_VALUE, Bounds

_ROWS = ("ROWS", "USERCUTS", "LAZYCONS")
_QUADRATIC = ("QMATRIX", "QUADOBJ", "QCMATRIX")
_ORDER = ("NAME", "OBJSENSE", "OBJNAME", *_ROWS, "COLUMNS", "RHS", "RANGES", "BOUNDS", "SOS", *_QUADRATIC)
_SECTIONS = (*_ORDER, "INDICATORS", "ENDATA")
_NAMED_SECTIONS = {"NAME", "OBJSENSE", "OBJNAME", "LAZYCONS", "QCMATRIX"}  # a word may follow these
_SYNONYMS = {"OBJSENS": "OBJSENSE", "OBJSEN": "OBJSENSE"}
_UNSUPPORTED = {
    "GENCONS": "general constraints",
    "NLCONS": "nonlinear constraints",
    "SCENARIOS": "scenarios",
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON"), "piecewise linear functions"),
}
_PULP_MAXIMIZES = re.compile(r"\s*\*\s*SENSE\s*:\s*MAX", re.IGNORECASE)
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_INDENT = " " * 12  # the fixed layout has a blank in the next column, so SCIP settles on the free one
_LONGEST_NAME = 200  # in bytes; SCIP cuts off names, its own prefixes included, at 255


def clean_mps(text: str) -> CleanCopy:
    # The free layout allows no spaces in names, and the other two do.
    layouts: list[Callable[[str], list[str]]] = [str.split, _fixed_fields, _padded_fields]
    return first_reading(lambda split: _Cleaner(split).run(text), layouts)


def _fixed_fields(line: str) -> list[str]:
    line = line.expandtabs().rstrip().partition("  $")[0]
    gaps = zip(((0, 0), *_FIXED_FIELDS), (*_FIXED_FIELDS, (72, 0)), strict=True)
    if any(line[before[1] : after[0]].strip() for before, after in gaps):
        raise ValueError("the line does not fit the columns of a fixed-format MPS file")
    fields = (line[start:end].strip().replace(" ", "_") for start, end in _FIXED_FIELDS)
    return [field for field in fields if field]


def _padded_fields(line: str) -> list[str]:
    """CPLEX widens the fixed columns to fit the longest name."""
    if line[:1].strip() or line[3:4].strip():
        raise ValueError("the line does not fit the columns of a fixed-format MPS file")
    fields = (field.strip().replace(" ", "_") for field in (line[:4], *line[4:].split("  ")))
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
        self._copy = CleanCopy()
        self._sections: dict[str, Numbered] = defaultdict(list)
        self._section, self._number = "", 0
        # From the file's names to those that SCIP sees.
        self._rows: dict[str, str] = {}
        self._columns: dict[str, str] = {}
        self._vector = ""  # the column, or the set of sides, ranges or bounds, that is being read
        self._filled: set[str] = set()  # the rows in which it has an entry
        self._objective = ""
        self._bounds = Bounds(self._copy.doubts)
        self._undeclared: dict[str, int] = {}  # columns that so far have only a bound, and its line

    def run(self, text: str) -> CleanCopy:
        for self._number, line in enumerate(io.StringIO(text), start=1):
            words = line.split()
            if not words or line[0] == "*" or (words[0][0] == "*" and not self._section):
                continue
            try:
                if (len(words) > 2 and self._section and line[0] != "N") or not self._opens(words, line):
                    self._entry(words, line)
            except ValueError as error:
                raise LineError(self._number, str(error)) from None
            if self._section == "ENDATA":
                return self._finish(maximize=bool(_PULP_MAXIMIZES.match(text)))
        raise LineError(self._number, "the file ends without ENDATA, so it may be truncated")

    def _finish(self, *, maximize: bool) -> CleanCopy:
        sections = self._sections
        if maximize and not sections["OBJSENSE"]:
            sections["OBJSENSE"] = [(1, "OBJSENSE MAX")]
        if bounds := [(number, _INDENT + line) for number, line in self._bounds.lines()]:
            sections["BOUNDS"] += bounds
        if self._objective and self._objective not in self._rows:
            raise LineError(sections["OBJNAME"][-1][0], f"the row {shown(self._objective)} is not declared")
        for name, number in self._undeclared.items():
            self._copy.doubts.add("column", number, f"{shown(name)} has a bound, but is not under COLUMNS")
        for section in _SECTIONS:
            self._copy.lines += sections[section] or [(1, section)] * (section in ("NAME", "RHS"))
        return self._copy

    def _opens(self, words: list[str], line: str) -> bool:
        """Start a section, if the line is the header of one."""
        keyword = _SYNONYMS.get(words[0].upper(), words[0].upper())
        if keyword in _UNSUPPORTED and (len(words) == 1 or line[0] > " "):
            raise ValueError(f"{_UNSUPPORTED[keyword]} are not supported")
        if keyword == "NAME":
            if self._section not in ("", "OBJSENSE"):
                return False
        elif keyword not in _SECTIONS or not (
            len(words) == 1 or (len(words) == 2 and keyword in _NAMED_SECTIONS and line[0] > " ")
        ):
            return False
        self._section, self._vector, self._filled = keyword, "", set()
        lines, argument = self._sections[keyword], words[1:2]
        if keyword == "QCMATRIX":
            lines.append((self._number, " ".join([keyword, *map(self._row, argument)])))
        elif not lines:
            lines.append((self._number, f"NAME {''.join(argument)[:60]}" if keyword == "NAME" else keyword))
        if argument and keyword.startswith("OBJ"):
            lines.append((self._number, _INDENT + " ".join(self._checked(argument))))
        return True

    def _entry(self, words: list[str], line: str) -> None:
        section = self._section
        if section in ("", "NAME"):
            raise ValueError(f"expected an MPS section such as NAME or ROWS, found {shown(line.strip())}")
        if section == "ROWS" and len(words) == 6 and words[0] == "N" and to_number(words[-1]) >= 0:
            raise ValueError("several objectives are not supported")  # it has a priority, weight, tolerances
        if section == "COLUMNS" and (marker := words[-1].strip("'\"").upper()) in ("INTORG", "INTEND"):
            fields = ["M", "'MARKER'", f"'{marker}'"]
        else:
            fields = words if self._split is str.split else self._split(line)
            if "$" in line:
                fields = self._without_comment(fields)
            if len(fields) < 2 and not section.startswith("OBJ") and section != "SOS":
                raise ValueError(
                    f"{shown(line.strip())} is neither a section that SCIP reads nor a whole entry"
                )
            fields = self._column_entries(fields) if section == "COLUMNS" else self._checked(fields)
        if fields:
            self._sections[section].append((self._number, _INDENT + " ".join(fields)))

    def _without_comment(self, fields: list[str]) -> list[str]:
        for place in range(2 if self._section in _ROWS else 1, len(fields)):
            word = fields[place]
            if word[0] == "$" and word not in self._rows and word not in self._columns:
                return fields[:place]
        return fields

    def _for_scip(self, name: str) -> str:
        """SCIP takes $ for the start of a comment, and S1 for that of a set."""
        if name[0] in "$'" or name in ("S1", "S2") or len(name.encode()) > _LONGEST_NAME:
            return self._copy.stand_ins[name]
        return name

    def _doubt(self, kind: str, message: str) -> None:
        self._copy.doubts.add(kind, self._number, message)

    def _checked(self, fields: list[str]) -> list[str]:
        """The fields that SCIP gets in place of an entry's; none if it gets the entry later or never."""
        match self._section:
            case "RHS" | "RANGES":
                if len(fields) > 5:
                    raise ValueError("expected a name and one or two pairs of a row and a number")
                name, *pairs = fields if len(fields) % 2 else ["", *fields]
                return self._pairs(["_", *pairs]) if self._is_first_set(name) else []
            case "ROWS" | "USERCUTS" | "LAZYCONS":
                return self._new_row(fields)
            case "BOUNDS":
                self._bound(fields[0].upper(), fields[1:])
                return []
            case "QMATRIX" | "QUADOBJ" | "QCMATRIX":
                return self._products(fields)
            case "SOS":
                return self._set_entry(fields)
            case "INDICATORS" if len(fields) in (3, 4):
                switch = self._used_column(fields[2])
                self._bounds.mark_as_switch(switch)
                return [fields[0].upper(), self._row(fields[1]), switch, *fields[3:]]
            case "OBJNAME":
                self._objective = fields[0]
                return [self._for_scip(fields[0])]
            case "OBJSENSE" if fields[0].upper().startswith(("MIN", "MAX")):
                return [fields[0].upper()]
            case _:
                raise ValueError(f"{shown(' '.join(fields))} is not an entry of {self._section}")

    def _new_row(self, fields: list[str]) -> list[str]:
        kind, name = fields[0].upper(), fields[1]
        # Gurobi may add how lazy a row is.
        if kind not in ("N", "L", "G", "E") or len(fields) > 2 + (self._section == "LAZYCONS"):
            raise ValueError("expected a row's type (N, L, G or E) and its name")
        if name in self._rows:
            raise ValueError(f"the row {shown(name)} is declared twice")
        if kind == "N":
            self._objective = self._objective or name
            if name != self._objective:
                self._doubt(
                    "free", f"the N row {shown(name)} is ignored: {shown(self._objective)} is the objective"
                )
        self._rows[name] = self._for_scip(name)
        return [kind, self._rows[name]]

    def _row(self, name: str) -> str:
        if name not in self._rows:
            raise ValueError(f"the row {shown(name)} is not declared under ROWS")
        return self._rows[name]

    def _column_entries(self, fields: list[str]) -> list[str]:
        if len(fields) not in (3, 5):
            raise ValueError("expected a column and one or two pairs of a row and a number")
        if (name := fields[0]) != self._vector:
            self._vector, self._filled = name, set()
            self._columns[name] = self._for_scip(name)
        fields[0] = self._columns[name]
        return self._pairs(fields)

    def _pairs(self, fields: list[str]) -> list[str]:
        for place in range(1, len(fields), 2):
            row = fields[place]
            if row in self._filled:
                adds = self._section == "COLUMNS" and row != self._objective
                outcome = "the two are added" if adds else "it replaces the first"
                self._doubt(outcome, f"a second value for the row {shown(row)}; {outcome}")
            self._filled.add(row)
            fields[place] = self._rows.get(row) or self._row(row)
            fields[place + 1] = _number(fields[place + 1])
        return fields

    def _used_column(self, name: str) -> str:
        self._undeclared.pop(name, None)
        if name not in self._columns:
            raise ValueError(f"the column {shown(name)} is not declared under COLUMNS")
        return self._columns[name]

    def _products(self, fields: list[str]) -> list[str]:
        if len(fields) != 3 and (len(fields) != 5 or self._section == "QCMATRIX"):
            raise ValueError("expected two columns and a number")
        return [
            _number(field) if place in (2, 4) else self._used_column(field)
            for place, field in enumerate(fields)
        ]

    def _is_first_set(self, name: str) -> bool:
        """A file may hold alternative sets of sides, ranges or bounds, of which solvers read the first."""
        self._vector = self._vector or name
        if name in ("", self._vector):
            return True
        message = (
            f"the set {shown(name)} is ignored: only {shown(self._vector)} is read under {self._section}"
        )
        self._doubt(self._section, message)
        return False

    def _bound(self, kind: str, fields: list[str]) -> None:
        value = math.inf
        if kind in WITH_VALUE and len(fields) in (2, 3):
            if kind not in ("SC", "SI") or len(fields) == 3 or fields[1] not in self._columns:
                value = float(_number(fields.pop()))
        elif kind not in WITHOUT_VALUE or len(fields) > 3:
            raise ValueError("expected a bound's type (such as UP, LO or FR), a name, a column and its value")
        elif len(fields) == 3 or (
            fields[-1] not in self._columns and fields[:-1] and fields[0] in self._columns
        ):
            fields.pop()  # a value that means nothing
        name = fields[-1]
        if self._is_first_set(fields[0] if len(fields) == 2 else ""):
            if name not in self._columns:
                self._columns[name], self._undeclared[name] = self._for_scip(name), self._number
            self._bounds.add(self._number, kind, name, self._columns[name], value)

    def _set_entry(self, fields: list[str]) -> list[str]:
        is_member = fields[0] in self._columns and len(fields) == 2 and not math.isnan(to_number(fields[1]))
        if fields[0].upper() in ("S1", "S2") and not is_member:
            names = fields[2:3] if fields[1:2] == ["SOS"] and len(fields) > 2 else fields[1:2]
            return [fields[0].upper(), *map(self._for_scip, names)]
        if fields[-1] not in self._columns and ":" in fields[-1]:
            fields = [*fields[:-1], *fields[-1].rsplit(":", 1)]
        if len(fields) not in (2, 3):  # the set's name may come first
            raise ValueError("expected S1 or S2, or a column and its weight")
        return [self._used_column(fields[-2]), _number(fields[-1])]
