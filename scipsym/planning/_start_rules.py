"""The rules by which auto decides, before there is any evidence, whether a solve starts with our order."""

from collections.abc import Sequence

from scipsym._common.arrays import Indices, joined
from scipsym._common.limits import checkpoint
from scipsym._model.packing import PARTITIONING, packing_rows
from scipsym.groups._signed import SignedFactor
from scipsym.planning._cases import MIN_COLUMNS, Case, ModelFacts
from scipsym.planning._methods import method_for

# A factor's coverage is the share of the nonzeros that the variables which it moves have.
_DOMINANT_COVERAGE = 0.5  # below it, most branchings should be on other variables
_NOTABLE_COVERAGE = REFLECTED_COVERAGE = 0.3  # below it, an order cannot make up for its locks
_LARGE_LOG10_ORDER = 2.0  # SCIP's own handling deals with a smaller group as well as we do
# As in a packing with big-M rows. There the tree hangs on SCIP's cuts and on its choice of variable.
_MIXED = "its group has no known form, and moves continuous variables too"


def doubt_about(case: Case) -> str:
    """Why this factor is no reason to start with our order. Nothing, if it is one."""
    checkpoint()
    if (method := method_for(case)) is None:
        return "it moves no variable that is branched on"
    if case.coverage < _DOMINANT_COVERAGE:
        return f"its variables have only {case.coverage:.0%} of the nonzeros"
    if not len(case.orderable):
        return "it moves only continuous variables"
    if not _is_large(case):
        return "its group is small"
    if method.cost(case) > 1:
        return "its order would be too long for its group"
    return _MIXED if case.matrix is None and not case.model.orderable[case.factor.variables].all() else ""


def _is_large(case: Case) -> bool:
    if (matrix := case.matrix) is None or matrix.shape[1] < MIN_COLUMNS:
        return case.factor.log10_order >= _LARGE_LOG10_ORDER
    if matrix.shape[1] > MIN_COLUMNS:
        return True
    # With products, SCIP's branching is far better than ours until there are more columns.
    if case.model.snapshot.general.are_polynomials_in(case.model.snapshot.integral):
        return False
    return bool(2 * _assignments(case, matrix) >= case.model.orderable[matrix[:, 0]].sum())


def _assignments(case: Case, matrix: Indices) -> int:
    return int((packing_rows(case.model.snapshot, matrix) == PARTITIONING).sum())


def favour_plain_order(cases: list[Case], doubts: list[str]) -> bool:
    """Whether to start with our order in spite of the doubts, and leave branching and cuts to SCIP.

    Sorted columns do better than SCIP's own handling if items are assigned to them, or if several classes of
    them make up the model. So does the order of a large group whose only flaw is its continuous variables.
    """
    coverages, assigned = [], False
    for case in cases:
        method, matrix = method_for(case), case.matrix
        if method and matrix is not None and matrix.shape[1] >= MIN_COLUMNS and method.cost(case) <= 1:
            coverages.append(case.coverage)
            assigned |= case.coverage >= _NOTABLE_COVERAGE and _assignments(case, matrix) >= matrix.shape[1]
    return assigned or _MIXED in doubts or (len(coverages) > 1 and sum(coverages) >= _DOMINANT_COVERAGE)


def favour_reflections(model: ModelFacts, signed: Sequence[SignedFactor]) -> bool:
    """Whether reflections are a reason to start with our order. SCIP's own handling leaves them out."""
    mirrored = joined([factor.mirrored for factor in signed])
    branched = (model.orderable | model.snapshot.branched)[mirrored]
    return model.coverage_of(mirrored[branched]) >= REFLECTED_COVERAGE
