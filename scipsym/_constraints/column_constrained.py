"""``add_column_constrained_orbitope``: the columns of a binary matrix are sorted and have given sums."""

from typing import Any

import numpy as np
from pyscipopt import Model

from scipsym._constraints.arguments import Duties, binary_array
from scipsym._constraints.docstrings import documented
from scipsym._constraints.extended import add_formulation, add_rows
from scipsym._constraints.handler import add_batch
from scipsym._constraints.member import ConstraintStatistics
from scipsym.polytopes._checks import require_choice
from scipsym.polytopes.column_constrained._batch import ColumnConstrainedBatch
from scipsym.polytopes.column_constrained._lp import sum_rows, whole_formulation
from scipsym.polytopes.column_constrained._sums import column_sums

_KIND = "column_constrained"


@documented
def add_column_constrained_orbitope(
    model: Model,
    matrix: Any,
    k: int,
    sense: str = "==",
    packing: bool = False,
    *,
    formulation: str = "handler",
    separation_frequency: int | None = None,
    propagation_frequency: int = 1,
    enforce: bool = True,
) -> ConstraintStatistics:
    """Require the columns of a matrix to be lexicographically non-increasing, and to hold ``k`` ones each.

    If no matrix does that, the model becomes infeasible.

    Parameters
    ----------
    {model}
    matrix
        The rows of a matrix of binary variables. Row 0 is the most significant.
    k, sense
        Each column holds exactly (``"=="``), at most (``"<="``) or at least (``">="``) ``k`` ones.
    packing
        Whether each row must also hold at most one 1.
    formulation
        ``"handler"``, or ``"extended"`` for linear rows, quadratic in the number of rows.
    {frequencies}
        By default it separates at every depth, but only at the root where that needs linear programs: without
        ``packing``, if a column may hold several ones.
    {enforce}

    {statistics}

    Notes
    -----
    The handler reaches the formulation's LP bound, and is the one to use. Its cuts are capacity and
    shifted-column inequalities with ``packing``, prefix sums for at most one 1 per column, and otherwise
    faces that a linear program finds. That program grows to half a million nonzeros, so beyond about 180
    rows it can miss a cut. It can cost seconds at the root, which ``separation_frequency=-1`` saves.
    """
    variables = binary_array(model, matrix, "matrix", 2)
    sums = column_sums(variables.shape, k, sense, packing)
    require_choice(formulation, "formulation", ("handler", "extended"))
    if separation_frequency is None:
        separation_frequency = int(sums.packing or sums.most == 1)
    duties = Duties(separation_frequency, propagation_frequency, enforce)
    duties.require_possible_with(formulation)
    if formulation == "extended":
        return add_formulation(model, variables.ravel(), whole_formulation(sums), _KIND)
    batch = ColumnConstrainedBatch(np.arange(variables.size).reshape(variables.shape), k, sense, packing)
    if enforce:
        add_rows(model, variables.ravel(), sum_rows(sums), _KIND)
    return add_batch(model, _KIND, variables.ravel(), batch, duties, lambda _: whole_formulation(sums))
