"""Makes SCIP write a model with ``add_*`` constraints through a copy that has their linear formulations.

No file format has these constraints, and SCIP's writers would leave them out. One that is not enforced is no
part of the model, and stays out.
"""

from pyscipopt import Model

from scipsym._constraints.callbacks import write_callback
from scipsym._constraints.extended import add_formulation
from scipsym._scip import api
from scipsym._scip.copies import copy_what_can_be
from scipsym._scip.library import model_at, scip_pointer
from scipsym._scip.original import original_constraints, original_variables
from scipsym._scip.registry import member_of

_FORMATS = ("cip", "fzn", "gms", "lp", "mps", "nl", "opb", "pip", "rlp", "wbo")


def write_with_formulations(model: Model) -> None:
    scip = scip_pointer(model)
    for extension in _FORMATS:
        if reader := api.SCIPfindReader(scip, f"{extension}reader".encode()):
            api.SCIPsetReaderWrite(scip, reader, _write)


@write_callback
def _write(scip: int, reader: int, path: bytes | None, transformed: bool) -> None:
    if transformed:
        raise ValueError(
            "a presolved problem with add_* constraints cannot be written; write the model itself"
        )
    copy = _linear_copy(model_at(scip))
    api.SCIPsetMessagehdlr(scip_pointer(copy), api.SCIPgetMessagehdlr(scip))
    # If generic names were asked for, the model has them at the moment, and so has its copy.
    api.SCIPwriteOrigProblem(scip_pointer(copy), path or None, api.SCIPreaderGetExtension(reader), False)


def _linear_copy(model: Model) -> Model:
    copy, origins, _ = copy_what_can_be(model, original=True)
    copy.setProbName(model.getProbName())
    by_pointer = {variable.ptr(): variable for variable in copy.getVars()}
    images = dict(zip(origins.tolist(), original_variables(scip_pointer(copy)).tolist(), strict=True))
    for constraint in original_constraints(scip_pointer(model)).tolist():
        if (member := member_of(model, constraint)) and member.duties.enforce:
            member.require_same_types()
            variables = [by_pointer[images[pointer]] for pointer in member.pointers().tolist()]
            add_formulation(copy, variables, member.formulate(variables), "written")
    return copy
