"""Graphs from DIMACS and Matrix Market files."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from scipsym._common.words import shown
from scipsym._files.lines import FilePath, Lines, to_number
from scipsym._model.new import MAX_NONZEROS, MAX_VARIABLES

Edge = tuple[int, int]

_VALUES_PER_ENTRY = {"pattern": 0, "integer": 1, "real": 1, "double": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


class Graph(NamedTuple):
    """A simple graph. Edges are sorted, and have their smaller end first."""

    nodes: int
    edges: list[Edge]


def read_graph(path: FilePath) -> Graph:
    """Read either format, whatever the file is called. Loops, directions and repetitions are dropped."""
    lines = Lines(path)
    first = next(lines)
    read = _read_matrix_market if first[0].lower().lstrip("%") == "matrixmarket" else _read_dimacs
    nodes, pairs = read(lines, first)
    return Graph(nodes, sorted({(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]}))


def _pair(lines: Lines, fields: list[str], what: str, nodes: int) -> Edge:
    return lines.integer(fields[0], what, 1, nodes) - 1, lines.integer(fields[1], what, 1, nodes) - 1


def _read_dimacs(lines: Lines, first: list[str]) -> tuple[int, list[Edge]]:
    records = (fields for fields in chain([first], lines) if fields[0][0] not in "cC%#")
    header = next(records, [""])
    if len(header) != 4 or header[0].lower() != "p" or header[1].lower() not in ("edge", "edges", "col"):
        raise lines.error("expected 'p edge NODES EDGES' (DIMACS) or a first line '%%MatrixMarket ...'")
    nodes = lines.integer(header[2], "the number of nodes", 1, MAX_VARIABLES)
    declared = lines.integer(header[3], "the number of edges", 0, MAX_NONZEROS)
    pairs = []
    for kind, *fields in records:
        if kind.lower() == "e" and len(fields) in (2, 3):  # a third number is a weight
            pairs.append(_pair(lines, fields, "a node", nodes))
            if len(pairs) > MAX_NONZEROS:
                raise lines.error(f"more than {MAX_NONZEROS:,} edges, which is the limit")
        elif kind.lower() != "n":  # a node's weight
            raise lines.error(f"expected 'e NODE NODE', found {shown(' '.join([kind, *fields]))}")
    # Some published files count each edge in both directions and list it once.
    if len(pairs) < declared and 2 * len(pairs) != declared:
        raise lines.error(f"the file ends after {len(pairs)} of {declared} edges")
    return nodes, pairs


def _read_matrix_market(lines: Lines, banner: list[str]) -> tuple[int, list[Edge]]:
    kind, layout, field, symmetry = [word.lower() for word in [*banner, "", "", "", ""][1:5]]
    layouts = ("coordinate",) if field == "pattern" else ("coordinate", "array")
    if not (
        kind == "matrix" and layout in layouts and field in _VALUES_PER_ENTRY and symmetry in _SYMMETRIES
    ):
        raise lines.error("expected '%%MatrixMarket matrix coordinate|array FIELD SYMMETRY'")
    records = (fields for fields in lines if not fields[0].startswith("%"))
    sizes = next(records, [])
    sparse = layout == "coordinate"
    if len(sizes) != 2 + sparse:
        raise lines.error(f"expected the size line 'ROWS COLUMNS{' ENTRIES' * sparse}'")
    nodes = lines.integer(sizes[0], "the number of rows", 1, MAX_VARIABLES)
    if lines.integer(sizes[1], "the number of columns", 1, MAX_VARIABLES) != nodes:
        raise lines.error(f"the matrix of a graph must be square, not {sizes[0]} x {sizes[1]}")
    if sparse:
        count = lines.integer(sizes[2], "the number of entries", 0, MAX_NONZEROS)
        # A stored zero is an entry, as in the statistics of the SuiteSparse collection.
        entries = _entries(lines, records, count, 2, _VALUES_PER_ENTRY[field])
        return nodes, [_pair(lines, fields, "an index", nodes) for fields, _ in entries]
    # An array lists whole columns, or each from the diagonal on, or (if skew) from below it.
    skip = int(symmetry == "skew-symmetric")
    whole = symmetry == "general"
    count = nodes**2 if whole else (nodes - skip) * (nodes - skip + 1) // 2
    cells = ((row, column) for column in range(nodes) for row in range(0 if whole else column + skip, nodes))
    entries = _entries(lines, records, count, 0, _VALUES_PER_ENTRY[field])
    return nodes, [cell for (_, nonzero), cell in zip(entries, cells, strict=True) if nonzero]


def _entries(
    lines: Lines, records: Iterator[list[str]], count: int, indices: int, values: int
) -> Iterator[tuple[list[str], bool]]:
    """Exactly ``count`` entries: the fields of each, and whether its value is nonzero."""
    found = 0
    for found, fields in enumerate(records, start=1):
        if found > count:
            raise lines.error(f"more than the {count} entries that the size line declares")
        if len(fields) != indices + values:
            raise lines.error(f"expected an entry of {indices + values} numbers, found {len(fields)}")
        numbers = [to_number(field) for field in fields[indices:]]
        if any(map(math.isnan, numbers)):
            raise lines.error(f"{shown(' '.join(fields[indices:]))} is not a number")
        yield fields, any(numbers)
    if found < count:
        raise lines.error(f"the file ends after {found} of {count} entries")
