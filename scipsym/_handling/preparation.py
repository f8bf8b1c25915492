"""Detection and planning at the start of a solve."""

from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np
from pyscipopt import Model

from scipsym._common.limits import Stopped, limited, seconds_left, working_clock
from scipsym._handling.exchange import limit_of, megabytes_of
from scipsym._handling.presolved import presolve_on_trial, presolved_snapshot
from scipsym._handling.report import Findings
from scipsym._model.relaxation import has_improving_ray, numbers_beyond_lp
from scipsym._model.snapshot import Snapshot, handler_without_constraints, handlers_in_use, take_snapshot
from scipsym._ordering.builtin import POSTPONED, STRONG_DUAL_REDUCTIONS
from scipsym._ordering.counters import Counters
from scipsym._scip import api
from scipsym._scip.bulk import read_each
from scipsym._scip.library import scip_pointer
from scipsym._scip.overrides import exists, is_fixed
from scipsym._scip.registry import reducing_plugin
from scipsym._scip.symmetry import group_of_scip, is_present
from scipsym.detection._detect import detect_in, detect_reflections, with_grace
from scipsym.detection._stated import ContradictionError, stated_group
from scipsym.groups._group import SymmetryGroup, order_text
from scipsym.planning._plan import FactorPlan, Plan
from scipsym.planning._planner import make_plan
from scipsym.planning._prospects import REFLECTED_SHARE, is_notable, unsafe_for_scip
from scipsym.planning._rivals import Contender, contenders_against
from scipsym.planning._settings import AUTOMATIC, LATE_RIVAL, SCIP_PARAMETERS, UNORDERED_RIVAL, Setting

LEFT_TO_SCIP = "SCIP's own symmetry handling stays on"
_PRESOLVED = "the group is that of the presolved problem"
_UNBOUNDED = (
    "the LP relaxation is unbounded if it is feasible, and SCIP can then drop nodes, "
    "so all symmetry handling stays out (bounds on the variables avoid that)"
)
_COUNTING = "constraints/countsols/active"
# One search for symmetry takes at most this share of the time that is left.
_SHARE_OF_TIME_LIMIT = 0.5
_MOST_NONZEROS = 1_000_000  # of a model that is copied, to try presolving or other plans
_MOST_FACTORS = 50_000  # in the expressions of a model whose reflections are looked for
# Of the variables that it keeps. With nearly all, locks lose nothing; with most, less than the order gains.
_NEARLY_ALL, _MOST = 0.9, 0.7


def _allows_dual_reductions(model: Model) -> bool:
    return bool(model.getParam(STRONG_DUAL_REDUCTIONS) and model.getParam("misc/allowweakdualreds"))


def is_counting(model: Model) -> bool:
    return exists(model, _COUNTING) and bool(model.getParam(_COUNTING))


def _unknown_plugin(model: Model) -> str:
    """One of the user's that may cut off solutions, and that no constraint of the model tells of."""
    handler = handler_without_constraints(model)
    return f"the constraint handler {handler!r}" if handler else reducing_plugin(model)


def _reason_to_stay_out(model: Model, *, concurrent: bool, stated: bool) -> str:
    if is_counting(model):
        return "solutions are being counted, so none may be cut off"
    # Users forbid dual reductions to protect their callbacks, for which a statement vouches.
    if not (stated or _allows_dual_reductions(model)):
        return "dual reductions are forbidden, so no solution may be cut off"
    if api.SCIPisReoptEnabled(scip_pointer(model)):
        return "reoptimisation may change the objective, so no solution may be cut off"
    if not stated and (plugin := _unknown_plugin(model)):
        return f"{plugin} may restrict any variable"
    if concurrent:
        return "the threads of a concurrent solve cannot call our plugins"
    for name in (STRONG_DUAL_REDUCTIONS, *POSTPONED):
        if is_fixed(model, name):
            return f"our methods would have to change {name}, which is fixed"
    return ""


def _fate_of_scips_handling(model: Model, setting: Setting) -> tuple[bool, str]:
    """Whether it must be withheld although we do nothing, and what the report says of it."""
    if not (_allows_dual_reductions(model) and is_present(model) and model.getParam("misc/usesymmetry")):
        return False, "SCIP's own symmetry handling is off in this model"
    if _unknown_plugin(model):
        return True, "SCIP's own symmetry handling is switched off, because it would ignore that plugin"
    if setting.name not in AUTOMATIC:
        return True, "SCIP's own symmetry handling is off, as in the paper"
    if kind := unsafe_for_scip(handlers_in_use(model)):
        return True, f"SCIP's own symmetry handling is switched off, as it is unsafe with {kind} constraints"
    return False, LEFT_TO_SCIP


def prepare(
    model: Model, setting: Setting, counters: Counters, concurrent: bool
) -> tuple[Findings, Snapshot | None]:
    """Return the findings, and the snapshot that their plan refers to if there is anything to do."""
    if setting.name in SCIP_PARAMETERS:
        note = "symmetry handling is off" if setting.name == "none" else LEFT_TO_SCIP
        return Findings(Plan(note=note)), None
    withheld, fate = _fate_of_scips_handling(model, setting)
    if reason := _reason_to_stay_out(model, concurrent=concurrent, stated=setting.stated is not None):
        return Findings(Plan(note=f"{reason}; {fate}"), replaces_scip=withheld), None
    if setting.role == UNORDERED_RIVAL:
        return Findings(Plan(note=fate), replaces_scip=withheld), None
    start = working_clock()
    try:
        with _within_limits(model, setting):
            return _detect_and_plan(model, setting, withheld, fate)
    except Stopped as stop:
        note = f"nothing was planned: {stop}; {fate}"
        return Findings(Plan(note=note), complete=False, replaces_scip=withheld), None
    finally:
        counters.detection_seconds = working_clock() - start


def _detect_and_plan(
    model: Model, setting: Setting, withheld: bool, fate: str
) -> tuple[Findings, Snapshot | None]:
    snapshot = take_snapshot(model, callbacks=setting.stated is None)
    if has_improving_ray(model, snapshot):
        return Findings(Plan(note=_UNBOUNDED), replaces_scip=withheld or fate == LEFT_TO_SCIP), None
    if (read_each(api.SCIPvarGetBranchPriority, snapshot.pointers) != 0).any():
        setting = replace(setting, branching=False)  # the user's priorities stand
    if not model.getParam("presolving/maxrounds"):
        setting = replace(setting, counts=False)  # restated rows would take the duals of the user's own
    # SCIP 10.0.2 drops a product of binaries that its table of cliques makes 0, and keeps no row for that.
    # So the constraints that presolving leaves of a nonlinear model can have symmetry that it has not.
    may_be_late = "nonlinear" not in snapshot.handlers
    if setting.role == LATE_RIVAL or (may_be_late and _follows_the_paper(model, snapshot, setting)):
        return Findings(Plan(note=fate), replaces_scip=withheld, postponed=setting), None
    findings = _findings(model, snapshot, setting)
    if setting.name in AUTOMATIC and findings.plan.active and (reason := numbers_beyond_lp(model, snapshot)):
        plan = Plan(note=f"{reason}, so no order is added", shrinking=findings.plan.shrinking)
        findings = replace(findings, plan=plan)
    else:
        findings = replace(findings, may_race=_may_race(snapshot, setting), may_be_late=may_be_late)
    if findings.plan.active and may_be_late and _deserves_trial(model, snapshot, setting):
        findings = _after_trial(model, snapshot, findings, setting)
    plan = findings.plan
    if not plan.active:
        plan.note = "; ".join(filter(None, (plan.note, fate)))
        findings = replace(findings, replaces_scip=withheld)
    return findings, snapshot if plan.active or plan.shrinking.active else None


def prepare_again(model: Model, first: Findings, counters: Counters) -> tuple[Findings, Snapshot | None]:
    """As `prepare`, for the presolved problem, if the first findings have put the order off until then."""
    start = working_clock()
    if first.postponed is None:
        return first, None
    try:
        with _within_limits(model, first.postponed):
            if (snapshot := presolved_snapshot(model)) is None:
                return replace(first, postponed=None), None
            findings = _findings(model, snapshot, first.postponed)
    except Stopped as stop:
        plan = replace(first.plan, note=f"nothing was planned: {stop}; {first.plan.note}")
        return replace(first, plan=plan, postponed=None), None
    finally:
        counters.detection_seconds += working_clock() - start
    if not findings.plan.active and first.log10_order is not None:
        return replace(first, postponed=None), None
    fate = "" if findings.plan.active else first.plan.note
    findings.plan.note = "; ".join(filter(None, (_PRESOLVED, findings.plan.note, fate)))
    if not findings.plan.active:
        return replace(findings, replaces_scip=first.replaces_scip), None
    return replace(findings, late=True, may_race=first.may_race), snapshot


def rivals_for(model: Model, setting: Setting, findings: Findings) -> list[Contender]:
    """Call when presolving is over. By then SCIP may have found a group that the model itself lacks."""
    plan = findings.plan
    if not findings.may_race:
        return []
    if plan.permutes or plan.notable or is_notable(*group_of_scip(model)):
        late = findings.may_be_late and (findings.late or not plan.active)
        return contenders_against(plan, setting, late=late, scip=not unsafe_for_scip(handlers_in_use(model)))
    return []


def _within_limits(model: Model, setting: Setting) -> AbstractContextManager[None]:
    """For reading, detection, trial presolving and planning together."""
    own = with_grace(setting.detection_time_limit / _SHARE_OF_TIME_LIMIT)
    return limited(
        min(own, limit_of(model, "time") - model.getSolvingTime()),
        min(setting.detection_memory_limit, limit_of(model, "memory") - megabytes_of(model)),
    )


def _seconds(setting: Setting) -> float:
    return min(setting.detection_time_limit, _SHARE_OF_TIME_LIMIT * max(seconds_left(), 0.0))


def verify_statement(model: Model, snapshot: Snapshot, setting: Setting, seconds: float) -> SymmetryGroup:
    """The group of the matrices that the user calls interchangeable. Raises if the model contradicts that."""
    index = {pointer: k for k, pointer in enumerate(snapshot.pointers.tolist())}
    matrices = []
    for number, rows in enumerate(setting.stated or ()):
        if not all(pointer in index for row in rows for pointer in row):
            raise ContradictionError(f"interchangeable[{number}] has a variable that is not in the model")
        matrices.append(np.array([[index[pointer] for pointer in row] for row in rows]))
    sense = api.SCIPgetObjsense(scip_pointer(model))
    return stated_group(
        snapshot, matrices, sense, time_limit=seconds, memory_limit=setting.detection_memory_limit
    )


def _findings(model: Model, snapshot: Snapshot, setting: Setting) -> Findings:
    seconds, megabytes = _seconds(setting), setting.detection_memory_limit
    if setting.stated is None:
        group = detect_in(snapshot, time_limit=seconds, memory_limit=megabytes)
    else:
        group = verify_statement(model, snapshot, setting, seconds)
    plan = plan_for(snapshot, group, setting, time_limit=seconds - group.seconds, memory_limit=megabytes)
    return Findings(
        plan,
        order_text(group),
        group.log10_order,
        group.complete,
        replaces_scip=plan.active,
        names=snapshot.names,
    )


def plan_for(
    snapshot: Snapshot, group: SymmetryGroup, setting: Setting, time_limit: float, **limits: float
) -> Plan:
    """With the model's reflections, if a first plan leaves room for them."""
    deadline = working_clock() + time_limit
    plan = make_plan(snapshot, group, setting)
    if _may_reflect(snapshot, setting, plan) and (
        signed := detect_reflections(
            snapshot, REFLECTED_SHARE, time_limit=deadline - working_clock(), **limits
        )
    ):
        return make_plan(snapshot, group, setting, signed)
    return plan


def _may_reflect(snapshot: Snapshot, setting: Setting, plan: Plan) -> bool:
    """Counts and an order from the path own the leading factor, which leaves little to reflect."""
    if setting.name not in AUTOMATIC or setting.stated is not None or plan.searches or plan.restatement:
        return False
    return bool(snapshot.weights.sum() - snapshot.nonzeros.sum() <= _MOST_FACTORS)


def _follows_the_paper(model: Model, snapshot: Snapshot, setting: Setting) -> bool:
    """Whether to detect after presolving, as Hojny and Pfetsch do. That takes a whole copy of the problem."""
    if setting.name in AUTOMATIC or setting.stated is not None or snapshot.obstacle or snapshot.opaque.any():
        return False
    return model.getParam("presolving/maxrounds") != 0


def _may_use_copies(snapshot: Snapshot, setting: Setting) -> bool:
    chooses = setting.name in AUTOMATIC and setting.step_aside
    return chooses and not snapshot.obstacle and len(snapshot.rows.indices) <= _MOST_NONZEROS


def _may_race(snapshot: Snapshot, setting: Setting) -> bool:
    return not setting.role and _may_use_copies(snapshot, setting)


def _deserves_trial(model: Model, snapshot: Snapshot, setting: Setting) -> bool:
    is_safe = "cardinality" not in snapshot.handlers  # a plain copy would presolve them with SCIP's faults
    return is_safe and model.getParam("presolving/maxrounds") != 0 and _may_use_copies(snapshot, setting)


def _after_trial(model: Model, snapshot: Snapshot, findings: Findings, setting: Setting) -> Findings:
    """To order the model itself takes locks, which stop much of presolving. See on a copy what that loses."""
    solved, presolved = presolve_on_trial(model, _seconds(setting))
    if solved:
        return _without_order(findings, "presolving alone solves the model")
    if presolved is None or (kept := len(presolved.lower) / len(snapshot.lower)) >= _NEARLY_ALL:
        return findings
    late = replace(setting, counts=False, merge_blocks=False, symmetric_solutions=False)
    reason = f"presolving removes {1 - kept:.0%} of the variables"
    if _findings(model, presolved, late).plan.active:
        return replace(_without_order(findings, f"{reason}, so it goes first"), postponed=late)
    if kept < _MOST:
        return _without_order(findings, f"{reason}, and leaves too little to order")
    return findings


def _without_order(findings: Findings, reason: str) -> Findings:
    old = findings.plan
    plan = Plan([FactorPlan(part.factor, reason) for part in old.factors], old.note, shrinking=old.shrinking)
    return replace(findings, plan=plan, replaces_scip=False)
