"""Which searches a model and its group get."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from scipsym._common.numerics import ObjectiveScale
from scipsym._common.words import counted
from scipsym._model.snapshot import Snapshot
from scipsym._shrinking.blocks import decomposed
from scipsym._shrinking.limit import search_limit
from scipsym._shrinking.linear import linear_form, program_of
from scipsym._shrinking.patterns.search import search_blocks
from scipsym._shrinking.program import Shrunk
from scipsym._shrinking.schedule import Attempt
from scipsym._shrinking.search import Progress, Search, Solver, Steps, array_work, lifted
from scipsym._shrinking.structure import Structure, equal_blocks, structure_of
from scipsym._shrinking.sums import search_sums
from scipsym._shrinking.symmetric import search_symmetric
from scipsym._shrinking.terms import with_terms
from scipsym.planning._plan import ShrinkPlan

_MOST_MATRICES = 300
_MOSTLY_INTEGRAL = 0.85
_FIRST_LOOK, _BLOCKS_TRIAL, _ALWAYS = 0.03, 0.6, 10.0  # in work
# Merging pays if it removes this share of the nonzeros. The rest of the model stays as hard as it was.
_LEAST_SAVING = 0.4
_FACTOR_WORK = 3e-6


def attempts_for(
    snapshot: Snapshot, scale: ObjectiveScale, plan: ShrinkPlan, solver: Solver, seed: int
) -> list[Attempt]:
    searches, attempts = _Searches(snapshot, scale, plan, solver), []
    # Enough for a first look, which takes a few times as long as detection.
    patience = _FIRST_LOOK + array_work(len(snapshot.rows.indices), 300) + searches.work_on_terms
    if plan.matrices and plan.terms and not plan.always:
        attempts = [Attempt("blocks", searches.blocks(), patience)]
    elif plan.matrices:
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

    def __init__(self, snapshot: Snapshot, scale: ObjectiveScale, plan: ShrinkPlan, solver: Solver) -> None:
        self._snapshot, self._scale, self._plan, self._solver = snapshot, scale, plan, solver
        self._structure: Structure | None = None
        self.work_on_terms = _FACTOR_WORK * len(snapshot.statements.occurrences) * plan.terms

    @cached_property
    def _linear(self) -> Shrunk:
        return linear_form(program_of(self._snapshot, self._scale), self._snapshot, self._solver.tolerance)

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
            found = structure_of(self._linear.program, matrices)
            whole_way = Shrunk(
                found.shrunk.program, lambda point: self._linear.way_back(found.shrunk.way_back(point))
            )
            self._structure = replace(found, shrunk=whole_way)
        program, classes = self._structure.shrunk.program, self._structure.classes
        entries = np.bincount(program.matrix.indices, minlength=program.size)
        left = program.matrix.nnz - sum(entries[columns.cells[:, 1:]].sum() for columns in classes)
        worthwhile = self._plan.always or left <= (1 - _LEAST_SAVING) * self._linear.program.matrix.nnz
        return self._structure if worthwhile and (classes or self._structure.item_classes) else None

    def _look_at_terms(self) -> Steps[Structure | None]:
        """The structure, if all products become terms of its blocks. Equal items are not summed then."""
        snapshot = self._snapshot
        yield Progress(self.work_on_terms + array_work(len(snapshot.rows.indices), 200))
        lifting = with_terms(
            program_of(snapshot, self._scale), snapshot, self._plan.matrices[:_MOST_MATRICES]
        )
        if lifting is None:
            return None
        shrunk = linear_form(lifting.program, snapshot, self._solver.tolerance)
        classes, limit = equal_blocks(shrunk.program, lifting.classes)
        if sum(len(columns.terms) for columns in classes) < sum(len(terms) for _, terms in lifting.classes):
            return None
        return Structure(shrunk, 0, classes, limit)

    def sums(self) -> Search:
        if structure := (yield from self._look()):
            yield _items_note(structure)
            program, way_back = structure.shrunk
            yield from lifted(search_sums(program, structure.classes, self._solver), way_back)

    def blocks(self) -> Search:
        structure = (yield from self._look_at_terms()) if self._plan.terms else None
        if not structure and (self._plan.always or not self._plan.terms):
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
        yield from lifted(search, structure.shrunk.way_back)

    def symmetric(self, seed: int) -> Search:
        yield self._reading_work()
        program, way_back = self._linear
        yield from lifted(search_symmetric(program, self._plan.factors, self._solver, seed), way_back)
