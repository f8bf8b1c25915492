"""Check, propagation and cuts for a symretope.

After Hojny and Pfetsch, "Polytopes associated with symmetry handling". A symretope's vertices are the binary
points in the symresack of every group element, (11) and (15). Recognised groups need only a few of those. For
a large group without structure we hold some elements, and search for one more when a point passes them all.
"""

from itertools import islice

import numpy as np

from scipsym._common.arrays import Indices, Reals
from scipsym._common.rows import Rows, join_rows
from scipsym.groups._stabilisers import inverse
from scipsym.polytopes._batch import TOLERANCE, Batch
from scipsym.polytopes._lex_batch import SymresackBatch
from scipsym.polytopes.orbitope._batch import OrbitopeBatch
from scipsym.polytopes.symretope._groups import Columns, General, Grid, Group, Wreath
from scipsym.polytopes.symretope._search import LargerImageSearch

# The number of elements times the number of points, up to which a factor's elements are all held.
LISTED_ENTRIES = 50_000


def grid_implications(matrix: Indices) -> Indices:
    """(7) and (8), as pairs of a larger and a smaller entry."""
    across = np.column_stack([matrix[:, :-1].ravel(), matrix[:, 1:].ravel()])
    return np.vstack([across, np.column_stack([matrix[:-1].ravel(), matrix[1:].ravel()])])


def shift_implications(points: Indices, backwards: bool) -> Indices:
    """Lemma 45: no entry is below the last. Corollary 46, for the inverse shift: none is above the first."""
    larger, smaller = (points[:1], points[1:]) if backwards else (points[:-1], points[-1:])
    return np.column_stack(np.broadcast_arrays(larger, smaller))


class SymretopeBatch:
    def __init__(self, group: Group) -> None:
        self._pairs: list[tuple[Indices, Indices]] = []
        self._implications: set[tuple[int, int]] = set()
        self._matrices: list[Indices] = []
        self._searches: list[tuple[Indices, LargerImageSearch]] = []
        self._binary = np.ones(group.size, dtype=np.bool_)
        self._collect(group, np.arange(group.size, dtype=np.int64))
        self._pairs += [(pair[:1], pair[1:]) for pair in map(np.array, sorted(self._implications))]
        self.parts: list[Batch] = []
        if self._pairs:
            self.parts.append(SymresackBatch(self._pairs, self._binary, self._binary))
        if self._matrices:
            kinds = ["full"] * len(self._matrices)
            self.parts.append(OrbitopeBatch(self._matrices, kinds, self._binary, self._binary))

    def contains(self, values: Reals) -> bool:
        return all(part.contains(values) for part in self.parts) and not self._witnesses(values)

    def propagate(self, lower: Reals, upper: Reals) -> bool:
        if not all(part.propagate(lower, upper) for part in self.parts):
            return False
        return not self._witnesses((lower + upper) / 2)

    def separate(self, values: Reals) -> Rows:
        cuts = join_rows([part.separate(values) for part in self.parts])
        witnesses = [] if cuts.size else self._witnesses(values)
        return SymresackBatch(witnesses, self._binary, self._binary).separate(values) if witnesses else cuts

    def initial_rows(self) -> Rows:
        return join_rows([part.initial_rows() for part in self.parts])

    def _witnesses(self, values: Reals) -> list[tuple[Indices, Indices]]:
        """A violated symresack for each searched factor on which the point is binary and no vertex."""
        found = []
        for points, search in self._searches:
            point = values[points] > 0.5
            if (np.abs(values[points] - point) <= TOLERANCE).all():
                element = search.find(point)
                if element is not None:
                    found.append((points, points[element]))
        return found

    def _collect(self, group: Group, variables: Indices) -> None:
        for factor in group.factors:
            match factor:
                case Grid(matrix):
                    self._imply(grid_implications(variables[matrix]))
                case Columns(matrix):
                    self._matrices.append(variables[matrix])
                case Wreath(matrix, inner):
                    self._matrices.append(variables[matrix].T.copy())
                    for row in variables[matrix]:
                        self._collect(inner, row)
                case General():
                    self._collect_general(factor, variables[factor.points])

    def _collect_general(self, factor: General, points: Indices) -> None:
        chain, room = factor.chain, LISTED_ENTRIES // len(points)
        # Remark 9, for each stabiliser: an element that fixes all earlier points is decided at this one.
        for level in chain.levels:
            self._imply(shift_implications(points[list(level.transversal)], backwards=True))
        if np.roll(np.arange(len(points)), 1) in chain:
            self._imply(shift_implications(points, backwards=False))
        if chain.order <= room:
            elements = list(islice(chain.elements(), 1, None))
        else:
            steps = [step for level in chain.levels for step in islice(level.transversal.values(), 1, None)]
            elements = [*factor.generators, *steps[: room // 2]]
            elements = list(np.unique([*elements, *map(inverse, elements)], axis=0))
            self._searches.append((points, LargerImageSearch(chain)))
        for element in elements:
            moved = element != np.arange(len(points))
            self._pairs.append((points[moved], points[element[moved]]))

    def _imply(self, pairs: Indices) -> None:
        self._implications.update(map(tuple, pairs.tolist()))
