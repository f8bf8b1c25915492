"""The side solver that adds up each class of equal blocks."""

from dataclasses import dataclass, replace

from scipsym._blocks.structure import BlockStructure
from scipsym._common.progress import Search
from scipsym._decomposition.sums import search_sums
from scipsym._side.budget import INSISTING, Budget
from scipsym._side.problem import Problem, items_note
from scipsym._side.protocol import Context
from scipsym._side.summary import Wording
from scipsym.planning._side import is_worth_merging


@dataclass(frozen=True)
class Sums:
    """Gives bounds, and solutions where the sums split back into blocks."""

    # With a smaller share of integers it goes first: patterns then gain little, and sums lose nothing.
    mostly_integral: float = 0.85
    look_rate: float = 0.005  # Without a group, it mostly finds that merged blocks have done the looking.
    wording = Wording("sums", "sums over blocks", "adding up equal blocks")

    def applies(self, problem: Problem) -> bool:
        plan = problem.plan
        return (bool(plan.matrices) or plan.similar) and (plan.always or not plan.terms)

    def budget(self, problem: Problem) -> Budget:
        if not problem.plan.matrices:
            return INSISTING if problem.plan.always else Budget(problem.first_look, look_rate=self.look_rate)
        integral = problem.snapshot.integral[problem.plan.matrices[0]].mean()
        budget = INSISTING if problem.plan.always else Budget(problem.first_look)
        return replace(budget, urgency=int(integral < self.mostly_integral))

    def search(self, problem: Problem, context: Context) -> Search:
        def search(structure: BlockStructure) -> Search:
            # Equal items alone are worth a smaller model only if they are most of this one.
            has_items = structure.item_classes and (problem.plan.matrices or problem.plan.always)
            is_worth_it = is_worth_merging(problem.plan, problem.nonzeros, structure.merged_nonzeros)
            if is_worth_it and (structure.merged or has_items):
                yield items_note(structure)
                yield from search_sums(structure.reduction.program, structure.merged, context.solver)

        return problem.search_structures(context.solver, search)
