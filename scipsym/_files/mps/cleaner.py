"""MPS files, read line by line so that SCIP gets a copy that it cannot misread.

SCIP guesses the fixed or free layout from single lines, takes any text for a number, drops entries of
undeclared rows without a word, and wants its keywords in capitals and its sections in one order.
"""

import io
import math
import re
from functools import lru_cache

from scipsym._common.words import shown
from scipsym._files.clean_copy import CleanCopy, ContentError, first_reading
from scipsym._files.declarations import Declaration
from scipsym._files.lines import INFINITY, LineError, to_number
from scipsym._files.mps.bounds import WITH_VALUE, WITHOUT_VALUE, add_bound, repeats_bounds
from scipsym._files.mps.content import INDENT, ROW_SECTIONS, Content
from scipsym._files.mps.layouts import Layout, fixed_fields, layouts_for
from scipsym._files.mps.sets import OrderedSet

_QUADRATIC = ("QMATRIX", "QUADOBJ", "QSECTION", "QCMATRIX")
_SECTIONS = (
    *("NAME", "OBJSENSE", "OBJNAME", *ROW_SECTIONS, "COLUMNS", "RHS", "RANGES", "BOUNDS"),
    *("SOS", *_QUADRATIC, "INDICATORS", "ENDATA"),
)
_NAMED_SECTIONS = {"NAME", "OBJSENSE", "OBJNAME", "LAZYCONS", "QSECTION", "QCMATRIX"}  # A word may follow.
_SYNONYMS = {"OBJSENS": "OBJSENSE", "OBJSEN": "OBJSENSE"}
_UNSUPPORTED = {
    "GENCONS": "general constraints",
    "NLCONS": "nonlinear constraints",
    "SCENARIOS": "scenarios",
    "CSECTION": "cones",
    "REFROW": "reference rows",
    **{name: f"{name} sections" for name in ("SETS", "DELAYEDROWS", "MODELCUTS", "BRANCH")},
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON"), "piecewise linear functions"),
}
_PULP_MAXIMIZES = re.compile(r"\*\s*SENSE\s*:\s*MAX", re.IGNORECASE)
_LONGEST_LINE = 100_000  # An entry has at most six fields, so this leaves room for any names and comments.
_LONGEST_TITLE = 60  # in characters, which stay within SCIP's 255 bytes


def clean_mps(text: str) -> CleanCopy:
    return first_reading(lambda layout: _Reader(layout).run(text), layouts_for(text))


def _number(field: str) -> float:
    value = to_number(field)
    if math.isnan(value):
        raise ValueError(f"{shown(field)} is not a number")
    return value if abs(value) < INFINITY else math.copysign(math.inf, value)


@lru_cache(maxsize=4096)  # Most files repeat a few numbers.
def _coefficient(field: str) -> str:
    if math.isinf(value := _number(field)):
        raise ValueError(f"the coefficient {shown(field)} is infinite, as is any number from {INFINITY:g} on")
    return repr(value)


class _Reader:
    def __init__(self, layout: Layout) -> None:
        self._split = layout
        self._content = Content()
        self._section, self._number = "", 0
        self._first_sets: dict[str, str] = {}  # the name of the first set of sides, ranges and bounds
        self._column = ""  # the one that is being read
        self._filled: set[str] = set()  # the rows in which it has an entry
        self._quadratic_row = ""
        self._between_integer_markers = False
        self._marked_set: OrderedSet | None = None
        self._spaced: dict[tuple[str, str], str] = {}  # names with spaces, by their kind and SCIP's spelling

    def run(self, text: str) -> CleanCopy:
        lines = enumerate(io.StringIO(text), start=1)
        stated_sense = ""  # by PuLP, in a comment
        for self._number, line in lines:
            if self._section in ("", "NAME") and _PULP_MAXIMIZES.match(line.lstrip()):
                stated_sense = "MAX"
            if line[0] == "*":
                continue
            if len(line) > _LONGEST_LINE:
                raise ContentError(self._number, f"the limit for a line is {_LONGEST_LINE:,} characters")
            words = line.split()
            if not words or (words[0][0] == "*" and self._is_comment(words)):
                continue
            try:
                if (len(words) > 2 and self._section and line[0] <= " ") or not self._opens(words, line):
                    self._entry(words, line)
            except ValueError as error:
                raise LineError(self._number, str(error)) from None
            if self._section == "ENDATA":
                break
        else:
            raise ContentError(self._number, "the file ends without ENDATA, so it may be truncated")
        for number, line in lines:
            if (word := "".join(line[:80].upper().split()[:1])) in _SECTIONS[1:-1] or word in _UNSUPPORTED:
                raise ContentError(number, f"{word} comes after ENDATA, where solvers stop reading")
        self._content.sense = self._content.sense or stated_sense
        return self._content.clean_copy()

    def _is_comment(self, words: list[str]) -> bool:
        """Whether an indented star starts a comment. It may also start a name, which a row then follows."""
        if (
            self._section in ("COLUMNS", "RHS", "RANGES")
            and len(words) > 1
            and words[1] in self._content.rows
        ):
            return False
        return words[0] not in self._content.columns and words[0] not in self._content.rows

    def _opens(self, words: list[str], line: str) -> bool:
        """Start a section, if the line is the header of one."""
        keyword = _SYNONYMS.get(words[0].upper(), words[0].upper())
        if keyword not in _SECTIONS and keyword not in _UNSUPPORTED:
            return False
        words = self._without_comment(words, 1)
        if keyword in _UNSUPPORTED:
            if len(words) == 1 or (len(words) == 2 and line[0] > " "):
                raise ValueError(f"{_UNSUPPORTED[keyword]} are not supported")
            return False
        if keyword == "NAME":
            if self._section not in ("", "OBJSENSE"):
                return False
            self._content.name = "".join(words[1:2])[:_LONGEST_TITLE]
        elif len(words) > 1:
            argument = " ".join(words[1:])
            if keyword not in _NAMED_SECTIONS or line[0] <= " ":
                return False
            if len(words) > 2 and argument not in self._content.rows:
                return False
        self._section = keyword
        if keyword in _QUADRATIC:
            self._open_products(" ".join(words[1:]))
        elif len(words) > 1 and keyword.startswith("OBJ"):
            self._take(words[1:], line)
        return True

    def _entry(self, words: list[str], line: str) -> None:
        section = self._section
        if section in ("", "NAME"):
            raise ValueError(f"expected an MPS section such as NAME or ROWS, found {shown(line.strip())}")
        if section == "ROWS" and len(words) == 6 and words[0] == "N" and to_number(words[-1]) >= 0:
            raise ValueError("several objectives are not supported")  # It has a priority, weight, tolerances.
        could_be_marker = words[-1][-1] not in "0123456789." or "$" in line or "*" in line
        if section == "COLUMNS" and could_be_marker and self._marker(self._without_comment(words, 2)):
            return
        fields = words if self._split is str.split else self._split(line)
        if "$" in line or "*" in line:
            fields = self._without_comment(fields, 2 if section in (*ROW_SECTIONS, "BOUNDS") else 1)
        if not fields or (len(fields) < 2 and not section.startswith("OBJ") and section != "SOS"):
            raise ValueError(f"{shown(line.strip())} is neither a section that SCIP reads nor a whole entry")
        if section == "COLUMNS":
            # In the fixed layout, a blank name continues the column.
            continues = self._split is fixed_fields and self._column and not line[:12].strip()
            self._column_entries([self._column, *fields] if continues else fields)
        else:
            self._take(fields, line)

    def _without_comment(self, fields: list[str], start: int) -> list[str]:
        for place in range(start, len(fields)):
            word = fields[place]
            if word[0] in "$*" and word not in self._content.rows and word not in self._content.columns:
                return fields[:place]
        return fields

    def _take(self, fields: list[str], line: str) -> None:
        content = self._content
        match self._section:
            case "ROWS" | "USERCUTS" | "LAZYCONS":
                self._new_row(fields)
            case "RHS" | "RANGES":
                self._sides(fields)
            case "BOUNDS":
                self._bound(fields[0].upper(), fields[1:])
            case "QMATRIX" | "QUADOBJ" | "QSECTION" | "QCMATRIX":
                self._products(fields)
            case "SOS":
                content.sets.read(self._number, fields, len(line) - len(line.lstrip()))
            case "INDICATORS":
                self._indicator(fields)
            case "OBJNAME" if len(fields) == 1 and not content.objective:
                content.objective = self._number, fields[0]
            case "OBJSENSE" if len(fields) == 1 and (sense := fields[0][:3].upper()) in ("MIN", "MAX"):
                if content.sense not in ("", sense):
                    raise ValueError("the objective already has the opposite sense")
                content.sense = sense
            case _:
                raise ValueError(f"{shown(' '.join(fields))} is not an entry of {self._section}")

    def _declare(self, kind: str, names: dict[str, str], name: str) -> None:
        """Add a row or a column. As in SCIP, a space in its name becomes an underscore."""
        if " " in name or self._spaced:
            spelling = name.replace(" ", "_")
            if other := self._spaced.get((kind, spelling)) or (spelling in names and spelling):
                raise ValueError(f"{shown(name)} and {shown(other)} differ only in spaces and underscores")
            if " " in name:
                self._spaced[kind, spelling] = name
        names[name] = self._content.for_scip(name)

    def _new_row(self, fields: list[str]) -> None:
        content, kind, name = self._content, fields[0].upper(), fields[1]
        # Gurobi may add how lazy a row is.
        if kind not in ("N", "L", "G", "E") or len(fields) > 2 + (self._section == "LAZYCONS"):
            raise ValueError("expected a row's type (N, L, G or E) and its name")
        if name in content.rows:
            raise ValueError(f"the row {shown(name)} is declared twice")
        self._declare("row", content.rows, name)
        content.kinds[name] = kind
        content.lines[self._section].append((self._number, f"{INDENT}{kind} {content.rows[name]}"))

    def _row(self, name: str) -> str:
        if name not in self._content.rows:
            longer = next((row for row in self._content.rows if row.startswith(f"{name} ")), None)
            hint = f", but {shown(longer)} is; a comment starts with $" if longer else ""
            raise ValueError(f"the row {shown(name)} is not declared under ROWS{hint}")
        return name

    def _marker(self, words: list[str]) -> bool:
        """Start or end the integer columns or a set, if the line is a marker."""
        marker = words[-1].strip("'\"").upper()
        if marker in ("INTORG", "INTEND"):
            self._between_integer_markers = marker == "INTORG"
            self._content.lines["COLUMNS"].append((self._number, f"{INDENT}M 'MARKER' '{marker}'"))
        elif marker == "SOSORG":
            kind, name = words[:2] if len(words) > 3 else ("S1", words[0])
            self._marked_set = self._content.sets.start(self._number, kind, name)
        elif marker == "SOSEND":
            self._marked_set = None
        elif len(words) > 1 and words[-2].upper() == "'MARKER'" and words[-2] not in self._content.rows:
            raise ValueError(f"the marker {shown(marker)} is not supported")
        else:
            return False
        self._column = ""
        return True

    def _column_entries(self, fields: list[str]) -> None:
        content = self._content
        if len(fields) not in (3, 5):
            raise ValueError("expected a column and one or two pairs of a row and a number")
        if (name := fields[0]) != self._column:
            self._new_column(name)
        fields[0] = content.columns[name]
        for place in range(1, len(fields), 2):
            row = fields[place]
            fields[place] = content.rows.get(row) or self._row(row)
            fields[place + 1] = _coefficient(fields[place + 1])
            if row in self._filled:
                raise ValueError(f"a second value for the column {shown(name)} in the row {shown(row)}")
            self._filled.add(row)
        content.lines["COLUMNS"].append((self._number, INDENT + " ".join(fields)))

    def _new_column(self, name: str) -> None:
        content = self._content
        if name in content.unused:  # Its bound came first.
            content.unused.remove(name)
        elif name in content.columns:
            raise ValueError(f"the entries of the column {shown(name)} must be listed consecutively")
        else:
            self._declare("column", content.columns, name)
        self._column, self._filled = name, set()
        if self._between_integer_markers:
            content.marked.add(name)
        if self._marked_set:
            self._marked_set.add(name, None)

    def _is_first_set(self, name: str, *, repeats: bool) -> bool:
        """Whether an entry counts. A file may hold alternative sets of sides, ranges or bounds.

        Some solvers read the first set, and others the first value from any set. Where that differs, the
        file is ambiguous.
        """
        if not name or name == (first := self._first_sets.setdefault(self._section, name)):
            return True
        if not repeats:
            raise ValueError(
                f"{shown(name)} starts a second set under {self._section}, which only some solvers read; "
                f"call it {shown(first)} or delete it"
            )
        return False

    def _sides(self, fields: list[str]) -> None:
        if len(fields) > 5:
            raise ValueError("expected a name and one or two pairs of a row and a number")
        name, *pairs = fields if len(fields) % 2 else ["", *fields]
        if not name and pairs[0] not in self._content.rows and pairs[1] in self._content.rows:
            raise ValueError(f"expected a number after the row {shown(pairs[-1])}")
        sides = self._content.sides[self._section]
        for row, field in zip(map(self._row, pairs[::2]), pairs[1::2], strict=True):
            entry = self._number, _number(field)
            if self._is_first_set(name, repeats=row in sides) and sides.setdefault(row, entry)[1] != entry[1]:
                raise ValueError(
                    f"a second value for the row {shown(row)}; line {sides[row][0]} has the first"
                )

    def _bound(self, kind: str, fields: list[str]) -> None:
        content, value = self._content, math.inf
        first_set = self._first_sets.get("BOUNDS")
        if kind in WITH_VALUE and len(fields) in (2, 3):
            if kind not in ("SC", "SI") or len(fields) == 3 or not self._ends_in_column(fields):
                value = _number(fields.pop())
        elif kind not in WITHOUT_VALUE or len(fields) > 3:
            raise ValueError("expected a bound's type (such as UP, LO or FR), a name, a column and its value")
        elif len(fields) == 3 or (len(fields) == 2 and not self._ends_in_column(fields)):
            _number(fields.pop())  # This value means nothing.
        name = fields[-1]
        if name not in content.columns:
            if len(fields) == 1 and (name == first_set or str(value).removesuffix(".0") in content.columns):
                raise ValueError("the bound lacks its column or its value")
            if " " in name:  # More likely these are two fields, typed outside their fixed columns.
                raise ValueError(f"the column {shown(name)} is not declared under COLUMNS")
            self._declare("column", content.columns, name)
            content.unused.add(name)
        column = content.declared.get(name) or content.declared.setdefault(name, Declaration(self._number))
        is_other_set = len(fields) == 2 and fields[0] != first_set
        if not is_other_set or self._is_first_set(fields[0], repeats=repeats_bounds(column, kind)):
            add_bound(column, kind, value)

    def _ends_in_column(self, fields: list[str]) -> bool:
        """Whether two fields are a set and a column, and not a column and a number."""
        columns = self._content.columns
        if fields[0] == self._first_sets.get("BOUNDS") or math.isnan(to_number(fields[1])):
            return True
        return fields[1] in columns and fields[0] not in columns

    def _used_column(self, name: str) -> str:
        self._content.unused.discard(name)
        if name not in self._content.columns:
            raise ValueError(f"the column {shown(name)} is not declared under COLUMNS")
        return name

    def _open_products(self, row: str) -> None:
        content = self._content
        if self._section == "QCMATRIX":
            if not row or content.kinds[self._row(row)] == "N":
                raise ValueError("QCMATRIX needs the name of a row of type L, G or E")
            self._quadratic_row = row
            return
        if row and self._row(row) != content.objective_row():
            raise ValueError("QSECTION is not supported for a row other than the objective; use QCMATRIX")
        if content.products.get(""):
            raise ValueError("the objective already has a quadratic section")
        self._quadratic_row = ""
        content.quadratic_section = "QMATRIX" if self._section == "QMATRIX" else "QUADOBJ"

    def _products(self, fields: list[str]) -> None:
        if len(fields) not in (3, 5):
            raise ValueError("expected two columns and a number")
        products = self._content.products[self._quadratic_row]
        for second, field in zip(fields[1::2], fields[2::2], strict=True):
            pair = self._used_column(fields[0]), self._used_column(second)
            first, earlier = products.get(pair, (self._number, 0.0))
            # SCIP writes a square under QCMATRIX as two halves.
            if pair in products and self._section != "QCMATRIX":
                raise ValueError(f"a second value for this product; line {first} has the first")
            products[pair] = first, earlier + float(_coefficient(field))

    def _indicator(self, fields: list[str]) -> None:
        value = to_number(fields[3]) if len(fields) == 4 else 1
        if fields[0].upper() != "IF" or len(fields) not in (3, 4) or value not in (0, 1):
            raise ValueError("expected IF, a row, a binary column, and 0 or 1")
        if self._row(fields[1]) in self._content.indicators:
            raise ValueError("several indicators for one row are not supported")
        self._content.indicators[fields[1]] = self._number, self._used_column(fields[2]), int(value)
