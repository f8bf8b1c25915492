"""One diagram for all subproblems with the same rows. Each then keeps the arcs within its own bounds.

The shared diagram is built for the widest bounds, and knows no costs, so it has every point of each of them.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scipsym._blocks.classes import row_kinds
from scipsym._common.progress import Progress, Steps, array_work
from scipsym._common.rows import join_rows
from scipsym._common.sparse import one_sided
from scipsym._decomposition.diagram import Diagram, diagram_of
from scipsym._decomposition.patterns.guided import GuidedPricer, relaxed_diagram
from scipsym._decomposition.patterns.paths import DiagramPricer
from scipsym._decomposition.patterns.pricing import Pricer, SolverPricer
from scipsym._decomposition.solver import Solver
from scipsym._decomposition.subproblems import Decomposition
from scipsym._model.program import Program, rows_of

_MOST_WITHOUT = 12  # subproblems that only SCIP can price. It takes too long to price more in every round
_AFTER_OVERFLOW = 4  # divides the arcs that are left, as the next classes are mostly too wide as well


def diagrams_of(parts: Decomposition, tolerance: float, most_arcs: int) -> Steps[list[Diagram | None]]:
    """The diagram of each class, where it has one."""
    diagrams: list[Diagram | None] = [None] * len(parts.classes)
    for kinds, widest in _alike(parts, list(range(len(diagrams)))):
        first = parts.classes[kinds[0]]
        shared = yield from diagram_of(widest, parts.free_to_move(first), tolerance, most_arcs, first.terms)
        if not isinstance(shared, Diagram):
            most_arcs //= _AFTER_OVERFLOW if shared else 1
            continue
        pricer = DiagramPricer(shared, widest.size) if len(kinds) > 1 and shared.size else None
        for kind in kinds:
            box = np.array([parts.classes[kind].program.lower, parts.classes[kind].program.upper])
            yield Progress(array_work(shared.size, 15) if pricer else 0.0)
            diagrams[kind] = own = pricer.part_within(box) if pricer else shared
            if (most_arcs := most_arcs - own.size) < 0:
                return diagrams
    return diagrams


def pricers_of(parts: Decomposition, diagrams: list[Diagram | None], solver: Solver) -> Steps[list[Pricer]]:
    """The best pricer for each class, or none at all if they would be too slow."""
    pricers: dict[int, Pricer] = {}
    linked = np.bincount(parts.master.matrix.indices, minlength=parts.master.size) > 0
    for kind, (blocks, diagram) in enumerate(zip(parts.classes, diagrams, strict=True)):
        if diagram:
            most = min(10, 3 * blocks.count if len(diagrams) > 5 else 10)
            pricers[kind] = DiagramPricer(diagram, blocks.program.size, most)
        elif blocks.terms:  # Only a diagram knows what the terms are.
            return []
    slow = 0
    for kinds, widest in _alike(parts, [kind for kind in range(len(diagrams)) if kind not in pricers]):
        free = parts.free_to_move(parts.classes[kinds[0]])
        relaxed = yield from relaxed_diagram(widest, free, solver.tolerance)
        if (slow := slow + len(kinds) * (relaxed is None)) > _MOST_WITHOUT:
            return []
        for kind in kinds:
            blocks = parts.classes[kind]
            exact = SolverPricer(blocks.program, linked[blocks.totals], solver)
            pricers[kind] = GuidedPricer(relaxed, exact) if relaxed else exact
    return [pricers[kind] for kind in range(len(diagrams))]


def _alike(parts: Decomposition, chosen: list[int]) -> Iterator[tuple[list[int], Program]]:
    """Group some classes that differ only in the bounds of their integers, and give the widest subproblem."""
    if not chosen:
        return
    rows = [one_sided(rows_of(parts.classes[kind].program)) for kind in chosen]
    starts, variables, values, _, sides = join_rows(rows)
    numbers = np.split(
        row_kinds(starts, variables, values, sides), np.cumsum([own.size for own in rows[:-1]], dtype=int)
    )
    groups: dict[object, list[int]] = defaultdict(list)
    for kind, own in zip(chosen, numbers, strict=True):
        blocks, program = parts.classes[kind], parts.classes[kind].program
        continuous = np.array([program.lower, program.upper, *parts.free_to_move(blocks)])[
            :, ~program.integral
        ]
        key = program.integral.tobytes(), continuous.tobytes(), frozenset(own.tolist())
        groups[kind if blocks.terms else key].append(kind)
    for kinds in groups.values():
        programs = [parts.classes[kind].program for kind in kinds]
        lower = np.min([program.lower for program in programs], axis=0)
        upper = np.max([program.upper for program in programs], axis=0)
        yield kinds, replace(programs[0], lower=lower, upper=upper)
