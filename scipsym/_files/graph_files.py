"""Graphs from DIMACS and Matrix Market files."""

from typing import NamedTuple

from scipsym._common.words import shown
from scipsym._files.lines import FilePath, LineError, Lines
from scipsym._files.matrix_market import BANNER, read_positions
from scipsym._files.text import refusal
from scipsym._model.new import MAX_NONZEROS, MAX_VARIABLES

Edge = tuple[int, int]


class Graph(NamedTuple):
    """A simple graph. Edges are sorted, and have their smaller end first."""

    nodes: int
    edges: list[Edge]


def read_graph(path: FilePath) -> Graph:
    """Read either format, whatever the file is called. Loops, directions and repetitions are dropped."""
    lines = Lines(path)
    try:
        nodes, pairs = read_positions(banner) if (banner := BANNER.match(lines.text)) else _read_dimacs(lines)
    except LineError as error:
        raise refusal(path, error.cause, error.number) from None
    return simple_graph(nodes, pairs)


def simple_graph(nodes: int, pairs: list[Edge]) -> Graph:
    return Graph(nodes, sorted({(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]}))


def _read_dimacs(lines: Lines) -> tuple[int, list[Edge]]:
    records = (fields for fields in lines if fields[0][0] not in "cC%#")
    header = next(records, [""])
    if len(header) != 4 or header[0].lower() != "p" or header[1].lower() not in ("edge", "edges", "col"):
        raise lines.error("expected 'p edge NODES EDGES' (DIMACS) or a first line '%%MatrixMarket ...'")
    nodes = lines.integer(header[2], "the number of nodes", 1, MAX_VARIABLES)
    declared = lines.integer(header[3], "the number of edges", 0, MAX_NONZEROS)
    pairs = []
    for kind, *fields in records:
        if kind.lower() == "e" and len(fields) in (2, 3):  # a third number is a weight
            first, second = (lines.integer(field, "a node", 1, nodes) - 1 for field in fields[:2])
            pairs.append((first, second))
            if len(pairs) > MAX_NONZEROS:
                raise lines.error(f"more than {MAX_NONZEROS:,} edges, which is the limit")
        elif kind.lower() != "n":  # a node's weight
            raise lines.error(f"expected 'e NODE NODE', found {shown(' '.join([kind, *fields]))}")
    # Some published files count each edge in both directions and list it once.
    if len(pairs) < declared and 2 * len(pairs) != declared:
        raise lines.error(f"the file ends after {len(pairs)} of {declared} edges")
    return nodes, pairs
