"""The sums over each class of blocks: a relaxation, whose points may split back into blocks.

This is Fischetti and Liberti's "Orbital shrinking". It is exact for generators without ramping (Knueven,
Ostrowski and Watson, "Exploiting identical generators in unit commitment").
"""

import math

import numpy as np
from scipy.sparse import csr_array, triu
from scipy.sparse.csgraph import minimum_spanning_tree

from scipsym._blocks.classes import BlockClass
from scipsym._common.arrays import Indices, Reals
from scipsym._common.progress import Progress, Search, array_work
from scipsym._common.sparse import owners_of
from scipsym._common.words import counted
from scipsym._decomposition.solver import Solver
from scipsym._model.program import Program, entries_at, tightened
from scipsym._model.quotient import orbit_numbers, summed
from scipsym._model.reduction import Reduction, directly

_SPLITTING_NODES = 200  # sums that split at all mostly do so at the root
_ROWS_OF_AN_ARC = 3  # its two ends, and one more
_BALANCES_FOR_A_KNAPSACK = 4
_MOST_PERIODS = 2000  # all pairs of them are compared
_STALL_BUDGET = 1.5  # of sums that are likely to split
_EXACT_STALL_BUDGET = 60.0  # once they have split at no cost, they are as good as the model itself


def search_sums(program: Program, classes: list[BlockClass], solver: Solver) -> Search:
    yield Progress(array_work(program.matrix.nnz))
    orbits = orbit_numbers(program.size, [blocks.cells for blocks in classes])
    sums = summed(program, orbits)
    free = tightened(sums, solver.tolerance)
    # If the rows settle most sums, as in an assignment, splitting them is the whole problem over again.
    informative = 2 * (free.lower < free.upper)[sums.integral].sum() > sums.integral.sum()
    is_promising = not classes or (informative and all(_may_split(program, blocks) for blocks in classes))
    stall_budget = (_STALL_BUDGET + array_work(program.matrix.nnz, 20_000)) * is_promising
    yield Progress(note=("sums", counted(sums.size, "sum")), stall_budget=stall_budget)
    if not classes:
        yield from solver.search(sums, "full")
        return
    activations = orbits[np.concatenate([blocks.activations(program) for blocks in classes])]
    search = solver.search(sums, "full", first=activations)
    if not informative:
        yield from (progress._replace(point=None) for progress in search)
        return
    waiting, searched, split = None, 0.0, 0.0
    for progress in search:
        yield progress._replace(point=None)
        waiting, searched = waiting if progress.point is None else progress.point, searched + progress.work
        # Splitting is as costly as the whole model's root, and the next point may come soon.
        if waiting is not None and searched > split + array_work(program.matrix.nnz, 4000):
            for step in _split(program, orbits, waiting, solver):
                split += 3 * step.work
                yield step
            waiting = None
    if waiting is not None:
        yield from _split(program, orbits, waiting, solver)


def _may_split(program: Program, blocks: BlockClass) -> bool:
    """Whether a block is a network or a time line, or switches continuous variables, and has no knapsack.

    A network with far more balances than knapsacks passes too: the linking rows may imply a vehicle's load.
    """
    own = program.matrix[blocks.first]
    whole, count = program.integral[own.indices], len(blocks.first)
    rows, sizes = owners_of(own.indptr)[whole], np.abs(own.data[whole])
    kinds = np.unique(np.column_stack([rows, sizes]), axis=0)[:, 0].astype(np.int64)
    is_knapsack = np.bincount(kinds, minlength=count) > 2
    balances = np.count_nonzero((program.lhs[blocks.first] == 0) & (program.rhs[blocks.first] == 0))
    if _BALANCES_FOR_A_KNAPSACK * is_knapsack.sum() > balances * whole.all():
        return False
    plain = own[~is_knapsack]
    return (
        not whole.all()
        or np.bincount(plain.indices).max(initial=0) <= _ROWS_OF_AN_ARC
        or _is_time_line(plain)
    )


def _is_time_line(rows: csr_array) -> bool:
    """Whether the rows form a tree in which those of each variable are connected, as a job's periods are.

    The sums of such rows split, as intervals can be coloured greedily. If there is such a tree, then every
    heaviest spanning tree of the rows' overlaps is one.
    """
    if (np.abs(rows.data) != 1).any() or rows.shape[0] > _MOST_PERIODS:
        return False
    overlaps = abs(rows) @ abs(rows).T
    tree = -minimum_spanning_tree(-triu(overlaps, 1)).sum()
    return bool(tree == rows.nnz - np.count_nonzero(np.bincount(rows.indices)))


def _split(program: Program, orbits: Indices, sums: Reals, solver: Solver) -> Search:
    """Look for a point with these sums of the integers. Its continuous variables are free."""
    totals = entries_at(orbits, np.arange(program.size), 1, (len(sums), program.size))
    whole = np.unique(orbits[program.integral])
    restricted = program.with_rows(totals[whole], sums[whole], sums[whole])
    # Most sums are 0, and SCIP would take longer to load their variables than to split the others.
    kept = np.flatnonzero(~program.integral | (program.lower != 0) | (sums[orbits] != 0))
    value = float(program.costs @ (sums / np.bincount(orbits))[orbits]) + program.offset
    placement = entries_at(kept, np.arange(len(kept)), 1, (program.size, len(kept)))
    smaller = Reduction(restricted.only_variables(kept), directly(lambda point: placement @ point))
    for progress in smaller.lifted(solver.search(smaller.program, "light", nodes=_SPLITTING_NODES)):
        # A point that splits at no cost suggests that the sums are exact.
        extra = math.inf if progress.point is None else program.value(progress.point) - value
        exact = extra <= solver.tolerance * max(1.0, abs(value))
        yield progress._replace(bound=-math.inf, stall_budget=_EXACT_STALL_BUDGET * exact)
