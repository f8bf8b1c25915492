"""The values of SCIP's parameters with which a plan's order runs."""

from pyscipopt import Model

from scipsym._scip.overrides import Overrides
from scipsym._scip.registry import NAME
from scipsym.planning._plan import Plan

_SEPARATORS = {
    "gomory": "Gomory cuts",
    "zerohalf": "zero-half cuts",
    "aggregation": "aggregation cuts",
    "rapidlearning": "rapid learning",
}


def steer(model: Model, plan: Plan, overrides: Overrides) -> list[str]:
    """Switch our plugins on, and some of SCIP's separators off. Return a note on each of those."""
    values = {}
    if any(factor.orbitopes or factor.symresacks for factor in plan.factors):
        values[f"separating/{NAME}/freq"] = plan.separation_frequency
        values[f"propagating/{NAME}/freq"] = plan.propagation_frequency
        values[f"propagating/{NAME}/maxprerounds"] = -1 if plan.propagation_frequency >= 0 else 0
    if plan.path_orders:
        values[f"propagating/{NAME}/freq"] = 1
        overrides.prefer(model, {"estimation/restarts/restartpolicy": "n"})  # a restart would end the method
    overrides.require(model, values)
    return [
        f"SCIP's {_SEPARATORS[name]}: {'off' if frequency else 'at the root only'}"
        for name, frequency in plan.separators.items()
        if overrides.prefer(model, {f"separating/{name}/freq": frequency})
    ]
