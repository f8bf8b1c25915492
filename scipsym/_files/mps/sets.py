"""The special ordered sets of an MPS file, in the forms that CPLEX, Gurobi, CBC and lp_solve use."""

import math
from collections.abc import Container
from dataclasses import dataclass, field

from scipsym._files.lines import shown, to_number


@dataclass
class OrderedSet:
    number: int
    kind: str
    name: str
    weights: dict[str, float | None] = field(default_factory=dict)  # without weights, the order counts

    def add(self, column: str, weight: float | None) -> None:
        if column in self.weights:
            raise ValueError(f"the column {shown(column)} is in this set twice")
        if (weight is None) != (next(iter(self.weights.values()), weight) is None):
            raise ValueError("only some members of this set have a weight")
        self.weights[column] = weight


class Sets(list[OrderedSet]):
    def __init__(self, columns: Container[str]) -> None:
        super().__init__()
        self._columns = columns
        self._by_name: dict[str, OrderedSet] = {}
        self._header_indent = self._member_indent = -1

    def start(self, number: int, kind: str, name: str) -> OrderedSet:
        if kind.upper() not in ("S1", "S2"):
            raise ValueError(f"sets of the type {shown(kind)} are not supported")
        self.append(OrderedSet(number, kind.upper(), name))
        self._by_name[name] = self[-1]
        return self[-1]

    def read(self, number: int, fields: list[str], indent: int) -> None:
        """Take a line of the SOS section: a header, or a member with or without its set and its weight."""
        if fields[-1] not in self._columns and ":" in fields[-1]:
            member = [*fields[:-1], *fields[-1].rsplit(":", 1)]
        else:
            member = fields
        # A set or a column may be called S1 too. Then only the indentation can tell a header.
        indented_as_header = indent == self._header_indent and self._member_indent not in (-1, indent)
        could_be_member = bool(self) and self._member(member) and not indented_as_header
        if fields[0].upper() in ("S1", "S2", "S3") and not could_be_member:
            names = fields[2:] if fields[1:2] == ["SOS"] and len(fields) > 2 else fields[1:]
            if len(names) > 2 or (len(names) == 2 and math.isnan(to_number(names[1]))):
                raise ValueError("expected a set's type, its name and at most a priority")
            started = self.start(number, fields[0], "".join(names[:1]))
            self._by_name.update(dict.fromkeys(fields[1:2], started))
            self._header_indent = indent
        elif not self:
            raise ValueError("expected S1 or S2, which starts a set")
        elif found := self._member(member):
            found[0].add(*found[1:])
            self._member_indent = indent
        else:
            raise ValueError(self._complaint(member))

    def _member(self, fields: list[str]) -> tuple[OrderedSet, str, float | None] | None:
        weight = to_number(fields[-1])
        for names, value in ((fields[:-1], weight), (fields, None)):
            if len(names) in (1, 2) and names[-1] in self._columns and math.isfinite(value or 0):
                owner = self._by_name.get(names[0]) if len(names) == 2 and self[-1].name else self[-1]
                if owner:
                    return owner, names[-1], value
        return None

    def _complaint(self, fields: list[str]) -> str:
        names = fields[:-1] if len(fields) > 1 and not math.isnan(to_number(fields[-1])) else fields
        if len(names) > 2 or names[0] in self._columns:
            return "expected S1 or S2, or a column and its finite weight"
        if names[-1] not in self._columns:
            return f"the column {shown(names[-1])} is not declared under COLUMNS"
        return f"the set {shown(names[0])} is not declared"
