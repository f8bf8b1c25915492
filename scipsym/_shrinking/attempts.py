"""Which searches a model and its group get."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from scipsym._common.words import counted
from scipsym._model.snapshot import Snapshot
from scipsym._shrinking.blocks import decomposed
from scipsym._shrinking.limit import search_limit
from scipsym._shrinking.linear import linear_form
from scipsym._shrinking.patterns.search import search_blocks
from scipsym._shrinking.program import Shrunk
from scipsym._shrinking.schedule import Attempt
from scipsym._shrinking.search import Progress, Search, Solver, Steps, array_work, lifted
from scipsym._shrinking.structure import Structure, structure_of
from scipsym._shrinking.sums import search_sums
from scipsym._shrinking.symmetric import search_symmetric
from scipsym.planning._plan import ShrinkPlan

_MOST_MATRICES = 300
_MOSTLY_INTEGRAL = 0.85
_FIRST_LOOK, _BLOCKS_TRIAL, _ALWAYS = 0.03, 0.6, 10.0  # in work
# Merging pays if it removes this share of the nonzeros. The rest of the model stays as hard as it was.
_LEAST_SAVING = 0.4


def attempts_for(
    snapshot: Snapshot, offset: float, plan: ShrinkPlan, solver: Solver, seed: int
) -> list[Attempt]:
    searches, attempts = _Searches(snapshot, offset, plan, solver), []
    # Enough for a first look, which takes a few times as long as detection.
    patience = _FIRST_LOOK + array_work(len(snapshot.rows.indices), 300)
    if plan.matrices:
        attempts = [
            Attempt("blocks", searches.blocks(), patience),
            Attempt("sums", searches.sums(), patience),
        ]
        if plan.always:
            attempts = [replace(attempt, patience=_ALWAYS, head_start=math.inf) for attempt in attempts]
        elif snapshot.integral[plan.matrices[0]].mean() < _MOSTLY_INTEGRAL:
            attempts.reverse()  # patterns gain little on continuous variables, and sums lose nothing
    if plan.factors:
        # Without an objective, its first solution ends the solve.
        place = len(attempts) if plan.always or snapshot.costs.any() else 0
        attempts.insert(place, Attempt("symmetric", searches.symmetric(seed), patience, heuristic=True))
    return attempts


def _items_note(structure: Structure) -> Progress:
    words = f"{counted(structure.item_classes, 'kind')} of equal items counted"
    return Progress(note=("items", words) if structure.item_classes else None)


class _Searches:
    """Each is a search in the snapshot's variables. It does nothing until its first report is asked for."""

    def __init__(self, snapshot: Snapshot, offset: float, plan: ShrinkPlan, solver: Solver) -> None:
        self._snapshot, self._offset, self._plan, self._solver = snapshot, offset, plan, solver
        self._structure: Structure | None = None

    @cached_property
    def _linear(self) -> Shrunk:
        return linear_form(self._snapshot, self._offset, self._solver.tolerance)

    def _reading_work(self) -> Progress:
        return Progress(0.0 if "_linear" in vars(self) else array_work(len(self._snapshot.rows.indices), 60))

    def _look(self) -> Steps[Structure | None]:
        """The structure, if it is worth merging."""
        matrices = self._plan.matrices[:_MOST_MATRICES]
        yield self._reading_work()
        if self._structure is None:
            yield Progress(
                array_work(len(self._snapshot.rows.indices), 150) + array_work(0, 100 * len(matrices))
            )
        if self._structure is None:  # the other search may have found it while this one waited
            self._structure = structure_of(self._linear.program, matrices)
        program, classes = self._structure.shrunk.program, self._structure.classes
        entries = np.bincount(program.matrix.indices, minlength=program.size)
        left = program.matrix.nnz - sum(entries[columns.cells[:, 1:]].sum() for columns in classes)
        worthwhile = self._plan.always or left <= (1 - _LEAST_SAVING) * self._linear.program.matrix.nnz
        return self._structure if worthwhile and (classes or self._structure.item_classes) else None

    def _lifted(self, structure: Structure, search: Search) -> Search:
        return lifted(lifted(search, structure.shrunk.way_back), self._linear.way_back)

    def sums(self) -> Search:
        if structure := (yield from self._look()):
            yield _items_note(structure)
            yield from self._lifted(
                structure, search_sums(structure.shrunk.program, structure.classes, self._solver)
            )

    def blocks(self) -> Search:
        structure = yield from self._look()
        if not structure or not structure.classes:
            return
        yield _items_note(structure)
        program, classes = structure.shrunk.program, structure.classes
        blocks = counted(sum(columns.cells.shape[1] for columns in classes), "equal block")
        size = f"{blocks} of {counted(len(classes), 'kind')}"
        yield Progress(
            array_work(program.matrix.nnz, 300 * len(classes)), note=("blocks", size), trial=_BLOCKS_TRIAL
        )
        if structure.limit is None:
            search = search_blocks(decomposed(program, classes, self._solver.tolerance, {}), self._solver)
        else:
            search = search_limit(program, classes, structure.limit, self._solver)
        yield from self._lifted(structure, search)

    def symmetric(self, seed: int) -> Search:
        yield self._reading_work()
        program, way_back = self._linear
        yield from lifted(search_symmetric(program, self._plan.factors, self._solver, seed), way_back)
