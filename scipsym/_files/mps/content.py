"""What an MPS file holds, checked as a whole and written in a form that SCIP cannot misread."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator

from scipsym._common.words import shown
from scipsym._files.clean_copy import CleanCopy, ContentError
from scipsym._files.declarations import Declaration, mistyped
from scipsym._files.lines import Numbered
from scipsym._files.mps.bounds import bound_entries
from scipsym._files.mps.sets import Sets

ROW_SECTIONS = ("ROWS", "USERCUTS", "LAZYCONS")
INDENT = " " * 12  # The fixed layout has a blank in the next column, so SCIP settles on the free one.
_LONGEST_NAME = 200  # in bytes; SCIP cuts off names, its own prefixes included, at 255
# SCIP takes $ for the start of a comment and S1 for that of a set, and makes up names of its own.
_RESERVED = re.compile(r"[$']|S[12]$|qmatrix|semicont_|ind(?:[lr]hs|slack|lin)?_")

Valued = tuple[int, float]  # a line and the number on it
Products = dict[tuple[str, str], Valued]


class Content:
    """All keys are names as the file spells them."""

    def __init__(self) -> None:
        self.copy = CleanCopy()
        self.name = ""
        self.sense = ""
        self.objective: tuple[int, str] | None = None  # from OBJNAME
        self.lines: dict[str, Numbered] = defaultdict(list)  # of rows and COLUMNS, ready for SCIP
        # The values of these two are the names that SCIP sees.
        self.rows: dict[str, str] = {}
        self.columns: dict[str, str] = {}
        self.kinds: dict[str, str] = {}
        self.marked: set[str] = set()  # the columns between integer markers
        self.unused: set[str] = set()  # the columns that so far have only a bound
        self.sides: dict[str, dict[str, Valued]] = {"RHS": {}, "RANGES": {}}
        self.declared: dict[str, Declaration] = {}
        self.sets = Sets(self.columns)
        self.quadratic_section = ""  # that of the objective
        self.products: dict[str, Products] = defaultdict(dict)  # by row, and under "" for the objective
        self.indicators: dict[str, tuple[int, str, int]] = {}  # by row: the line, the column and its value

    def for_scip(self, name: str) -> str:
        name = name.replace(" ", "_")
        if _RESERVED.match(name) or len(name.encode()) > _LONGEST_NAME:
            return self.copy.stand_ins[name]
        return name

    def objective_row(self) -> str:
        """The row that OBJNAME names, or else the first of type N. Other such rows constrain nothing."""
        free_rows = (row for row, kind in self.kinds.items() if kind == "N")
        return self.objective[1] if self.objective else next(free_rows, "")

    def clean_copy(self) -> CleanCopy:
        self._check_names()
        lines = self.copy.lines
        lines += [(1, f"NAME {self.name}"), (1, f"OBJSENSE {self.sense or 'MIN'}")]
        if self.objective:
            number, name = self.objective
            if self.kinds.get(name) != "N":
                raise ContentError(number, f"the row {shown(name)} is not declared with the type N")
            lines += [(number, "OBJNAME"), (number, INDENT + self.rows[name])]
        for section in (*ROW_SECTIONS, "COLUMNS"):
            lines += [(1, section), *self.lines[section]]
        indicators = list(self._indicators())  # This makes their columns binary, so it precedes the bounds.
        for section, entries in (
            ("RHS", self._sides()),
            ("RANGES", self._ranges()),
            ("BOUNDS", self._bounds()),
            ("SOS", self._sets()),
            *self._quadratic_sections(),
            ("INDICATORS", indicators),
        ):
            if (body := [(number, INDENT + entry) for number, entry in entries]) or section == "RHS":
                lines += [(1, section), *body]
        lines.append((1, "ENDATA"))
        return self.copy

    def _check_names(self) -> None:
        members = {name for ordered in self.sets for name in ordered.weights}
        for name in self.marked & self.declared.keys():
            self.declared[name].integer = True
        if self.unused and (typo := mistyped(self.declared, self.columns.keys() - self.unused, members)):
            cause = f"{shown(typo[0])} is not under COLUMNS; is it a misspelling of {shown(typo[1])}?"
            raise ContentError(self.declared[typo[0]].number, cause)

    def _sides(self) -> Iterator[tuple[int, str]]:
        objective = self.objective_row()
        for row, (number, side) in self.sides["RHS"].items():
            if self.kinds[row] == "N" and row != objective:
                continue
            if math.isinf(side) and self.kinds[row] != ("L" if side > 0 else "G"):
                raise ContentError(number, f"the row {shown(row)} cannot have this infinite right side")
            yield number, f"_ {self.rows[row]} {side!r}"

    def _is_free(self, row: str) -> bool:
        return math.isinf(self.sides["RHS"].get(row, (0, 0.0))[1])

    def _ranges(self) -> Iterator[tuple[int, str]]:
        for row, (number, width) in self.sides["RANGES"].items():
            if self.kinds[row] == "N":
                continue
            if self._is_free(row):
                raise ContentError(number, f"the row {shown(row)} has a range, but no finite right side")
            yield number, f"_ {self.rows[row]} {width!r}"

    def _bounds(self) -> Iterator[tuple[int, str]]:
        for name, column in self.declared.items():
            if fault := column.fault():
                raise ContentError(column.number, f"{shown(name)} {fault}")
            for kind, value in bound_entries(column, marked=name in self.marked):
                yield column.number, f"{kind} _ {self.columns[name]} {value!r}"

    def _sets(self) -> Iterator[tuple[int, str]]:
        for ordered in self.sets:
            yield ordered.number, f"{ordered.kind} {ordered.name and self.for_scip(ordered.name)}"
            for place, (column, weight) in enumerate(ordered.weights.items(), start=1):
                yield ordered.number, f"{self.columns[column]} {place if weight is None else weight!r}"

    def _quadratic_sections(self) -> Iterator[tuple[str, Numbered]]:
        for row in sorted(self.products, key=bool):
            entries = []
            for (first, second), (number, value) in self.products[row].items():
                if not row and first != second:
                    self._check_mirror(number, value, self.products[row].get((second, first)))
                entries.append((number, f"{self.columns[first]} {self.columns[second]} {value!r}"))
            yield f"QCMATRIX {self.rows[row]}" if row else self.quadratic_section, entries

    def _check_mirror(self, number: int, value: float, mirror: Valued | None) -> None:
        """With the wrong number of triangles, a product would count half or twice."""
        if self.quadratic_section == "QUADOBJ" and mirror:
            cause = f"this section takes one triangle of the matrix, but line {mirror[0]} mirrors this entry"
            raise ContentError(number, cause)
        if self.quadratic_section == "QMATRIX" and value != (mirror[1] if mirror else 0):
            raise ContentError(number, "QMATRIX takes a symmetric matrix, but no entry mirrors this one")

    def _indicators(self) -> Iterator[tuple[int, str]]:
        for row, (number, name, value) in self.indicators.items():
            if self.kinds[row] == "N" or self.products.get(row):
                raise ContentError(
                    number, "an indicator is supported only for a linear row of type L, G or E"
                )
            if column := self.declared.get(name):
                column.binary = column.is_zero_or_one()  # SCIP refuses an integer between 0 and 1.
            if not (column.binary if column else name in self.marked):
                raise ContentError(number, f"{shown(name)} switches a row, but is not binary")
            if not self._is_free(row):
                yield number, f"IF {self.rows[row]} {self.columns[name]} {value}"
