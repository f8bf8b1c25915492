"""The BOUNDS of an MPS file, collected for each column and handed to SCIP in the order that it needs.

A lower bound after an upper bound of 1 makes SCIP forget the upper bound of an integer column.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from scipsym._files.clean_copy import Doubts
from scipsym._files.lines import LineError, shown

WITH_VALUE = {"UP", "LO", "FX", "LI", "UI", "SC", "SI"}
WITHOUT_VALUE = {"FR", "MI", "PL", "BV"}
_INFINITY = 1e20  # with a true one as its upper bound, an integer column would stay binary


@dataclass(slots=True)
class _Column:
    name: str
    number: int
    lower: float | None = None
    upper: float | None = None
    binary: bool = False
    integer: bool = False
    semi: bool = False


class Bounds:
    def __init__(self, doubts: Doubts) -> None:
        self._doubts = doubts
        self._columns: dict[str, _Column] = {}

    def add(self, number: int, kind: str, name: str, name_for_scip: str, value: float) -> None:
        column = self._columns.get(name_for_scip)
        if column is None:
            column = self._columns[name_for_scip] = _Column(name, number)
        match kind:
            case "UP" | "UI" | "SC" | "SI" | "PL":
                column.upper = value
                column.semi |= kind[0] == "S"
            case "LO" | "LI":
                column.lower = value
            case "FX":
                column.lower = column.upper = value
            case "MI":
                column.lower = -math.inf
            case "FR":
                column.lower, column.upper = -math.inf, math.inf
            case "BV":
                column.binary = True
        column.integer |= kind in ("LI", "UI", "SI")

    def mark_as_switch(self, name_for_scip: str) -> None:
        """SCIP refuses an indicator on an integer column between 0 and 1, unless it is called binary."""
        column = self._columns.get(name_for_scip)
        if column and column.upper is not None and 0 <= (column.lower or 0) <= column.upper <= 1:
            column.binary = True

    def lines(self) -> Iterator[tuple[int, str]]:
        for name, column in self._columns.items():
            for kind, value in self._entries(column):
                yield column.number, f"{kind} _ {name} {min(value, _INFINITY)!r}"

    def _entries(self, column: _Column) -> list[tuple[str, float]]:
        lower, upper = column.lower, column.upper
        if column.semi and upper is not None and upper < 0:
            cause = f"{shown(column.name)} is semi-continuous with negative values, which is not supported"
            raise LineError(column.number, cause)
        if lower is None and upper is not None and upper < 0:
            lower = -math.inf
            message = (
                f"{shown(column.name)} has only a negative upper bound, so its lower bound is -inf, not 0"
            )
            self._doubts.add("negative", column.number, message)
        entries = []
        if lower is not None and lower == upper and not (column.integer or column.semi):
            entries.append(("FX", lower))
        else:
            if lower is not None:
                entries.append(("LI" if column.integer else "LO", lower) if lower > -math.inf else ("MI", 0))
            # If 0 is within the bounds anyway, SCIP would invent a lower bound of 1, or raise a negative one.
            if column.semi and (lower or 0) > 0 and upper is not None:
                entries.append(("SI" if column.integer else "SC", upper))
            elif upper is not None:
                entries.append(("UI" if column.integer else "UP", upper))
        return [*entries, ("BV", 1)] if column.binary else entries
