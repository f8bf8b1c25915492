"""Solutions that a subgroup leaves unchanged, after Kramer and Mesner, "t-designs on hypergraphs".

One variable for each cycle of a random element gives a small restriction of the model. If that is still too
hard, its own symmetries shrink it further, which amounts to a subgroup with two generators.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.numerics import reaches
from scipsym._common.progress import Progress, Search, Steps, array_work
from scipsym._common.words import counted
from scipsym._model.program import Program, tightened
from scipsym._model.quotient import equated
from scipsym._side.budget import Budget
from scipsym._side.problem import Problem
from scipsym._side.protocol import Context
from scipsym._side.summary import Wording
from scipsym.groups._group import Factor
from scipsym.groups._sampling import POOL, CycleType, cycle_numbers, power, power_types, random_permutations


@dataclass(frozen=True)
class SymmetricSolutions:
    """Gives only solutions."""

    draws: int = 60  # random elements in each round
    rounds: int = 8
    first_nodes: int = 30  # for each restriction. Most are settled at once or never
    node_growth: int = 3  # from round to round
    most_tries: int = 3  # of a cycle type that was settled each time, as its elements are mostly conjugate
    largest_share: float = 0.55  # of the variables that a restriction may keep. An involution keeps half
    deeper_tries: int = 4
    stall_without_costs: float = 1.5  # Any solution then ends the solve, and large designs need this long.
    wording = Wording("symmetric", "symmetric solutions", "looking for symmetric solutions")

    def applies(self, problem: Problem) -> bool:
        return bool(problem.plan.factors)

    def budget(self, problem: Problem) -> Budget:
        ends_solve = not (problem.plan.always or problem.snapshot.costs.any())  # with its first solution
        return Budget(
            problem.first_look,
            rate_without_incumbent=0.04,
            stall_without_incumbent=1.0,
            urgency=2 * ends_solve,
        )

    def search(self, problem: Problem, context: Context) -> Search:
        yield Progress(stall_budget=self.stall_without_costs * (not problem.snapshot.costs.any()))
        linear = yield from problem.linear()
        yield from linear.lifted(_Subgroups(self, context).run(linear.program, problem.plan.factors))


class _Subgroups:
    """One search, with its source of random elements."""

    def __init__(self, tuning: SymmetricSolutions, context: Context) -> None:
        self._tuning, self._solver = tuning, context.solver
        self._source, self._tried = np.random.RandomState(context.seed), 0

    def run(self, program: Program, factors: list[Factor]) -> Search:
        yield Progress(
            array_work(program.size, 3 * POOL * sum(len(f.column_symmetries) + 5 for f in factors))
        )
        elements, settled = random_permutations(factors, program.size, self._source), Counter[CycleType]()
        for round_ in range(self._tuning.rounds):
            nodes = self._tuning.first_nodes * self._tuning.node_growth**round_
            for kind, element, exponent in (yield from self._candidates(elements, program.size)):
                if settled[kind] < self._tuning.most_tries:
                    settled[kind] += yield from self._try(
                        program, power(element, exponent), nodes, deeper=True
                    )

    def _candidates(
        self, elements: Iterator[Indices], size: int
    ) -> Steps[list[tuple[CycleType, Indices, int]]]:
        """One element of each cycle type that turns up, those with the fewest cycles first."""
        found: dict[tuple[int, CycleType], tuple[CycleType, Indices, int]] = {}
        for element in islice(elements, self._tuning.draws):
            yield Progress(array_work(size, 20))
            for kind, exponent in power_types(element).items():
                if (cycles := sum(count for _, count in kind)) <= self._tuning.largest_share * size:
                    found.setdefault((cycles, kind), (kind, element.astype(np.int32), exponent))
        return [found[key] for key in sorted(found)]

    def _try(self, program: Program, element: Indices, nodes: int, *, deeper: bool) -> Steps[bool]:
        """Search the points that an element fixes. Return whether that was done to the end."""
        self._tried += 1
        yield Progress(
            array_work(program.matrix.nnz / 5, 150), note=("subgroups", counted(self._tried, "subgroup"))
        )
        restriction = equated(program, cycle_numbers(element))
        small = restriction.program
        if tightened(small, self._solver.tolerance).is_empty:
            return True
        bound, best = -math.inf, math.inf
        for progress in self._solver.search(small, "light", nodes=nodes):
            bound = max(bound, progress.bound)
            best = best if progress.point is None else small.value(progress.point)
            yield from restriction.lifted(iter([progress]))
        if reaches(bound, min(best, self._solver.cutoff()), self._solver.tolerance):
            return True
        if deeper:
            yield from restriction.lifted(self._shrink_again(small, nodes))
        return False

    def _shrink_again(self, program: Program, nodes: int) -> Search:
        yield Progress(array_work(10 * program.matrix.nnz, 1000))
        if factors := self._solver.symmetries(program).factors():
            elements = random_permutations(factors, program.size, self._source)
            candidates = yield from self._candidates(elements, program.size)
            for _, element, exponent in candidates[-self._tuning.deeper_tries :]:
                yield from self._try(program, power(element, exponent), nodes, deeper=False)
