"""``add_orbitope``: the columns of a binary matrix are sorted."""

from functools import partial
from typing import Any

import numpy as np
from pyscipopt import Model

from scipsym._constraints.arguments import Duties, binary_array
from scipsym._constraints.docstrings import documented
from scipsym._constraints.extended import add_formulation, add_unit_sums
from scipsym._constraints.handler import add_batch
from scipsym._constraints.member import ConstraintStatistics
from scipsym.polytopes import orbitope
from scipsym.polytopes._checks import require_choice
from scipsym.polytopes.orbitope._batch import single_orbitope


@documented
def add_orbitope(
    model: Model,
    matrix: Any,
    kind: str = "full",
    *,
    formulation: str = "handler",
    separation_frequency: int = 1,
    propagation_frequency: int = 1,
    enforce: bool = True,
) -> ConstraintStatistics:
    """Require the columns of a matrix to be lexicographically non-increasing.

    Parameters
    ----------
    {model}
    matrix
        The rows of a matrix of binary variables. Row 0 is the most significant.
    kind
        ``"full"``, or ``"packing"`` or ``"partitioning"`` to also require at most or exactly one 1 per row.
    formulation
        ``"handler"``, or linear rows: ``"extended"`` is the smallest formulation of the kind, and ``"flow"``
        its network flow formulation. For the full orbitope they are the same.
    {frequencies}
    {enforce}

    {statistics}
    """
    variables = binary_array(model, matrix, "matrix", 2)
    require_choice(formulation, "formulation", ("handler", "extended", "flow"))
    duties = Duties(separation_frequency, propagation_frequency, enforce)
    duties.require_possible_with(formulation)
    rows, columns = variables.shape
    extended = partial(orbitope.formulation, rows, columns, kind=kind, flow=formulation == "flow")
    if formulation != "handler":
        return add_formulation(model, variables.ravel(), extended(), "orbitope")
    batch = single_orbitope(variables.shape, kind)
    if enforce:
        add_unit_sums(model, variables.ravel(), np.arange(variables.size).reshape(rows, columns), kind)
    return add_batch(model, "orbitope", variables.ravel(), batch, duties, lambda _: extended())
