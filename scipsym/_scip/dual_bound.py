"""Tells SCIP of a bound on the whole problem that was proved elsewhere, in the ways that SCIP documents.

None of them reaches the leaves that wait in its queue. Those get the bound when they are focused.
"""

from pyscipopt import SCIP_STAGE, Model

from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._scip.tree import children, siblings


def end_search(model: Model) -> None:
    """There is no better solution than SCIP has. Call it in the tree."""
    scip = scip_pointer(model)
    # SCIP's bound leaves out the children. With one of them left, it would stop and never finish.
    for node in filter(None, [*children(scip), api.SCIPgetCurrentNode(scip), api.SCIPgetRootNode(scip)]):
        api.SCIPcutoffNode(scip, node)


def raise_dual_bound(model: Model, bound: float) -> None:
    """The bound is a value of the user's objective. Before the tree exists, it holds for the root."""
    scip = scip_pointer(model)
    if model.getStage() in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.PRESOLVED):
        api.SCIPupdateLocalLowerbound(scip, api.SCIPtransformObj(scip, bound))
    elif model.getStage() == SCIP_STAGE.SOLVING:
        for node in filter(None, [*children(scip), *siblings(scip), api.SCIPgetCurrentNode(scip)]):
            api.SCIPupdateNodeDualbound(scip, node, bound)
