"""Whether a group is worth a look for smaller models. The solve then decides how long a look."""

from dataclasses import replace

import numpy as np

from scipsym._common.arrays import Indices, joined
from scipsym._model.snapshot import Snapshot
from scipsym.groups._group import Factor
from scipsym.planning._plan import SidePlan
from scipsym.planning._settings import MERGE_BLOCKS, Setting

_LEAST_COVERAGE = 0.5  # of the nonzeros, by the variables that are merged or moved
_LARGE_LOG10_ORDER = 2.0  # a smaller group has too few subgroups to try
# Merging pays if it removes this share of the nonzeros. The rest of the model stays as hard as it was.
_LEAST_SAVING = 0.4
_NEARLY_ALL = 0.9  # of the nonzeros. The rest are mostly slack variables
_MOST_MATRICES = 300  # each takes a pass over its rows


def plan_side(snapshot: Snapshot, factors: list[Factor], setting: Setting) -> SidePlan:
    """Similar blocks need no group, only a model without constraints that would refuse their solutions."""
    is_linear = not (snapshot.general.members or snapshot.opaque.any())
    similar = setting.merge_blocks and setting.similar_blocks and is_linear and bool(snapshot.integral.any())
    return replace(_plan_for_group(snapshot, factors, setting), similar=similar)


def largest_matrices(factors: list[Factor]) -> list[Indices]:
    matrices = (matrix for factor in factors for matrix in factor.column_symmetries)
    return sorted(matrices, key=lambda matrix: -matrix.size)[:_MOST_MATRICES]


def has_all_blocks(coverage: float) -> bool:
    """Whether equal blocks with this coverage make it needless to look for similar ones."""
    return coverage >= _NEARLY_ALL


def _plan_for_group(snapshot: Snapshot, factors: list[Factor], setting: Setting) -> SidePlan:
    terms = snapshot.general.are_polynomials_in(snapshot.integral)
    nonzeros = snapshot.weights if terms else snapshot.nonzeros
    least, always = _LEAST_COVERAGE * nonzeros.sum(), setting.name == MERGE_BLOCKS
    moved = np.zeros(len(nonzeros), bool)
    moved[joined([factor.variables for factor in factors])] = True
    in_expressions = bool(moved[snapshot.general.occurrences].any())
    # The smaller models leave other expressions out, so their solutions would be refused.
    if in_expressions and not always and not terms:
        return SidePlan()
    # An LP has no tree to save, and would lack its duals if a smaller model ended the solve.
    if not snapshot.integral.any() or (not always and nonzeros[moved].sum() < least):
        return SidePlan()
    matrices = (
        [matrix for factor in factors for matrix in factor.column_symmetries] if setting.merge_blocks else []
    )
    covered = np.zeros(len(nonzeros), bool)
    for matrix in matrices:
        covered[matrix] = True
    if not always and nonzeros[covered].sum() < least:
        matrices = []
    large = [factor for factor in factors if factor.log10_order >= _LARGE_LOG10_ORDER]
    if not setting.symmetric_solutions or sum(nonzeros[factor.variables].sum() for factor in large) < least:
        large = []
    if in_expressions and not always:
        large = []
    return SidePlan(
        largest_matrices(factors) if matrices else [],
        always,
        large,
        terms and in_expressions,
    )


def is_worth_merging(plan: SidePlan, nonzeros: int, merged_nonzeros: int) -> bool:
    return plan.always or merged_nonzeros <= (1 - _LEAST_SAVING) * nonzeros
