"""Solutions that a subgroup leaves unchanged, after Kramer and Mesner, "t-designs on hypergraphs".

One variable for each cycle of a random element gives a small restriction of the model. If that is still too
hard, its own symmetries shrink it further, which amounts to a subgroup with two generators.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.numerics import reaches
from scipsym._common.words import counted
from scipsym._shrinking.program import Program, tightened
from scipsym._shrinking.quotient import equated
from scipsym._shrinking.search import Progress, Search, Solver, Steps, array_work, lifted
from scipsym.groups._group import Factor
from scipsym.groups._sampling import POOL, CycleType, cycle_numbers, power, power_types, random_permutations

_DRAWS = 60  # random elements in each round
_FIRST_NODES, _MORE_NODES = 30, 3
_MOST_TRIES = 3  # of a cycle type that was settled each time; its elements are mostly conjugate
_LARGEST_SHARE = 0.55  # of the variables that a restriction may keep
_DEEPER_TRIES = 4
_ROUNDS = 8


def search_symmetric(program: Program, factors: list[Factor], solver: Solver, seed: int) -> Search:
    return _Subgroups(solver, seed).run(program, factors)


class _Subgroups:
    def __init__(self, solver: Solver, seed: int) -> None:
        self._solver, self._source = solver, np.random.RandomState(seed)
        self._tried = 0

    def run(self, program: Program, factors: list[Factor]) -> Search:
        yield Progress(
            array_work(program.size, 3 * POOL * sum(len(f.column_symmetries) + 5 for f in factors))
        )
        elements, settled = random_permutations(factors, program.size, self._source), Counter[CycleType]()
        for round_ in range(_ROUNDS):
            nodes = _FIRST_NODES * _MORE_NODES**round_
            for kind, element, exponent in (yield from self._candidates(elements, program.size)):
                if settled[kind] < _MOST_TRIES:
                    settled[kind] += yield from self._try(
                        program, power(element, exponent), nodes, deeper=True
                    )

    def _candidates(
        self, elements: Iterator[Indices], size: int
    ) -> Steps[list[tuple[CycleType, Indices, int]]]:
        """One element of each cycle type that turns up, those with the fewest cycles first."""
        found: dict[tuple[int, CycleType], tuple[CycleType, Indices, int]] = {}
        for element in islice(elements, _DRAWS):
            yield Progress(array_work(size, 20))
            for kind, exponent in power_types(element).items():
                if (cycles := sum(count for _, count in kind)) <= _LARGEST_SHARE * size:
                    found.setdefault((cycles, kind), (kind, element.astype(np.int32), exponent))
        return [found[key] for key in sorted(found)]

    def _try(self, program: Program, element: Indices, nodes: int, *, deeper: bool) -> Steps[bool]:
        """Return whether the restriction has been searched to its end."""
        self._tried += 1
        yield Progress(
            array_work(program.matrix.nnz / 5, 150), note=("subgroups", counted(self._tried, "subgroup"))
        )
        small, way_back = equated(program, cycle_numbers(element))
        if tightened(small, self._solver.tolerance).is_empty:
            return True
        bound, best = -math.inf, math.inf
        for progress in self._solver.search(small, "light", nodes=nodes):
            bound = max(bound, progress.bound)
            best = best if progress.point is None else small.value(progress.point)
            yield Progress(progress.work, point=None if progress.point is None else way_back(progress.point))
        if reaches(bound, min(best, self._solver.cutoff()), self._solver.tolerance):
            return True
        if deeper:
            yield from lifted(self._shrink_again(small, nodes), way_back)
        return False

    def _shrink_again(self, program: Program, nodes: int) -> Search:
        yield Progress(array_work(10 * program.matrix.nnz, 1000))
        if factors := self._solver.symmetries(program).factors():
            elements = random_permutations(factors, program.size, self._source)
            candidates = yield from self._candidates(elements, program.size)
            for _, element, exponent in candidates[-_DEEPER_TRIES:]:
                yield from self._try(program, power(element, exponent), nodes, deeper=False)
