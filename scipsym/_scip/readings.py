"""Numbers that are read from a model in many places."""

import math

from pyscipopt import Model

from scipsym._scip import api
from scipsym._scip.library import scip_pointer


def limit_of(model: Model, name: str) -> float:
    return float(model.getParam(f"limits/{name}"))


def extended(model: Model, value: float) -> float:
    """The value, with SCIP's infinity as a true one."""
    return value if abs(value) < model.infinity() else math.copysign(math.inf, value)


def megabytes_of(model: Model) -> float:
    scip = scip_pointer(model)
    return (api.SCIPgetMemUsed(scip) + api.SCIPgetMemExternEstim(scip)) / 2**20
