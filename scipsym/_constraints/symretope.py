"""``add_symretope``: a binary vector is the largest of its orbit under a whole group."""

from collections.abc import Iterable
from typing import Any

from pyscipopt import Model

from scipsym._constraints.arguments import Duties, moved_binaries, variable_array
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
    enforce: bool = True,
) -> ConstraintStatistics:
    """Require ``x`` to be the lexicographically largest point of its orbit under the whole group.

    Parameters
    ----------
    {model}
    x
        A vector of variables, binary where they are moved. Entry 0 is the most significant.
    generators
        Permutations that generate the group, each as the images of ``0, ..., len(x) - 1``. The generators of
        a group from ``detect`` will do, if ``x`` is ``model.getVars()``.
    formulation
        ``"handler"``, or linear rows: ``"extended"`` describes the convex hull, and ``"fundamental"`` is the
        fundamental-domain inequality of every group element. Those two suit small or recognised groups.
    {frequencies}
    {enforce}

    {statistics}

    Notes
    -----
    Generators that move disjoint points form separate factors. Each is treated as the first case that fits.
    A matrix is recognised only if its indices increase along its rows and columns, row after row.

    - A symmetric or alternating group, or rows in any order with such a group on each: the complete
      description by sorted entries, with no new variable.
    - Columns in any order: a full orbitope, or its flow formulation.
    - Rows in any order with another group on each: sorted rows and that group, or a variable for each row
      and each vertex of a row.
    - Elements times moved points at most 50,000: the covers and fixings of every element, or a union of
      cubes up to 12 elements and otherwise a variable per vertex.
    - Any other: the same for some elements and an exact search for a larger image, which is NP-hard; or a
      variable per vertex.

    In the last two, the first LP has ``x[p] >= x[q]`` whenever an element that fixes all earlier points sends
    p to q, and the descriptions of the cyclic shift and its inverse if the group has them.

    ValueError is raised past 100,000 listed vertices, past two million elements where vertices are listed,
    for a fundamental inequality whose coefficients sum to over 2^18 (any 17 moved points keep to that), and
    for a factor outside the first two cases whose moved points times longest orbit exceed 50 million.
    """
    variables = variable_array(model, x, "x", 1)
    images = generator_array(generators, len(variables))
    require_choice(formulation, "formulation", ("handler", "extended", "fundamental"))
    duties = Duties(separation_frequency, propagation_frequency, enforce)
    duties.require_possible_with(formulation)
    variables, images = moved_binaries(variables, "x", images)
    if not len(variables):
        return ConstraintStatistics()
    if formulation == "handler":
        group = recognise(images)
        batch = SymretopeBatch(group)
        return add_batch(model, "symretope", variables, batch, duties, lambda _: hull_formulation(group))
    rows = (
        hull_formulation(recognise(images)) if formulation == "extended" else fundamental_formulation(images)
    )
    return add_formulation(model, variables, rows, "symretope")
