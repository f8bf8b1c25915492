"""A model as a linear program in which blocks show: logic becomes rows, and defined variables go.

Other constraints are left out, so the program is a relaxation. Variables keep their numbers, and those that
go are fixed to 0. No choice depends on a variable's number, so a symmetry of the model stays one if it keeps
the new bounds.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import diags_array

from scipsym._common.arrays import Indices, Reals
from scipsym._common.numerics import ROUNDING, ObjectiveScale
from scipsym._common.rows import Rows, join_rows
from scipsym._common.sparse import hash_of, owners_of, select_rows, sums_of
from scipsym._model.program import Program, entries_at, matrix_of, tightened
from scipsym._model.reduction import Reduction, directly
from scipsym._model.snapshot import Snapshot

_LARGEST_BIG_M = 1e6  # times the tolerance for integers, a larger one would switch its row off
_SMALLEST_PIVOT = 1e-4  # of the largest coefficient in its row
_MOST_FILL = 3  # times the nonzeros


def program_of(snapshot: Snapshot, scale: ObjectiveScale) -> Program:
    """The rows and the logic of a model. Its values are steps of the objective, without the constant."""
    rows = join_rows(
        [
            snapshot.rows,
            _binary_sets(snapshot),
            _logic_rows(snapshot, "and", 1),
            _logic_rows(snapshot, "or", -1),
        ]
    )
    traits = snapshot.lower, snapshot.upper, snapshot.integral, snapshot.costs * scale.steps_per_unit
    return Program(*traits, matrix_of(rows, len(snapshot.lower)), rows.lhs, rows.rhs)


def linear_form(program: Program, snapshot: Snapshot, *, has_terms: bool = False) -> Reduction:
    """Reduce the snapshot's program. With ``has_terms``, further rows stand for its polynomials."""
    kinds = {relation.handler or "unchecked" for relation in snapshot.relations} - {"and", "or", "indicator"}
    if _binary_sets(snapshot).size == _relation(snapshot, "SOS1").size:
        kinds.discard("SOS1")
    if snapshot.opaque.any() or (snapshot.general.members and not has_terms):
        kinds.add("nonlinear or logical")
    left_out = tuple(f"its {kind} constraints" for kind in sorted(kinds))
    reduction = Reduction(program, directly(lambda point: point[: len(snapshot.lower)]), left_out)
    reduction = reduction.then(
        _with_indicators(program, _relation(snapshot, "indicator"), snapshot.tolerance)
    )
    for choose in (_defined_variables, _slack_variables):
        reduction = reduction.then(_substituted(reduction.program, choose))
    return reduction


def _relation(snapshot: Snapshot, handler: str) -> Rows:
    return join_rows([relation.rows for relation in snapshot.relations if relation.handler == handler])


def _binary_sets(snapshot: Snapshot) -> Rows:
    """An SOS1 set of binaries is a packing row. A negated variable has the coefficient -1."""
    sets = _relation(snapshot, "SOS1")
    sets = select_rows(sets, np.flatnonzero(sums_of(sets.starts, 1 * ~snapshot.binary[sets.indices]) == 0))
    negated = sums_of(sets.starts, 1.0 * (sets.coefficients < 0))
    return sets._replace(lhs=np.full(sets.size, -np.inf), rhs=1 - negated)


def _logic_rows(snapshot: Snapshot, handler: str, sign: int) -> Rows:
    """The result of an AND is at most each operand, and 1 if they all are. An OR is that of the negations."""
    logic = _relation(snapshot, handler)
    signs, owners, lasts = sign * np.sign(logic.coefficients), owners_of(logic.starts), logic.starts[1:] - 1
    ones, is_result = 1.0 * (signs < 0), np.abs(logic.coefficients) == 2  # a literal is ones + signs * x
    pairs = np.column_stack([lasts[owners], np.arange(len(owners))])[~is_result]
    values, sides = (signs[pairs] * [1, -1]).ravel(), ones[pairs] @ [-1, 1]
    each = Rows(2 * np.arange(len(pairs) + 1), logic.indices[pairs.ravel()], values, sides - np.inf, sides)
    weights = np.where(is_result, -1, 1)
    sides = np.diff(logic.starts) - 2 - sums_of(logic.starts, weights * ones)
    return join_rows([each, Rows(logic.starts, logic.indices, weights * signs, sides - np.inf, sides)])


def _with_indicators(program: Program, indicators: Rows, tolerance: float) -> Reduction:
    """An indicator's row has a slack that must be 0 if its switch is on. The switch takes its place."""
    if not indicators.size:
        return Reduction(program)
    (switches, slacks), negated = indicators.indices.reshape(-1, 2).T, indicators.coefficients[::2] < 0
    columns = program.matrix.tocsc()
    plain = (np.diff(columns.indptr) == 1) & (program.costs == 0) & ~program.integral
    plain &= (program.lower == 0) & (np.bincount(slacks, minlength=program.size) == 1)
    switches, slacks, negated = (part[plain[slacks]] for part in (switches, slacks, negated))
    rows, scales = columns.indices[columns.indptr[slacks]], columns.data[columns.indptr[slacks]]
    # The slack is at least needs @ x + constants.
    sides = np.where(scales < 0, program.rhs[rows], program.lhs[rows])
    needs = diags_array(-1 / scales) @ _without(program, slacks).matrix[rows]
    constants, bounded = sides / scales, tightened(program, tolerance)
    extremes = needs.data * np.where(
        needs.data > 0, bounded.upper[needs.indices], bounded.lower[needs.indices]
    )
    with np.errstate(invalid="ignore"):
        # Rounded up, so that the order of summation does not tell symmetric rows apart.
        most = np.maximum(np.ceil(sums_of(needs.indptr, extremes) + constants + 0.0137), 0)
    one_sided = np.isinf(program.lhs[rows]) != np.isinf(program.rhs[rows])
    kept = (most < _LARGEST_BIG_M) & one_sided & np.isfinite(sides) & (np.bincount(rows)[rows] == 1)
    kept = np.flatnonzero(kept & (not bounded.is_empty))
    switches, slacks, negated, rows = switches[kept], slacks[kept], negated[kept], rows[kept]
    weights, needs, constants = (scales * most)[kept], needs[kept], constants[kept]
    added = entries_at(rows, switches, np.where(negated, weights, -weights), program.matrix.shape)
    shifts = np.bincount(rows, np.where(negated, 0, weights), len(program.rhs))
    bare = _without(program, slacks)

    def way_back(point: Reals) -> Reals:
        point = point.copy()
        point[slacks] = np.maximum(needs @ point + constants, 0) * ((point[switches] > 0.5) == negated)
        return point

    with_rows = replace(bare, matrix=bare.matrix + added, lhs=bare.lhs - shifts, rhs=bare.rhs - shifts)
    left_out = ("its indicator constraints on unbounded rows",) * (len(kept) < indicators.size)
    return Reduction(with_rows, directly(way_back), left_out)


def _without(program: Program, variables: Indices) -> Program:
    lower, upper, costs = np.array([program.lower, program.upper, program.costs])
    matrix = program.matrix.copy()
    lower[variables] = upper[variables] = costs[variables] = 0
    matrix.data[np.isin(matrix.indices, variables)] = 0
    matrix.eliminate_zeros()
    return replace(program, lower=lower, upper=upper, costs=costs, matrix=matrix)


def _defined_variables(program: Program, rows: Indices, entries: Indices) -> Indices:
    """The entries of the variables that are the only continuous variable of exactly one equation."""
    entries = entries[np.bincount(rows)[rows] == 1]
    variables = program.matrix.indices[entries]
    return entries[np.bincount(variables)[variables] == 1]


def _slack_variables(program: Program, rows: Indices, entries: Indices) -> Indices:
    """For each equation one of the variables that are in no other row, unless two of them tie."""
    matrix = program.matrix
    lonely = np.bincount(matrix.indices, minlength=program.size)[matrix.indices[entries]] == 1
    rows, entries = rows[lonely], entries[lonely]
    traits = (trait[matrix.indices[entries]] for trait in (program.costs, program.lower, program.upper))
    # A row may be written with any factor, so a coefficient counts only against the rest of its row.
    scales = np.zeros(len(program.rhs))
    np.maximum.at(scales, owners_of(matrix.indptr), np.abs(matrix.data))
    sizes, leaning = matrix.data[entries] / scales[rows], matrix.sum(axis=1)[rows] / scales[rows]
    keys = hash_of(np.sign(np.round(leaning, 6)) * sizes, np.abs(sizes), *traits)
    best = np.full(len(program.rhs), -(2**63))
    np.maximum.at(best, rows, keys)
    rows, entries = rows[keys == best[rows]], entries[keys == best[rows]]
    return entries[np.bincount(rows)[rows] == 1]


def _substituted(program: Program, choose: Callable[[Program, Indices, Indices], Indices]) -> Reduction:
    """Solve equations for the continuous variables at the chosen entries. No equation has two of those."""
    matrix, owners = program.matrix, owners_of(program.matrix.indptr)
    continuous = ~program.integral & (program.lower < program.upper)
    entries = np.flatnonzero((program.lhs == program.rhs)[owners] & continuous[matrix.indices])
    entries = choose(program, owners[entries], entries)
    if len(entries):
        largest = abs(matrix).max(axis=1).toarray().ravel()
        entries = entries[np.abs(matrix.data[entries]) >= _SMALLEST_PIVOT * largest[owners[entries]]]
    rows, pivots, scales = owners[entries], matrix.indices[entries], matrix.data[entries]
    fill = np.diff(matrix.indptr)[rows] @ (np.bincount(matrix.indices, minlength=program.size)[pivots] - 1)
    if not len(entries) or fill > _MOST_FILL * matrix.nnz:
        return Reduction(program)
    bare = _without(program, pivots)
    terms, constants = diags_array(-1 / scales) @ bare.matrix[rows], program.rhs[rows] / scales
    elsewhere = matrix.copy()
    elsewhere.data[entries] = 0
    elsewhere = elsewhere[:, pivots]
    lhs, rhs = program.lhs - elsewhere @ constants, program.rhs - elsewhere @ constants
    # The equation now states the bounds of its pivot.
    lhs[rows], rhs[rows] = np.sort(
        rhs[rows] - scales * [program.lower[pivots], program.upper[pivots]], axis=0
    )
    filled = bare.matrix + elsewhere @ terms
    # What is left of large terms that cancel would pass for a coefficient.
    filled = filled.multiply(abs(filled) > ROUNDING * (abs(elsewhere) @ abs(terms))).tocsr()
    costs, offset = bare.costs + program.costs[pivots] @ terms, program.costs[pivots] @ constants

    def way_back(point: Reals) -> Reals:
        point = point.copy()
        point[pivots] = terms @ point + constants
        return point

    smaller = replace(
        bare, matrix=filled, lhs=lhs, rhs=rhs, costs=costs, offset=program.offset + float(offset)
    )
    return Reduction(smaller, directly(way_back))
