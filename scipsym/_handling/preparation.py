"""Detection and planning at the start of a solve."""

import time
from dataclasses import replace

from pyscipopt import Model

from scipsym._common.jit import compile_seconds
from scipsym._handling.report import Counters, Findings
from scipsym._model.snapshot import Snapshot, take_snapshot
from scipsym._scip import api
from scipsym._scip.bulk import read_each
from scipsym._scip.library import scip_pointer
from scipsym.detection._detect import detect_in
from scipsym.groups._group import order_text
from scipsym.planning._plan import Plan
from scipsym.planning._planner import LEFT_TO_SCIP, make_plan
from scipsym.planning._settings import SCIP_PARAMETERS, Setting

# Detection never takes more than this share of the solve's time limit.
_SHARE_OF_TIME_LIMIT = 0.5


def _mode_that_needs_all_solutions(model: Model) -> str:
    if model.getParam("constraints/countsols/active"):
        return "solutions are being counted"
    if not (model.getParam("misc/allowstrongdualreds") and model.getParam("misc/allowweakdualreds")):
        return "dual reductions are forbidden"
    if api.SCIPisReoptEnabled(scip_pointer(model)):
        return "reoptimisation may change the objective"
    return ""


def prepare(model: Model, setting: Setting, counters: Counters) -> tuple[Findings, Snapshot | None]:
    """Return the findings, and the snapshot that their plan refers to if there is anything to do."""
    if setting.name in SCIP_PARAMETERS:
        note = "symmetry handling is off" if setting.name == "none" else LEFT_TO_SCIP
        return Findings(Plan(note=note)), None
    if mode := _mode_that_needs_all_solutions(model):
        return Findings(
            Plan(note=f"{mode}, so no solution may be cut off; SCIP's settings are unchanged")
        ), None
    start = _clock()
    snapshot = take_snapshot(model)
    solving_limit = float(model.getParam("limits/time"))
    time_limit = min(setting.detection_time_limit, _SHARE_OF_TIME_LIMIT * solving_limit)
    group = detect_in(snapshot, time_limit=time_limit, memory_limit=setting.detection_memory_limit)
    if (read_each(api.SCIPvarGetBranchPriority, snapshot.pointers) != 0).any():
        setting = replace(setting, branching=False)  # the user's priorities stand
    plan = make_plan(snapshot, group, setting)
    counters.detection_seconds = _clock() - start
    findings = Findings(plan, order_text(group), group.log10_order, group.complete)
    return findings, snapshot if plan.active else None


def _clock() -> float:
    return time.perf_counter() - compile_seconds()
