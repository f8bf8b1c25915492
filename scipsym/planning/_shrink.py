"""Whether a group is worth a look for smaller models. The solve then decides how long a look."""

import numpy as np

from scipsym._common.arrays import joined
from scipsym._model.snapshot import Snapshot
from scipsym.groups._group import Factor
from scipsym.planning._plan import ShrinkPlan
from scipsym.planning._settings import MERGE_BLOCKS, Setting

_LEAST_SHARE = 0.5  # of the nonzeros, in the variables that are merged or moved
_LARGE_LOG10_ORDER = 2.0


def plan_shrinking(snapshot: Snapshot, factors: list[Factor], setting: Setting) -> ShrinkPlan:
    terms = snapshot.statements.are_polynomials_in(snapshot.integral)
    nonzeros = snapshot.weights if terms else snapshot.nonzeros
    least, always = _LEAST_SHARE * nonzeros.sum(), setting.name == MERGE_BLOCKS
    moved = np.zeros(len(nonzeros), bool)
    moved[joined([factor.variables for factor in factors])] = True
    in_expressions = bool(moved[snapshot.statements.occurrences].any())
    # The smaller models leave other expressions out, so their solutions would be refused.
    if in_expressions and not always and not terms:
        return ShrinkPlan()
    if not always and (not snapshot.integral.any() or nonzeros[moved].sum() < least):
        return ShrinkPlan()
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
    return ShrinkPlan(
        sorted(matrices, key=lambda matrix: -matrix.size), always, large, terms and in_expressions
    )
