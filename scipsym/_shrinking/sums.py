"""The sums over each class of blocks: a relaxation, whose points may split back into blocks.

This is Fischetti and Liberti's "Orbital shrinking". It is exact for generators without ramping (Knueven,
Ostrowski and Watson, "Exploiting identical generators in unit commitment").
"""

import math

import numpy as np

from scipsym._common.arrays import Indices, Reals
from scipsym._common.sparse import owners_of
from scipsym._common.words import counted
from scipsym._shrinking.program import Program, entries_at, tightened
from scipsym._shrinking.quotient import orbit_numbers, summed
from scipsym._shrinking.search import Progress, Search, Solver, array_work, capped
from scipsym._shrinking.structure import Columns

_SPLITTING_NODES = 200
_ROWS_OF_AN_ARC = 3  # its two ends, and one more
_TRIAL, _EXACT_TRIAL = 1.5, 60.0


def search_sums(program: Program, classes: list[Columns], solver: Solver) -> Search:
    yield Progress(array_work(program.matrix.nnz))
    orbits = orbit_numbers(program.size, [columns.cells for columns in classes])
    sums = summed(program, orbits)
    free = tightened(sums, solver.tolerance)
    # If the rows settle most sums, as in an assignment, splitting them is the whole problem over again.
    telling = 2 * (free.lower < free.upper)[sums.integral].sum() > sums.integral.sum()
    trial = (
        _TRIAL + array_work(program.matrix.nnz, 20_000)
        if not classes or (telling and _may_split(program, classes))
        else 0.0
    )
    yield Progress(note=("sums", counted(sums.size, "sum")), trial=trial)
    if not classes:
        yield from solver.search(sums, "full")
        return
    switches = orbits[np.concatenate([columns.switches(program) for columns in classes])]
    search = solver.search(sums, "full", first=switches)
    if not telling:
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


def _may_split(program: Program, classes: list[Columns]) -> bool:
    """Whether the blocks are networks, or switch continuous variables, and no own row is a knapsack."""
    for columns in classes:
        own = program.matrix[columns.first]
        whole = program.integral[own.indices]
        rows, sizes = owners_of(own.indptr)[whole], np.abs(own.data[whole])
        kinds = np.bincount(np.unique(np.column_stack([rows, sizes]), axis=0)[:, 0].astype(np.int64))
        entangled = whole.all() and np.bincount(own.indices).max(initial=0) > _ROWS_OF_AN_ARC
        if entangled or kinds.max(initial=0) > 2:
            return False
    return True


def _split(program: Program, orbits: Indices, sums: Reals, solver: Solver) -> Search:
    """Keep the sums of the integers. The continuous variables are free to make up for what sums overlook."""
    totals = entries_at(orbits, np.arange(program.size), 1, (len(sums), program.size))
    whole = np.unique(orbits[program.integral])
    restricted = program.with_rows(totals[whole], sums[whole], sums[whole])
    value = float(program.costs @ (sums / np.bincount(orbits))[orbits]) + program.offset
    for progress in capped(solver.search(restricted, "light", nodes=_SPLITTING_NODES)):
        # A point that splits at no cost suggests that the sums are exact.
        extra = math.inf if progress.point is None else program.value(progress.point) - value
        exact = extra <= solver.tolerance * max(1.0, abs(value))
        yield progress._replace(trial=_EXACT_TRIAL * exact)
