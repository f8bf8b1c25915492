"""A program as the lines of an LP or an MPS file, with no bound left to a reader's default but [0, inf)."""

import math
from collections.abc import Iterable, Iterator

from scipsym._writing.polynomials import Polynomial
from scipsym._writing.portable_names import Names
from scipsym._writing.program import Column, Program

_WIDTH = 100
_ROW_TYPES = {"<=": "L", ">=": "G", "=": "E"}


def _number(value: float) -> str:
    """The shortest text that gives the same number."""
    return repr(value + 0.0).removesuffix(".0")


def lp_lines(program: Program) -> Iterator[str]:
    columns = program.columns
    yield "Maximize" if program.maximize else "Minimize"
    # Costs of 0 declare the variables that no row has, and keep the order of all.
    costs = (_lp_term(column.cost, name) for name, column in columns.items())
    yield from _wrapped([f"{program.objective}:", *costs])
    yield "Subject to"
    for name, row in program.rows.items():
        switch = [f"{row.switch[0]} = {row.switch[1]} ->"] if row.switch else []
        terms = _lp_terms(row.terms or {(next(iter(columns)),): 0.0})
        yield from _wrapped([f"{name}:", *switch, *terms, f"{row.sense} {_number(row.side)}"])
    sections = {
        "Bounds": [bound for name, column in columns.items() if (bound := _lp_bound(name, column))],
        "Binaries": [*_wrapped(name for name, column in columns.items() if column.binary)],
        "Generals": [
            *_wrapped(name for name, column in columns.items() if column.integer and not column.binary)
        ],
        "Semi-Continuous": [*_wrapped(name for name, column in columns.items() if column.semi)],
        "SOS": [
            line
            for name, (kind, members) in program.sets.items()
            for line in _wrapped([f"{name}: S{kind} ::", *(f"{x} : {k}" for k, x in enumerate(members, 1))])
        ],
    }
    for header, lines in sections.items():
        if lines:
            yield from (header, *lines)
    yield "End"


def _lp_term(coefficient: float, factors: str) -> str:
    return f"{'-' if coefficient < 0 else '+'} {_number(abs(coefficient))} {factors}"


def _lp_terms(terms: Polynomial) -> list[str]:
    linear = [_lp_term(value, factors[0]) for factors, value in terms.items() if len(factors) == 1]
    products = [
        _lp_term(value, f"{factors[0]} ^2" if factors[0] == factors[1] else " * ".join(factors))
        for factors, value in terms.items()
        if len(factors) == 2
    ]
    return [*linear, "+ [" if linear else "[", *products, "]"] if products else linear


def _lp_bound(name: str, column: Column) -> str:
    lower, upper = column.lower, column.upper
    if column.binary or (lower, upper) == (0, math.inf):
        return ""
    if upper == math.inf:
        return f" {name} free" if lower == -math.inf else f" {name} >= {_number(lower)}"
    return f" {_number(lower)} <= {name} <= {_number(upper)}"


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if line and len(line) + len(word) >= _WIDTH:
            yield line
            line = ""
        line += f" {word}"
    if line:
        yield line


def mps_lines(program: Program) -> Iterator[str]:
    rows, columns = program.rows, program.columns
    # HiGHS takes the name of a set of sides or bounds for a row or a column if there is one of that name.
    labels = Names(".mps", [*rows, *columns])
    sides, bounds = labels.new("SIDE"), labels.new("BOUND")
    yield "NAME          model"
    if program.maximize:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N  {program.objective}")
    # Gurobi fails on a switched row that follows a quadratic one.
    for name in sorted(rows, key=lambda name: (2 in map(len, rows[name].terms), bool(rows[name].switch))):
        yield f" {_ROW_TYPES[rows[name].sense]}  {name}"
    yield "COLUMNS"
    yield from _mps_columns(program)
    yield "RHS"
    yield from (_entry("", sides, name, row.side) for name, row in rows.items() if row.side)
    yield "BOUNDS"
    for name, column in columns.items():
        yield from (_entry(kind, bounds, name, value) for kind, value in _mps_bounds(column))
    if program.sets:
        yield "SOS"
    for name, (kind, members) in program.sets.items():
        yield f" S{kind} {name}"
        yield from (_entry("", member, str(weight)) for weight, member in enumerate(members, 1))
    for name, row in rows.items():
        if products := [(factors, value) for factors, value in row.terms.items() if len(factors) == 2]:
            yield f"QCMATRIX   {name}"
        for (x, y), value in products:
            yield from (
                [_entry("", x, x, value)]
                if x == y
                else (_entry("", *xy, value / 2) for xy in ((x, y), (y, x)))
            )
    if switched := [_entry("IF", name, *row.switch) for name, row in rows.items() if row.switch]:
        yield from ("INDICATORS", *switched)
    yield "ENDATA"


def _entry(kind: str, first: str, second: str, value: float | None = None) -> str:
    """In the columns of the fixed layout, as far as the names and the number fit them."""
    names = b" %-2s %-8s  %-8s" % (kind.encode(), first.encode(), second.encode())
    return names.decode().rstrip() if value is None else f"{names.decode()}  {_number(value):>12}"


def _mps_columns(program: Program) -> Iterator[str]:
    entries: dict[str, list[tuple[str, float]]] = {name: [] for name in program.columns}
    for name, row in program.rows.items():
        for factors, value in row.terms.items():
            if len(factors) == 1:
                entries[factors[0]].append((name, value))
    integer = False
    for name, column in program.columns.items():
        if column.integer != integer:
            yield _marker(integer := column.integer)
        if column.cost or not entries[name]:
            yield _entry("", name, program.objective, column.cost)
        yield from (_entry("", name, *entry) for entry in entries[name])
    if integer:
        yield _marker(False)


def _marker(integer: bool) -> str:
    return f"    MARKER    'MARKER'                 '{'INTORG' if integer else 'INTEND'}'"


def _mps_bounds(column: Column) -> list[tuple[str, float | None]]:
    lower, upper = column.lower, column.upper
    if column.binary:
        return [("BV", None)]
    if column.semi:
        return [("LO", lower), ("SC", min(upper, 1e30))]
    if lower == upper:
        return [("FX", lower)]
    if upper == math.inf and lower == -math.inf:
        return [("FR", None)]
    bounds: list[tuple[str, float | None]] = []
    if lower:
        bounds.append(("LO", lower) if lower > -math.inf else ("MI", None))
    if upper < math.inf or column.integer:  # some readers take an integer without one for binary
        bounds.append(("UP", upper) if upper < math.inf else ("PL", None))
    return bounds
