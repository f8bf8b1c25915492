"""The model as the side solvers see it. What several of them need is worked out once, by the first."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from scipsym._blocks.partition import Partition
from scipsym._blocks.similar import SimilarBlocks, similar_blocks
from scipsym._blocks.structure import BlockStructure, structure_of, structure_with_terms
from scipsym._common.arrays import Indices
from scipsym._common.numerics import FEASIBILITY, ObjectiveScale, reaches
from scipsym._common.progress import Progress, Search, Steps, array_work
from scipsym._common.words import counted
from scipsym._model.constraints import constraint_name
from scipsym._model.linear_form import linear_form, program_of
from scipsym._model.program import Program
from scipsym._model.reduction import Reduction
from scipsym._model.snapshot import Snapshot
from scipsym._side.subsolver import SubSolver
from scipsym._wording.blocks import NamedBlocks
from scipsym.planning._plan import SidePlan
from scipsym.planning._side import has_all_blocks, is_worth_merging, largest_matrices

_FIRST_LOOK = 0.03  # in work, beside what grows with the model
_SPLIT_WORK = 5e-3
_DETECTION_WORK = 1e-2
_LOOKS_FOR_A_LEVEL = 4  # Detecting its symmetry takes as long as several first looks.
_FACTOR_WORK = 3e-6  # for each factor of a product


@dataclass(frozen=True, eq=False)
class Problem:
    """Its generators report their work, and then return the result."""

    snapshot: Snapshot
    scale: ObjectiveScale
    plan: SidePlan
    _structures: dict[Partition, BlockStructure] = field(default_factory=dict)

    @property
    def first_look(self) -> float:
        """The work of finding out whether a search is promising. It is a few times that of detection."""
        splitting = self._work_on_split * self.plan.similar
        return _FIRST_LOOK + self._passes(150) + self._work_on_classes + self._work_on_terms + splitting

    @property
    def _work_on_classes(self) -> float:
        return self._passes(150) + array_work(0, 100 * len(self.plan.matrices))

    @property
    def _work_on_split(self) -> float:
        return _SPLIT_WORK + self._passes(150)

    @property
    def _work_on_terms(self) -> float:
        return _FACTOR_WORK * len(self.snapshot.general.occurrences) * self.plan.terms

    def _passes(self, count: int) -> float:
        return array_work(len(self.snapshot.rows.indices), count)

    @cached_property
    def _linear(self) -> Reduction:
        return linear_form(program_of(self.snapshot, self.scale), self.snapshot)

    @cached_property
    def _structure(self) -> BlockStructure:
        return structure_of(self._linear, self.plan.matrices)

    @property
    def nonzeros(self) -> int:
        return int(self._linear.program.matrix.nnz)

    def linear(self) -> Steps[Reduction]:
        yield Progress(0.0 if "_linear" in vars(self) else self._passes(60))
        return self._linear

    def _exact_structure(self) -> Steps[BlockStructure]:
        yield from self.linear()
        if "_structure" not in vars(self):
            yield Progress(self._work_on_classes)
        return self._structure

    @cached_property
    def _similar(self) -> SimilarBlocks | None:
        return similar_blocks(self._linear.program, self.snapshot.tolerance)

    def similar(self) -> Steps[SimilarBlocks | None]:
        """The similar blocks, unless the group's equal blocks are nearly the whole model."""
        if not self.plan.similar:
            return None
        if self.plan.matrices and has_all_blocks((yield from self._exact_structure()).block_coverage):
            return None
        yield from self.linear()
        yield Progress(0.0 if "_similar" in vars(self) else self._work_on_split)
        return self._similar

    def block_labels(self) -> Steps[Indices | None]:
        """The block of each variable, or -1. Failing similar blocks, they are columns of the group."""
        if similar := (yield from self.similar()):
            return similar.split.labels
        labels = np.full(len(self.snapshot.lower), -1)
        for cells in self.plan.matrices:
            if (labels[cells] < 0).all():
                labels[cells] = labels.max() + 1 + np.arange(cells.shape[1])
        return labels if self.plan.matrices else None

    def named_blocks(self) -> NamedBlocks | None:
        """The similar blocks in the model's words, if they have been found."""
        similar = self._similar if "_similar" in vars(self) else None
        if not (likeness := similar and similar.likeness()):
            return None
        constraints, rows = self.snapshot.constraints, likeness.order_rows.tolist()
        names = [constraint_name(int(constraints[row])) if row < len(constraints) else "" for row in rows]
        return NamedBlocks(likeness, self.snapshot.names, names)

    def search_structures(self, solver: SubSolver, search: Callable[[BlockStructure], Search]) -> Search:
        """Search the similar blocks, or else those that the group gives."""
        if similar := (yield from self.similar()):
            yield from self._linear.lifted(self._search_levels(similar, solver, search))
        elif self.plan.matrices:
            exact = yield from self._exact_structure()
            if is_worth_merging(self.plan, self.nonzeros, exact.merged_nonzeros):
                yield from exact.reduction.lifted(search(exact))

    def _search_levels(
        self, similar: SimilarBlocks, solver: SubSolver, search: Callable[[BlockStructure], Search]
    ) -> Search:
        """Go on to the next level once a point shows that this one has left out real constraints."""
        work = 0.0 if "levels" in vars(similar) else self._work_on_split
        yield Progress(work, stall_budget=self.first_look)
        for level in similar.levels:
            structure = yield from self._structure_of(level.split, solver)
            found = structure.reduction.lifted(search(structure))
            if not (yield from _until_refused(similar.split.program, level.reduction, found)):
                return

    def _structure_of(self, split: Partition, solver: SubSolver) -> Steps[BlockStructure]:
        """Detect which blocks and items of a split are equal."""
        program = split.program
        if split not in self._structures:
            work = _DETECTION_WORK + array_work(program.matrix.nnz, 700)
            yield Progress(work, stall_budget=_LOOKS_FOR_A_LEVEL * self.first_look)
        if split not in self._structures:  # Another side solver may have been here in the meantime.
            matrices = largest_matrices(solver.symmetries(program).factors())
            self._structures[split] = structure_of(Reduction(program), matrices, split)
        return self._structures[split]

    def structure_with_terms(self) -> Steps[BlockStructure | None]:
        yield Progress(self._work_on_terms + self._passes(200))
        return structure_with_terms(self.snapshot, self.scale, self.plan.matrices)


def _until_refused(whole: Program, level: Reduction, search: Search) -> Steps[bool]:
    """Lift a search in a relaxation. Stop and return True if a point cannot go back at its own cost."""
    for progress in search:
        if progress.point is None:
            yield progress
            continue
        value, is_refused = level.program.value(progress.point), True
        for step in level.lifted(iter([progress])):
            yield step
            is_refused &= step.point is None or not reaches(value, whole.value(step.point), FEASIBILITY)
        if is_refused:
            return True
    return False


def items_note(structure: BlockStructure) -> Progress:
    words = f"{counted(structure.item_classes, 'kind')} of equal items counted"
    return Progress(note=("items", words) if structure.item_classes else None)
