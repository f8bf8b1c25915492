"""What to expect of our order before there is any evidence. A solve that proves hard then tests that."""

from collections.abc import Collection, Sequence

from scipsym._common.arrays import Indices, joined
from scipsym._common.limits import checkpoint
from scipsym._model.packing import PARTITIONING, packing_rows
from scipsym.groups._signed import SignedFactor
from scipsym.planning._cases import MIN_COLUMNS, Case, ModelFacts
from scipsym.planning._methods import method_for

_DOMINANT_SHARE = 0.5
_LARGE_LOG10_ORDER = 2.0
_NOTABLE_SHARE = REFLECTED_SHARE = 0.3
_NOTABLE_LOG10_ORDER = 0.7  # three interchangeable things, or three pairs
# With these, SCIP 10.0.2's own handling can lose the optimum or crash. docs/design.md says how.
_UNSAFE_FOR_SCIP = ("nonlinear", "SOS1", "SOS2", "cardinality", "bounddisjunction", "pseudoboolean")


def unsafe_for_scip(handlers: Collection[str]) -> str:
    """A kind of constraint in the model that rules out SCIP's own handling, if there is one."""
    return next((name for name in _UNSAFE_FOR_SCIP if name in handlers), "")


def doubt_about(case: Case) -> str:
    """Why this factor is no reason to start with our order. Nothing, if it is one."""
    checkpoint()
    if (method := method_for(case)) is None:
        return "it moves no variable that is branched on"
    if case.share < _DOMINANT_SHARE:
        return f"its variables have only {case.share:.0%} of the nonzeros"
    if not len(case.orderable):
        return "it moves only continuous variables"
    if not _is_large(case):
        return "its group is small"
    return "its order would be too long for its group" if method.cost(case) > 1 else ""


def _is_large(case: Case) -> bool:
    if (matrix := case.matrix) is None or matrix.shape[1] < MIN_COLUMNS:
        return case.factor.log10_order >= _LARGE_LOG10_ORDER
    if matrix.shape[1] > MIN_COLUMNS:
        return True
    # With products, SCIP's branching is far better than ours until there are more columns.
    if case.model.snapshot.statements.are_polynomials_in(case.model.snapshot.integral):
        return False
    return bool(2 * _assignments(case, matrix) >= case.model.orderable[matrix[:, 0]].sum())


def _assignments(case: Case, matrix: Indices) -> int:
    return int((packing_rows(case.model.snapshot, matrix) == PARTITIONING).sum())


def favour_plain_order(cases: list[Case]) -> bool:
    """Whether to start with our order in spite of the doubts, and leave branching and cuts to SCIP.

    Sorted columns do better than SCIP's own handling if items are assigned to them, or if several classes of
    them make up the model.
    """
    shares, assigned = [], False
    for case in cases:
        method, matrix = method_for(case), case.matrix
        if method and matrix is not None and matrix.shape[1] >= MIN_COLUMNS and method.cost(case) <= 1:
            shares.append(case.share)
            assigned |= case.share >= _NOTABLE_SHARE and _assignments(case, matrix) >= matrix.shape[1]
    return assigned or (len(shares) > 1 and sum(shares) >= _DOMINANT_SHARE)


def favour_reflections(model: ModelFacts, signed: Sequence[SignedFactor]) -> bool:
    """SCIP's own handling leaves them out, so they are a reason to start with our order."""
    mirrored = joined([factor.mirrored for factor in signed])
    branched = (model.orderable | model.snapshot.branched)[mirrored]
    return model.share_of(mirrored[branched]) >= REFLECTED_SHARE


def is_notable(share: float, log10_order: float) -> bool:
    """Whether a group that moves this share of a model is worth trying our order for."""
    return share >= _NOTABLE_SHARE and log10_order >= _NOTABLE_LOG10_ORDER


def are_notable_together(cases: list[Case]) -> bool:
    """Each of several classes of equal units has only a small share."""
    useful = [case for case in cases if len(case.orderable) and method_for(case)]
    return is_notable(sum(case.share for case in useful), sum(case.factor.log10_order for case in useful))
