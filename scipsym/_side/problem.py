"""The model as the side solvers see it. What several of them need is worked out once, by the first."""

from dataclasses import dataclass
from functools import cached_property

from scipsym._blocks.structure import BlockStructure, structure_of, structure_with_terms
from scipsym._common.numerics import ObjectiveScale
from scipsym._common.progress import Progress, Steps, array_work
from scipsym._common.words import counted
from scipsym._model.linear_form import linear_form, program_of
from scipsym._model.reduction import Reduction
from scipsym._model.snapshot import Snapshot
from scipsym.planning._plan import SidePlan
from scipsym.planning._side import is_worth_merging

_FIRST_LOOK = 0.03  # in work, beside what grows with the model
_FACTOR_WORK = 3e-6  # for each factor of a product


@dataclass(frozen=True, eq=False)
class Problem:
    """Its generators report their work, and then return the result."""

    snapshot: Snapshot
    scale: ObjectiveScale
    plan: SidePlan

    @property
    def first_look(self) -> float:
        """The work of finding out whether a search is promising. It is a few times that of detection."""
        return _FIRST_LOOK + self._passes(300) + self._work_on_terms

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

    def linear(self) -> Steps[Reduction]:
        yield Progress(0.0 if "_linear" in vars(self) else self._passes(60))
        return self._linear

    def structure(self) -> Steps[BlockStructure | None]:
        """Find the equal items and blocks. Return None unless they are worth merging."""
        nonzeros = (yield from self.linear()).program.matrix.nnz
        if "_structure" not in vars(self):
            yield Progress(self._passes(150) + array_work(0, 100 * len(self.plan.matrices)))
        found = self._structure
        is_worth = is_worth_merging(self.plan, nonzeros, found.merged_nonzeros)
        return found if is_worth and (found.classes or found.item_classes) else None

    def structure_with_terms(self) -> Steps[BlockStructure | None]:
        yield Progress(self._work_on_terms + self._passes(200))
        return structure_with_terms(self.snapshot, self.scale, self.plan.matrices)


def items_note(structure: BlockStructure) -> Progress:
    words = f"{counted(structure.item_classes, 'kind')} of equal items counted"
    return Progress(note=("items", words) if structure.item_classes else None)
