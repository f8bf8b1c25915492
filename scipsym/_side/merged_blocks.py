"""The side solver that merges each class of equal blocks into one subproblem."""

from dataclasses import dataclass
from itertools import takewhile

from scipsym._blocks.structure import BlockStructure
from scipsym._common.progress import Progress, Search, array_work
from scipsym._common.words import counted
from scipsym._decomposition.linking import search_intervals
from scipsym._decomposition.patterns.search import search_blocks
from scipsym._decomposition.subproblems import decomposed
from scipsym._side.budget import INSISTING, Budget
from scipsym._side.problem import Problem, items_note
from scipsym._side.protocol import Context
from scipsym._side.subsolver import SubSolver
from scipsym._side.summary import Wording


@dataclass(frozen=True)
class MergedBlocks:
    """Gives bounds and solutions, and is exact where its flows are small enough."""

    stall_budget: float = 0.6  # once blocks are found. It is enough to build their diagrams
    look_rate: float = 0.03  # of the solve's work, where no group says that there are blocks
    wording = Wording("blocks", "merged blocks", "merging equal blocks")

    def applies(self, problem: Problem) -> bool:
        return bool(problem.plan.matrices) or problem.plan.similar

    def budget(self, problem: Problem) -> Budget:
        if problem.plan.always:
            return INSISTING
        return Budget(
            problem.first_look, look_rate=None if problem.plan.matrices else self.look_rate, dives=True
        )

    def search(self, problem: Problem, context: Context) -> Search:
        plan, solver = problem.plan, context.solver

        def search(structure: BlockStructure) -> Search:
            steps = self._search(structure, solver)
            # Where no blocks merge, SCIP solves the whole model sooner than it prices each block in turn.
            return steps if plan.always or structure.merged else takewhile(lambda p: not p.is_slow, steps)

        if plan.terms and (structure := (yield from problem.structure_with_terms())) and structure.classes:
            yield from structure.reduction.lifted(search(structure))
        elif plan.always or not plan.terms:
            yield from problem.search_structures(solver, search)

    def _search(self, structure: BlockStructure, solver: SubSolver) -> Search:
        program, classes = structure.reduction.program, structure.classes
        if not classes:
            return
        yield items_note(structure)
        count = sum(blocks.cells.shape[1] for blocks in classes)
        noun = "equal block" if structure.merged else "block"
        note = "blocks", f"{counted(count, noun)} of {counted(len(classes), 'kind')}"
        work = array_work(program.matrix.nnz, 300 * min(len(classes), 3)) + array_work(
            0, 400 * len(classes[3:])
        )
        yield Progress(work, note=note, stall_budget=self.stall_budget * max(1, len(classes) / 2))
        if structure.linking_variable is None:
            yield from search_blocks(decomposed(program, classes, solver.tolerance, {}), solver)
        else:
            yield from search_intervals(program, classes, structure.linking_variable, solver)
