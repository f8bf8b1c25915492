"""Formulations of symretopes, from Hojny and Pfetsch, "Polytopes associated with symmetry handling"."""

from itertools import islice

import numpy as np

from scipsym._common.arrays import Indices
from scipsym.groups._stabilisers import StabiliserChain
from scipsym.polytopes._formulation import ABSENT, Formulation, FormulationBuilder, refuse_oversized
from scipsym.polytopes.orbitope._full_lp import full_orbitope_formulation, full_orbitope_nonzeros
from scipsym.polytopes.symretope._batch import grid_implications, shift_implications
from scipsym.polytopes.symretope._groups import Columns, Factor, General, Grid, Group, Wreath
from scipsym.polytopes.symretope._vertices import count_vertices, list_vertices, split_cube, whole_cube

# Larger groups leave hardly fewer cubes than vertices, and the vertices are found faster.
_MAX_CUBE_ORDER = 12
# SCIP lets each variable miss an integer by 1e-6. With this sum of coefficients, a row moves by at most 1/4.
MAX_COEFFICIENT_SUM = 2**18


def hull_formulation(group: Group) -> Formulation:
    refuse_oversized(sum(map(_nonzeros, group.factors)), f"a symretope on {group.size} variables")
    builder = FormulationBuilder(group.size)
    for factor in group.factors:
        match factor:
            case Grid(matrix):
                builder.add_rows(grid_implications(matrix), [1, -1], 0, np.inf)
            case Columns(matrix):
                _embed(builder, matrix.ravel(), full_orbitope_formulation(*matrix.shape))
            case Wreath(matrix, inner):
                _add_sorted_vertices(builder, matrix, list_vertices(inner))
            case General() if factor.chain.order <= _MAX_CUBE_ORDER:
                _add_cubes(builder, factor)
            case General():
                _add_sorted_vertices(builder, factor.points[None], list_vertices(_alone(factor)))
    return builder.build()


def _alone(factor: General) -> Group:
    own = np.arange(len(factor.points), dtype=np.int64)
    return Group(len(own), [General(own, factor.generators, factor.chain)], own[:0])


def _nonzeros(factor: Factor) -> int:
    match factor:
        case Grid(matrix):
            return 4 * matrix.size
        case Columns(matrix):
            return full_orbitope_nonzeros(*matrix.shape)
        case Wreath(matrix, inner):
            return len(matrix) * count_vertices(inner) * (inner.size + 4)
    size, order = len(factor.points), factor.chain.order
    if order <= _MAX_CUBE_ORDER:
        return 3 * size * min((size + 1) ** (order - 1), count_vertices(_alone(factor)))
    # No orbit has more than ``order`` points. That refuses most large groups without counting.
    refuse_oversized((size + 4) * 2**size // order, f"a symretope whose group moves {size} variables")
    return (size + 4) * count_vertices(_alone(factor))


def _embed(builder: FormulationBuilder, variables: Indices, formulation: Formulation) -> None:
    own = slice(formulation.dimension, None)
    auxiliaries = builder.add_variables(
        len(formulation.lower[own]), formulation.lower[own], formulation.upper[own]
    )
    places = np.concatenate([variables, auxiliaries])
    for indices, coefficients, lhs, rhs in formulation.rows.each():
        builder.add_rows(places[indices], coefficients, lhs, rhs)


def _add_sorted_vertices(builder: FormulationBuilder, matrix: Indices, vertices: Indices) -> None:
    """Proposition 19 in the partial sums of (5), which makes every inequality short.

    ``reached[i, v]`` says that row ``i`` is vertex ``v`` or a larger one. The last vertex is 0 and needs
    none.
    """
    reached = builder.add_variables(len(matrix) * (len(vertices) - 1)).reshape(len(matrix), -1)
    builder.add_rows(grid_implications(reached[:, ::-1]), [1, -1], 0, np.inf)
    changes = np.column_stack([np.ones(matrix.shape[1]), np.diff(vertices, axis=0).T])
    for row, own in zip(matrix, reached, strict=True):
        builder.add_rows(np.column_stack([row, np.tile(own, (len(row), 1))]), changes, 0, 0)


def _add_cubes(builder: FormulationBuilder, factor: General) -> None:
    """Corollary 29: the union of the cubes of Theorem 28, with a share and its own classes for each."""
    cubes = [whole_cube(len(factor.points))]
    for element in factor.chain.elements():
        cubes = [part for cube in cubes for part in split_cube(cube, element)]
    shares = builder.add_variables(len(cubes))
    linking = [factor.points]
    for cube, share in zip(cubes, shares, strict=True):
        labels, classes = np.unique(np.append(cube, [0, 1]), return_inverse=True)
        free = builder.add_variables(len(labels) - 2)
        builder.add_rows(np.column_stack([free, np.full(len(free), share)]), [1, -1], -np.inf, 0)
        linking.append(np.append([ABSENT, share], free)[classes[:-2]])
    builder.add_rows(shares, 1, 1, 1)
    builder.add_rows(np.column_stack(linking), [-1] + [1] * len(cubes), 0, 0)


def shift_formulation(size: int, backwards: bool) -> Formulation:
    refuse_oversized(2 * size, f"a cyclic shift of {size} variables")
    builder = FormulationBuilder(size)
    builder.add_rows(shift_implications(np.arange(size), backwards), [1, -1], 0, np.inf)
    return builder.build()


def fundamental_coefficients(permutation: Indices, name: str) -> Indices:
    """Inequality (1) as ``coefficients @ x >= 0``. Fixed points never decide, so they take no power of 2."""
    moved = np.flatnonzero(permutation != np.arange(len(permutation)))
    # The first moved point keeps half of its weight or more, so 60 of them are far past the limit.
    powers = 2 ** np.arange(min(len(moved), 60), dtype=np.int64)[::-1]
    coefficients = np.zeros(len(permutation), dtype=np.int64)
    if len(powers) == len(moved):
        coefficients[moved] = powers
        coefficients -= coefficients[permutation]
    if len(powers) < len(moved) or np.abs(coefficients).sum() > MAX_COEFFICIENT_SUM:
        raise ValueError(
            f"{name} moves {len(moved)} points, so its fundamental-domain inequality has coefficients near "
            f'2^{len(moved) - 1}, too large for the solver tolerances; formulation="handler" needs none'
        )
    return coefficients // max(int(np.gcd.reduce(coefficients)), 1)


def fundamental_formulation(generators: Indices) -> Formulation:
    """Inequality (1) for every element. Its binary points are the vertices, but it is not their hull."""
    for number, generator in enumerate(generators):
        fundamental_coefficients(generator, f"generators[{number}]")  # fails sooner than the chain is built
    size, chain = generators.shape[1], StabiliserChain(generators)
    refuse_oversized(chain.order * size, f"a symretope of {chain.order:,} group elements")
    builder = FormulationBuilder(size)
    for element in islice(chain.elements(), 1, None):
        builder.add_rows(np.arange(size), fundamental_coefficients(element, "a group element"), 0, np.inf)
    return builder.build()
