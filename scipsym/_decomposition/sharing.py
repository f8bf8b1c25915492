"""One diagram for all subproblems with the same rows. Each then keeps the arcs within its own bounds.

The shared diagram is built for the widest bounds, and knows no costs, so it has every point of each of them.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from scipsym._blocks.classes import row_kinds
from scipsym._common.arrays import Flags
from scipsym._common.progress import Progress, Steps, array_work
from scipsym._common.rows import join_rows
from scipsym._common.sparse import one_sided
from scipsym._decomposition.diagram import Diagram, diagram_of
from scipsym._decomposition.patterns.paths import DiagramPricer
from scipsym._decomposition.subproblems import Decomposition
from scipsym._model.program import rows_of

_MOST_WITHOUT = 12  # subproblems without a diagram. SCIP takes too long to price more in every round


def diagrams_of(parts: Decomposition, tolerance: float, most_arcs: int) -> Steps[list[Diagram | None] | None]:
    """The diagram of each class, where it has one. Return None if too many have none."""
    diagrams: list[Diagram | None] = [None] * len(parts.classes)
    free, without = [parts.free_to_move(blocks) for blocks in parts.classes], 0
    waiting = _alike(parts, free)
    while waiting:
        kinds = waiting.pop(0)
        programs, terms = [parts.classes[kind].program for kind in kinds], parts.classes[kinds[0]].terms
        lower = np.min([program.lower for program in programs], axis=0)
        upper = np.max([program.upper for program in programs], axis=0)
        widest = replace(programs[0], lower=lower, upper=upper)
        shared = yield from diagram_of(widest, free[kinds[0]], tolerance, most_arcs, terms)
        if shared is None and any((p.lower > lower).any() or (p.upper < upper).any() for p in programs):
            waiting += [[kind] for kind in kinds]
        elif shared is None:
            without += len(kinds)
            if terms or without > _MOST_WITHOUT:  # Only a diagram knows what the terms are.
                return None
        elif len(kinds) == 1 or not shared.size:
            most_arcs -= shared.size
            for kind in kinds:
                diagrams[kind] = shared
        else:
            pricer = DiagramPricer(shared, len(lower))
            for kind, program in zip(kinds, programs, strict=True):
                yield Progress(array_work(shared.size, 15))
                diagrams[kind] = own = pricer.part_within(np.array([program.lower, program.upper]))
                most_arcs -= own.size
    return diagrams


def _alike(parts: Decomposition, free: list[tuple[Flags, Flags]]) -> list[list[int]]:
    """Group the classes whose subproblems differ in nothing but the bounds of their integers."""
    rows = [one_sided(rows_of(blocks.program)) for blocks in parts.classes]
    starts, variables, values, _, sides = join_rows(rows)
    kinds = row_kinds(starts, variables, values, sides)
    own_kinds = np.split(kinds, np.cumsum([own.size for own in rows]))
    groups: dict[object, list[int]] = defaultdict(list)
    for kind, blocks in enumerate(parts.classes):
        program = blocks.program
        continuous = np.array([program.lower, program.upper, *free[kind]])[:, ~program.integral]
        key = program.integral.tobytes(), continuous.tobytes(), frozenset(own_kinds[kind].tolist())
        groups[kind if blocks.terms else key].append(kind)
    return list(groups.values())
