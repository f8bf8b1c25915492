"""The side solver that adds up each class of equal blocks."""

from dataclasses import dataclass

from scipsym._common.progress import Search
from scipsym._decomposition.sums import search_sums
from scipsym._side.budget import INSISTING, Budget
from scipsym._side.problem import Problem, items_note
from scipsym._side.protocol import Context
from scipsym._side.summary import Wording


@dataclass(frozen=True)
class Sums:
    """Gives bounds, and solutions where the sums split back into blocks."""

    # With a smaller share of integers it goes first: patterns then gain little, and sums lose nothing.
    mostly_integral: float = 0.85
    wording = Wording("sums", "sums over blocks", "adding up equal blocks")

    def applies(self, problem: Problem) -> bool:
        return bool(problem.plan.matrices) and (problem.plan.always or not problem.plan.terms)

    def budget(self, problem: Problem) -> Budget:
        integral = problem.snapshot.integral[problem.plan.matrices[0]].mean()
        return (
            INSISTING
            if problem.plan.always
            else Budget(problem.first_look, urgency=int(integral < self.mostly_integral))
        )

    def search(self, problem: Problem, context: Context) -> Search:
        if structure := (yield from problem.structure()):
            yield items_note(structure)
            reduction = structure.reduction
            yield from reduction.lifted(search_sums(reduction.program, structure.classes, context.solver))
