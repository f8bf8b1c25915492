"""The coloured graph of a formulation: a vertex per variable and row, and a labelled edge per nonzero.

Vertices are coloured by cells. Every operation here keeps each cell a union of orbits.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from scipsym._common.arrays import Indices
from scipsym._common.jit import kernel, poll, stoppable_kernel
from scipsym._common.limits import checkpoint
from scipsym._common.sparse import (
    classes_of,
    empty_table,
    grouped,
    hash_of,
    mix_one,
    owners_of,
    positions_of,
    slot_of,
    starts_of,
)
from scipsym.detection._formulation import Formulation
from scipsym.groups._orbits import component_labels, split_by
from scipsym.groups._stabilisers import inverse

_CROWD = 16  # one vertex in so many
_VERTICES_IN_CACHE = 100_000
_ROUNDS_PER_POLL = 32  # each takes at most one pass over the edges


@dataclass(frozen=True, eq=False)
class Graph:
    """Vertex ``k < len(points)`` stands for the variable ``points[k]``. Cells are numbered without gaps."""

    starts: Indices
    targets: Indices
    labels: Indices
    cells: Indices
    points: Indices

    @property
    def size(self) -> int:
        return len(self.cells)

    @property
    def cell_count(self) -> int:
        return int(self.cells.max(initial=-1)) + 1

    @property
    def discrete(self) -> bool:
        return self.cell_count == self.size

    def cell_sizes(self) -> Indices:
        """The size of each vertex's cell."""
        return np.bincount(self.cells)[self.cells]

    def edges(self) -> tuple[Indices, Indices, Indices]:
        """The lower end, higher end and label of each edge."""
        sources = owners_of(self.starts)
        once = sources < self.targets
        return sources[once], self.targets[once], self.labels[once]

    def refined(self, changed: Indices | None = None) -> "Graph":
        """Split cells until their members have alike neighbours. Only ``changed`` got new cells since."""
        graph, changed = self, np.arange(self.size) if changed is None else changed
        while len(changed) and not graph.discrete:
            checkpoint()
            crowded = _CROWD * len(changed) > self.size
            graph, changed = graph._split_all() if crowded else graph._split_near(changed)
        return graph

    def _split_all(self) -> tuple["Graph", Indices]:
        """One round for every vertex, which reads memory in order. Also return the changed vertices."""
        keys = np.empty(self.size, np.int64)
        _hash_neighbours(self.starts, self.targets, self.labels, self.cells.astype(np.int32), keys)
        cells, firsts = classes_of(keys)
        # The largest piece of each cell counts as unchanged.
        ranks, parents = np.bincount(cells) * self.size + firsts, self.cells[firsts]
        best = np.zeros(self.size, np.int64)
        np.maximum.at(best, parents, ranks)
        return replace(self, cells=cells), np.flatnonzero((ranks < best[parents])[cells])

    def _split_near(self, changed: Indices) -> tuple["Graph", Indices]:
        """Rounds for the neighbours of changed vertices, for as long as those are few."""
        cells, queue = self.cells.copy(), np.resize(changed, self.size)
        sizes = np.bincount(cells, minlength=self.size)
        scratch = (
            empty_table(self.size),
            np.zeros((self.size, 4), np.int64),
            np.zeros((3, self.size), np.int64),
        )
        adjacency = self.starts, self.targets, self.labels
        queued = _refine(*adjacency, cells, sizes, self.cell_count, queue, len(changed), *scratch)
        return replace(self, cells=cells), queue[:queued]

    def pinned(self, vertices: Indices) -> "Graph":
        """The refined graph whose automorphisms are those that fix each of the vertices."""
        marks = self.cells.copy()
        marks[vertices] = -1 - vertices
        return replace(self, cells=classes_of(hash_of(marks))[0]).refined(vertices)


def graph_from(low: Indices, high: Indices, labels: Indices, colours: Indices, points: Indices) -> Graph:
    starts = starts_of(np.bincount(low, minlength=len(colours)) + np.bincount(high, minlength=len(colours)))
    arcs = np.empty((2, starts[-1]), np.int64)
    _list_arcs(low, high, labels, starts.copy(), arcs)
    return Graph(starts, arcs[0], arcs[1], classes_of(hash_of(colours))[0], points)


@kernel
def _list_arcs(low: Indices, high: Indices, labels: Indices, cursors: Indices, arcs: Indices) -> None:
    for k in range(len(low)):
        for source, target in ((low[k], high[k]), (high[k], low[k])):
            arcs[0, cursors[source]], arcs[1, cursors[source]] = target, labels[k]
            cursors[source] += 1


def model_graph(formulation: Formulation) -> tuple[Graph, Indices]:
    """The graph with one vertex for equal rows and one for equal variables, and each variable's vertex.

    Without those copies, an automorphism is determined by what it does to the variables.
    """
    rows = formulation.rows
    distinct = classes_of(formulation.row_hashes)[1]
    entries = positions_of(rows.starts, distinct)
    variables, labels = rows.indices[entries], formulation.labels[entries]
    owners = np.repeat(np.arange(len(distinct)), np.diff(rows.starts)[distinct])
    traits = hash_of(*formulation.traits)
    columns = traits.copy()
    np.add.at(columns, variables, hash_of(labels, owners))
    twins, firsts = classes_of(columns)
    kept = firsts[twins[variables]] == variables
    colours = np.concatenate(
        [hash_of(traits[firsts], np.bincount(twins)), hash_of(*formulation.heads)[distinct]]
    )
    low, high = twins[variables[kept]], owners[kept] + len(firsts)
    points = np.arange(len(firsts) - formulation.terms)
    return graph_from(low, high, labels[kept], colours, points), twins[: formulation.size]


@kernel
def _hash_neighbours(
    starts: Indices, targets: Indices, labels: Indices, cells: NDArray[np.int32], keys: Indices
) -> None:
    for vertex in range(len(keys)):
        key = mix_one(-1 - cells[vertex])
        for edge in range(starts[vertex], starts[vertex + 1]):
            key += mix_one(cells[targets[edge]] + labels[edge])
        keys[vertex] = key


@stoppable_kernel
def _refine(
    starts: Indices,
    targets: Indices,
    labels: Indices,
    cells: Indices,
    sizes: Indices,
    count: int,
    queue: Indices,
    queued: int,
    table: Indices,
    scratch: Indices,
    lists: Indices,
) -> int:
    # Only vertices with a new cell tell their neighbours, so a long path costs its length and not its square.
    keys, first_alike, members, renamed = scratch[:, 0], scratch[:, 1], scratch[:, 2], scratch[:, 3]
    touched, heard, largest = lists[0], lists[1], lists[2]
    rounds = 0
    while 0 < _CROWD * queued <= len(cells):
        reached, rounds = 0, rounds + 1
        if rounds % _ROUNDS_PER_POLL == 0:
            poll()
        for k in range(queued):
            token = mix_one(cells[queue[k]])
            for edge in range(starts[queue[k]], starts[queue[k] + 1]):
                other = targets[edge]
                if first_alike[other] >= 0 and sizes[cells[other]] == 1:
                    first_alike[other] = -1  # for good, as it has no cell to split
                elif first_alike[other] >= 0:
                    first_alike[other], keys[other], touched[reached] = -1, mix_one(~cells[other]), other
                    reached += 1
                keys[other] += mix_one(token + labels[edge])
        mask = 1
        while mask + 1 < 2 * reached:
            mask = 2 * mask + 1
        for k in range(reached):
            vertex = touched[k]
            cell, slot = cells[vertex], slot_of(table, mask, keys, keys[vertex])
            if table[slot] < 0:
                table[slot], members[vertex], renamed[vertex] = vertex, 0, -1
            first_alike[vertex] = table[slot]
            members[table[slot]] += 1
            if heard[cell] == 0 or members[table[slot]] > members[largest[cell]]:
                largest[cell] = table[slot]
            heard[cell] += 1
        for slot in range(mask + 1):
            table[slot] = -1
        for k in range(reached):
            cell = cells[touched[k]]
            if heard[cell] == sizes[cell]:
                renamed[largest[cell]] = cell
            heard[cell] = 0
        queued = 0
        for k in range(reached):
            vertex = touched[k]
            if renamed[first_alike[vertex]] < 0:
                renamed[first_alike[vertex]] = count
                count += 1
            if renamed[first_alike[vertex]] != cells[vertex]:
                sizes[cells[vertex]] -= 1
                cells[vertex], queue[queued] = renamed[first_alike[vertex]], vertex
                sizes[cells[vertex]] += 1
                queued += 1
    return queued


def independent_parts(graph: Graph) -> Iterator[Graph]:
    """Graphs whose automorphism groups multiply to that of a refined graph.

    Edges that join all of one cell to all of another say nothing, and cells that no other edges connect are
    permuted independently.
    """
    if graph.discrete:
        return
    sizes, cells = graph.cell_sizes(), graph.cells
    low, high, labels = graph.edges()
    kinds = classes_of(hash_of(labels, cells[low], cells[high]))[0]
    informative = np.bincount(kinds)[kinds] < sizes[low] * sizes[high]
    low, high, labels = low[informative], high[informative], labels[informative]
    part_of = component_labels(graph.cell_count, cells[low], cells[high])[cells]
    edge_starts, edge_order = grouped(part_of[low], graph.cell_count)
    moving = np.flatnonzero(sizes > 1)
    local = np.empty(graph.size, np.int64)
    for vertices in split_by(part_of[moving], moving):
        local[vertices] = np.arange(len(vertices))
        edges = edge_order[edge_starts[part_of[vertices[0]]] : edge_starts[part_of[vertices[0]] + 1]]
        points = graph.points[vertices[vertices < len(graph.points)]]
        yield graph_from(local[low[edges]], local[high[edges]], labels[edges], cells[vertices], points)


def gathered(graph: Graph) -> Graph:
    """A large refined graph, renumbered so that what a swap moves lies together in memory."""
    if graph.size <= _VERTICES_IN_CACHE or graph.discrete:
        return graph
    low, high, labels = graph.edges()
    moving = graph.cell_sizes() > 1
    inner = moving[low] & moving[high]
    keys = component_labels(graph.size, low[inner], high[inner])
    # The fixed ones go last, so that all edges between two cells keep the same lower end.
    keys[len(graph.points) :] += graph.size * (2 - moving[len(graph.points) :])
    order = grouped(keys, 3 * graph.size)[1]
    new, points = inverse(order), graph.points[order[: len(graph.points)]]
    return graph_from(new[low], new[high], labels, graph.cells[order], points)


def with_hubs(graph: Graph) -> Graph | None:
    """Add a vertex for each connected component, by which they can be swapped. None if there is only one."""
    low, high, labels = graph.edges()
    components, firsts = classes_of(hash_of(component_labels(graph.size, low, high)))
    if len(firsts) == 1:
        return None
    return graph_from(
        np.concatenate([low, np.arange(graph.size)]),
        np.concatenate([high, graph.size + components]),
        np.concatenate([labels, np.zeros(graph.size, np.int64)]),
        np.concatenate([graph.cells, np.full(len(firsts), -1)]),
        graph.points,
    ).refined()


def without_labels(graph: Graph) -> tuple[Indices, Indices]:
    """The edges, as rows, and the vertex colours of a plain graph with the same automorphisms.

    Between two cells the commonest label needs no mark. Edges with another pass through a new vertex, which
    those with the same higher end share.
    """
    low, high, labels = graph.edges()
    pairs = classes_of(hash_of(graph.cells[low], graph.cells[high]))[0]
    kinds, firsts = classes_of(hash_of(labels, pairs))
    by_count = np.argsort(-np.bincount(kinds), kind="stable")
    commonest = by_count[np.unique(pairs[firsts[by_count]], return_index=True)[1]]
    marked = kinds != commonest[pairs]
    middles, leaders = classes_of(hash_of(kinds[marked], high[marked]))
    spokes = np.column_stack([graph.size + np.arange(len(leaders)), high[marked][leaders]])
    high[marked] = graph.size + middles
    colours = np.concatenate([graph.cells, graph.cell_count + kinds[marked][leaders]])
    return np.concatenate([np.column_stack([low, high]), spokes]), colours
