"""Graph colouring and balanced partitioning."""

import heapq
import os
from itertools import count
from typing import TYPE_CHECKING

import numpy as np
from pyscipopt import quicksum

from scipsym._files.graph_files import Graph, read_graph, simple_graph
from scipsym._files.lines import FilePath
from scipsym._model.new import quiet_model
from scipsym.problems._building import Problem, add_assignment, check_integer, check_size
from scipsym.problems._styles import Writer, check_draft

if TYPE_CHECKING:
    import networkx


def _graph_of(source: "FilePath | networkx.Graph") -> Graph:
    """The nodes of a networkx graph are numbered in its own order. As from a file, the graph is simple."""
    if isinstance(source, str | os.PathLike):
        return read_graph(source)
    if not (callable(getattr(source, "nodes", None)) and callable(getattr(source, "edges", None))):
        raise TypeError(f"expected the path of a graph file or a networkx graph, not {type(source).__name__}")
    number = {label: k for k, label in enumerate(source.nodes())}
    if not number:
        raise ValueError("the graph has no nodes")
    return simple_graph(len(number), [(number[first], number[second]) for first, second in source.edges()])


def check_coloring(path: "FilePath | networkx.Graph", colours: int | None = None) -> tuple[Graph, int]:
    graph = _graph_of(path)
    if colours is None:
        _check_coloring_size(graph, 2 if graph.edges else 1)
        colours = _dsatur_colours(graph)
    check_integer("colours", colours, 1)
    _check_coloring_size(graph, colours)
    return graph, colours


def _check_coloring_size(graph: Graph, colours: int) -> None:
    isolated = graph.nodes - len({node for edge in graph.edges for node in edge})
    conflicts = (len(graph.edges) + isolated) * colours
    check_size(
        variables=(graph.nodes + 1) * colours,
        rows=graph.nodes + conflicts,
        nonzeros=graph.nodes * colours + 3 * conflicts,
    )


def coloring(path: "FilePath | networkx.Graph", colours: int | None = None) -> Problem:
    """Colour a networkx graph, or the graph in a DIMACS or Matrix Market file, with the fewest colours.

    The model has a binary per node and colour, and one per colour that says whether it is used.
    ``colours`` is the number on offer: by default, as many as the DSATUR heuristic needs.

    Returns
    -------
    model, matrix
        The matrix is nodes by colours. Row i belongs to ``list(graph)[i]`` of a networkx graph.
    """
    graph, colours = check_coloring(path, colours)
    model = quiet_model("coloring")
    matrix = add_assignment(model, graph.nodes, colours)
    isolated = sorted(set(range(graph.nodes)).difference(*graph.edges))
    for colour, column in enumerate(matrix.T.tolist()):
        used = model.addVar(f"used_{colour}", "B", obj=1)
        for first, second in graph.edges:
            model.addCons(column[first] + column[second] - used <= 0, f"edge_{first}_{second}_{colour}")
        for node in isolated:
            model.addCons(column[node] <= used, f"node_{node}_{colour}")
    return model, matrix


def _dsatur_colours(graph: Graph) -> int:
    """Colour next the node that sees the most colours. networkx's version takes quadratic time."""
    neighbours: dict[int, list[int]] = {}
    for first, second in graph.edges:
        neighbours.setdefault(first, []).append(second)
        neighbours.setdefault(second, []).append(first)
    seen: dict[int, set[int]] = {node: set() for node in neighbours}  # of the uncoloured nodes
    queue = sorted((0, -len(adjacent), node) for node, adjacent in neighbours.items())
    colours = 1
    while queue:
        node = heapq.heappop(queue)[2]
        if node not in seen:
            continue
        taken = seen.pop(node)
        colour = next(colour for colour in count() if colour not in taken)
        colours = max(colours, colour + 1)
        for other in neighbours[node]:
            if other in seen and colour not in seen[other]:
                seen[other].add(colour)
                heapq.heappush(queue, (-len(seen[other]), -len(neighbours[other]), other))
    return colours


def check_partition(path: "FilePath | networkx.Graph", parts: int) -> Graph:
    graph = _graph_of(path)
    check_integer("parts", parts, 1, graph.nodes)
    nodes, edges = graph.nodes + -graph.nodes % parts, len(graph.edges)
    check_size(
        variables=nodes * parts + edges,
        rows=nodes + parts + 2 * edges * parts,
        nonzeros=(2 * nodes + 6 * edges) * parts,
    )
    return Graph(nodes, graph.edges)


def partition(path: "FilePath | networkx.Graph", parts: int) -> Problem:
    """Split a networkx graph, or one in a Matrix Market or DIMACS file, into equal parts with the least cut.

    If ``parts`` does not divide the number of nodes, isolated nodes are added until it does, as in Hojny,
    Pfetsch and Schmitt, "Extended formulations for column constrained orbitopes". They print no model. Ours
    has a binary y per edge uv, with ``y >= x[u, i] - x[v, i]`` for each part i and both directions.

    Returns
    -------
    model, matrix
        The matrix is nodes by parts, with the added nodes last. Row i belongs to ``list(graph)[i]`` of a
        networkx graph.
    """
    graph = check_partition(path, parts)
    model = quiet_model("partition")
    matrix = add_assignment(model, graph.nodes, parts)
    for part, column in enumerate(matrix.T):
        model.addCons(quicksum(column) == graph.nodes // parts, f"size_{part}")
    for first, second in graph.edges:
        cut = model.addVar(f"cut_{first}_{second}", "B", obj=1)
        for part in range(parts):
            for inside, outside in ((first, second), (second, first)):
                separated = matrix[inside, part] - matrix[outside, part]
                model.addCons(separated - cut <= 0, f"leave_{inside}_{outside}_{part}")
    return model, matrix


def check_snark(n: int, style: int = 0) -> None:
    check_integer("n", n, 3)
    check_draft(0, style, variables=18 * n, nonzeros=54 * n)


def flower_snark(n: int, style: int = 0) -> Problem:
    """Colour the edges of Isaacs' flower graph with three colours, which is impossible for odd ``n``."""
    check_snark(n, style)
    writer = Writer("snark", (n,), style)
    # The centres of the stars come first, then an inner cycle, then an outer one of twice the length.
    edges = [(k, ring * n + k) for k in range(n) for ring in (1, 2, 3)]
    edges += [(n + k, n + (k + 1) % n) for k in range(n)]
    edges += [(2 * n + k, 2 * n + (k + 1) % (2 * n)) for k in range(2 * n)]
    colours, incident = (
        add_assignment(writer.model, len(edges), 3),
        np.argsort(edges, axis=None, kind="stable") // 2,
    )
    for node, colour in np.ndindex(4 * n, 3):
        writer.at_most(
            f"node_{node}_{colour}", quicksum(colours[incident[3 * node : 3 * node + 3], colour]), 1
        )
    return writer.model, colours
