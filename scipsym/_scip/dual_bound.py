"""Tells SCIP of a bound on the whole problem that was proved elsewhere."""

from pyscipopt import SCIP_STAGE, Model

from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._scip.tree import children, open_nodes


def end_search(model: Model) -> None:
    """There is no better solution than SCIP has."""
    scip = scip_pointer(model)
    if model.getStage() == SCIP_STAGE.SOLVING:
        for node in filter(None, [*children(scip), api.SCIPgetCurrentNode(scip), api.SCIPgetRootNode(scip)]):
            api.SCIPcutoffNode(scip, node)


def raise_dual_bound(model: Model, bound: float) -> None:
    """The bound is a value of the user's objective."""
    scip = scip_pointer(model)
    if model.getStage() != SCIP_STAGE.SOLVING:
        api.SCIPupdateLocalLowerbound(scip, api.SCIPtransformObj(scip, bound))
        return
    for node in open_nodes(scip):
        api.SCIPupdateNodeDualbound(scip, node, bound)
