"""The side solver that merges each class of equal blocks into one subproblem."""

from dataclasses import dataclass

from scipsym._common.progress import Progress, Search, array_work
from scipsym._common.words import counted
from scipsym._decomposition.linking import search_intervals
from scipsym._decomposition.patterns.search import search_blocks
from scipsym._decomposition.subproblems import decomposed
from scipsym._side.budget import INSISTING, Budget
from scipsym._side.problem import Problem, items_note
from scipsym._side.protocol import Context
from scipsym._side.summary import Wording


@dataclass(frozen=True)
class MergedBlocks:
    """Gives bounds and solutions, and is exact where its flows are small enough."""

    stall_budget: float = 0.6  # once blocks are found. It is enough to build their diagrams
    wording = Wording("blocks", "merged blocks", "merging equal blocks")

    def applies(self, problem: Problem) -> bool:
        return bool(problem.plan.matrices)

    def budget(self, problem: Problem) -> Budget:
        return INSISTING if problem.plan.always else Budget(problem.first_look)

    def search(self, problem: Problem, context: Context) -> Search:
        plan, solver = problem.plan, context.solver
        structure = (yield from problem.structure_with_terms()) if plan.terms else None
        if not structure and (plan.always or not plan.terms):
            structure = yield from problem.structure()
        if not structure or not structure.classes:
            return
        yield items_note(structure)
        program, classes = structure.reduction.program, structure.classes
        count = counted(sum(blocks.cells.shape[1] for blocks in classes), "equal block")
        note = "blocks", f"{count} of {counted(len(classes), 'kind')}"
        yield Progress(
            array_work(program.matrix.nnz, 300 * len(classes)), note=note, stall_budget=self.stall_budget
        )
        if structure.linking_variable is None:
            search = search_blocks(decomposed(program, classes, solver.tolerance, {}), solver)
        else:
            search = search_intervals(program, classes, structure.linking_variable, solver)
        yield from structure.reduction.lifted(search)
