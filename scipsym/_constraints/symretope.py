"""``add_symretope``: a binary vector is the largest of its orbit under a whole group."""

from collections.abc import Iterable
from typing import Any

from pyscipopt import Model

from scipsym._constraints.arguments import Frequencies, binary_array, moved_only
from scipsym._constraints.docstrings import documented
from scipsym._constraints.extended import add_formulation
from scipsym._constraints.handler import add_batch
from scipsym._constraints.member import ConstraintStatistics
from scipsym.polytopes._checks import require_choice
from scipsym.polytopes.symretope._batch import SymretopeBatch
from scipsym.polytopes.symretope._groups import generator_array, recognise
from scipsym.polytopes.symretope._lp import fundamental_formulation, hull_formulation


@documented
def add_symretope(
    model: Model,
    x: Any,
    generators: Iterable[Any],
    *,
    formulation: str = "handler",
    separation_frequency: int = 1,
    propagation_frequency: int = 1,
) -> ConstraintStatistics:
    """Require ``x`` to be the lexicographically largest point of its orbit under the whole group.

    Parameters
    ----------
    {model}
    x
        A vector of binary variables. Entry 0 is the most significant.
    generators
        Permutations that generate the group, each as the images of ``0, ..., len(x) - 1``. The generators of
        a group from ``detect`` will do, if ``x`` lists the variables in that group's order.
    formulation
        ``"handler"``, or linear rows: ``"extended"`` describes the convex hull, and ``"fundamental"`` is the
        fundamental-domain inequality of every group element. Those two suit small or recognised groups.
    {frequencies}

    {statistics}
    """
    variables = binary_array(model, x, "x", 1)
    images = generator_array(generators, len(variables))
    require_choice(formulation, "formulation", ("handler", "extended", "fundamental"))
    frequencies = Frequencies(separation_frequency, propagation_frequency)
    variables, images = moved_only(variables, images)
    if not len(variables):
        return ConstraintStatistics()
    if formulation == "handler":
        return add_batch(model, "symretope", variables, SymretopeBatch(recognise(images)), frequencies)
    rows = (
        hull_formulation(recognise(images)) if formulation == "extended" else fundamental_formulation(images)
    )
    return add_formulation(model, variables, rows, "symretope")
