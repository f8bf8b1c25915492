"""Detection and planning at the start of a solve."""

import time
from dataclasses import replace

from pyscipopt import Model

from scipsym._common.jit import compile_seconds
from scipsym._handling.builtin import POSTPONED, STRONG_DUAL_REDUCTIONS, is_present
from scipsym._handling.report import Counters, Findings
from scipsym._model.snapshot import Snapshot, handler_without_constraints, take_snapshot
from scipsym._scip import api
from scipsym._scip.bulk import read_each
from scipsym._scip.library import scip_pointer
from scipsym._scip.overrides import exists, is_fixed
from scipsym.detection._detect import detect_in
from scipsym.groups._group import order_text
from scipsym.planning._plan import Plan
from scipsym.planning._planner import make_plan
from scipsym.planning._settings import SCIP_PARAMETERS, Setting

LEFT_TO_SCIP = "SCIP's own symmetry handling stays on"
_COUNTING = "constraints/countsols/active"
# Detection never takes more than this share of the solve's time limit.
_SHARE_OF_TIME_LIMIT = 0.5


def _reason_to_stay_out(model: Model, *, concurrent: bool) -> str:
    if exists(model, _COUNTING) and model.getParam(_COUNTING):
        return "solutions are being counted, so none may be cut off"
    if not (model.getParam(STRONG_DUAL_REDUCTIONS) and model.getParam("misc/allowweakdualreds")):
        return "dual reductions are forbidden, so no solution may be cut off"
    if api.SCIPisReoptEnabled(scip_pointer(model)):
        return "reoptimisation may change the objective, so no solution may be cut off"
    if handler := handler_without_constraints(model):
        return f"the constraint handler {handler!r} may restrict any variable"
    if concurrent:
        return "the threads of a concurrent solve cannot call our plugins"
    for name in (STRONG_DUAL_REDUCTIONS, *POSTPONED):
        if is_fixed(model, name):
            return f"our methods would have to change {name}, which is fixed"
    return ""


def _fate_of_scips_handling(model: Model) -> tuple[bool, str]:
    """Whether it must be withheld although we do nothing, and what the report says of it."""
    duals = model.getParam(STRONG_DUAL_REDUCTIONS) and model.getParam("misc/allowweakdualreds")
    if not (duals and is_present(model) and model.getParam("misc/usesymmetry")):
        return False, "SCIP's own symmetry handling is off in this model"
    if handler_without_constraints(model):
        return True, "SCIP's own symmetry handling is switched off, because it would ignore that handler"
    return False, LEFT_TO_SCIP


def prepare(
    model: Model, setting: Setting, counters: Counters, concurrent: bool
) -> tuple[Findings, Snapshot | None]:
    """Return the findings, and the snapshot that their plan refers to if there is anything to do."""
    if setting.name in SCIP_PARAMETERS:
        note = "symmetry handling is off" if setting.name == "none" else LEFT_TO_SCIP
        return Findings(Plan(note=note)), None
    withheld, fate = _fate_of_scips_handling(model)
    if reason := _reason_to_stay_out(model, concurrent=concurrent):
        return Findings(Plan(note=f"{reason}; {fate}"), replaces_scip=withheld), None
    start = _clock()
    snapshot = take_snapshot(model)
    solving_limit = float(model.getParam("limits/time"))
    time_limit = min(setting.detection_time_limit, _SHARE_OF_TIME_LIMIT * solving_limit)
    group = detect_in(snapshot, time_limit=time_limit, memory_limit=setting.detection_memory_limit)
    if (read_each(api.SCIPvarGetBranchPriority, snapshot.pointers) != 0).any():
        setting = replace(setting, branching=False)  # the user's priorities stand
    if not model.getParam("presolving/maxrounds"):
        setting = replace(setting, counts=False)  # restated rows would take the duals of the user's own
    plan = make_plan(snapshot, group, setting)
    counters.detection_seconds = _clock() - start
    if not plan.active:
        plan.note = "; ".join(filter(None, (plan.note, fate)))
    findings = Findings(plan, order_text(group), group.log10_order, group.complete, replaces_scip=plan.active)
    return findings, snapshot if plan.active or plan.shrinking.active else None


def _clock() -> float:
    return time.perf_counter() - compile_seconds()
