"""``add_symresack`` and ``add_orbisack``: one vector is lexicographically at least another."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyscipopt import Model

from scipsym._constraints.arguments import Duties, binary_array, moved_binaries, variable_array
from scipsym._constraints.docstrings import documented
from scipsym._constraints.extended import add_formulation, add_unit_sums
from scipsym._constraints.handler import add_batch
from scipsym._constraints.member import ConstraintStatistics
from scipsym.groups._arguments import permutation_array
from scipsym.groups._permutation import Permutation
from scipsym.polytopes import orbisack, symresack
from scipsym.polytopes._checks import require_choice
from scipsym.polytopes.orbisack._facets import DEFAULT_MAX_COEFFICIENT, Orbisack, allowed_doublings
from scipsym.polytopes.orbitope._batch import KINDS
from scipsym.polytopes.symresack._single import cycles_of, make_symresack

_FORMULATIONS = ("handler", "extended")


@documented
def add_orbisack(
    model: Model,
    first: Any,
    second: Any,
    *,
    formulation: str = "handler",
    max_coefficient: int = DEFAULT_MAX_COEFFICIENT,
    separation_frequency: int = 1,
    propagation_frequency: int = 1,
    enforce: bool = True,
) -> ConstraintStatistics:
    """Require ``first`` to be lexicographically at least ``second``.

    Parameters
    ----------
    {model}
    first, second
        Vectors of binary variables, of the same length. Entry 0 is the most significant.
    formulation
        ``"handler"``, or ``"extended"`` for linear rows of quadratic size.
    max_coefficient
        The handler separates the facets whose coefficients are at most this large.
    {frequencies}
    {enforce}

    {statistics}
    """
    columns = binary_array(model, first, "first", 1), binary_array(model, second, "second", 1)
    if len(columns[0]) != len(columns[1]):
        raise ValueError(f"first and second differ in length: {len(columns[0])} and {len(columns[1])}")
    require_choice(formulation, "formulation", _FORMULATIONS)
    doublings = allowed_doublings(max_coefficient)
    duties = Duties(separation_frequency, propagation_frequency, enforce)
    duties.require_possible_with(formulation)
    matrix = np.column_stack(columns)
    extended = partial(orbisack.formulation, len(matrix))
    if formulation == "extended":
        return add_formulation(model, matrix.ravel(), extended(), "orbisack")
    batch = Orbisack(len(matrix), doublings)
    return add_batch(model, "orbisack", matrix.ravel(), batch, duties, lambda _: extended())


@documented
def add_symresack(
    model: Model,
    x: Any,
    permutation: Permutation | ArrayLike,
    *,
    kind: str = "full",
    formulation: str = "handler",
    separation_frequency: int = 1,
    propagation_frequency: int = 1,
    enforce: bool = True,
) -> ConstraintStatistics:
    """Require ``x`` to be lexicographically at least ``g(x)``, where ``g(x)[permutation[i]] = x[i]``.

    A full symresack whose cycles have length 2 is added as an orbisack, and the identity adds nothing.

    Parameters
    ----------
    {model}
    x
        A vector of variables, binary where they are moved. Entry 0 is the most significant.
    permutation
        The image of each of ``0, ..., len(x) - 1``, or a generator from ``detect`` with ``model.getVars()``.
    kind
        ``"packing"`` or ``"partitioning"`` also requires at most or exactly one 1 in each cycle of more than
        one point, which allows stronger cuts and fixings.
    formulation
        ``"handler"``, or ``"extended"`` for linear rows of quadratic size.
    {frequencies}
    {enforce}

    {statistics}
    """
    variables = variable_array(model, x, "x", 1)
    images = permutation_array(permutation, "permutation", len(variables))
    require_choice(kind, "kind", KINDS)
    require_choice(formulation, "formulation", _FORMULATIONS)
    duties = Duties(separation_frequency, propagation_frequency, enforce)
    duties.require_possible_with(formulation)
    variables, (images,) = moved_binaries(variables, "x", images[None])
    points = np.arange(len(images))
    if not len(points):
        return ConstraintStatistics()
    if kind == "full" and (images[images] == points).all():
        # The rows must keep the order of x, or the orbisack would be a different constraint.
        earlier = points[points < images]
        return add_orbisack(
            model,
            variables[earlier],
            variables[images[earlier]],
            formulation=formulation,
            separation_frequency=separation_frequency,
            propagation_frequency=propagation_frequency,
            enforce=enforce,
        )
    extended = partial(symresack.formulation, images, kind=kind)
    if formulation == "extended":
        return add_formulation(model, variables, extended(), "symresack")
    batch = make_symresack(images, kind)
    if enforce:
        add_unit_sums(model, variables, cycles_of(images), kind)
    return add_batch(model, "symresack", variables, batch, duties, lambda _: extended())
