"""Reads the facts of a solve, detects its symmetry, and asks `scipsym.planning` what to do."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial

import numpy as np
from pyscipopt import Model

from scipsym._common.limits import Stopped, checkpoint, limited, seconds_left, working_clock
from scipsym._handling.edits import has_users_heuristic
from scipsym._handling.presolved import presolve_on_trial, presolved_snapshot
from scipsym._handling.report import Findings
from scipsym._model.relaxation import drops_a_cost, finer_dual_tolerance, has_improving_ray, numbers_beyond_lp
from scipsym._model.snapshot import Snapshot, handler_without_constraints, handlers_in_use, take_snapshot
from scipsym._scip import api
from scipsym._scip.bulk import read_each
from scipsym._scip.faults import is_counting
from scipsym._scip.library import scip_pointer
from scipsym._scip.original import original_variables
from scipsym._scip.overrides import is_fixed
from scipsym._scip.readings import limit_of, megabytes_of
from scipsym._scip.registry import reducing_plugin
from scipsym._scip.symmetry import POSTPONED, STRONG_DUAL_REDUCTIONS, is_present
from scipsym.detection._declared import ContradictionError, group_of_matrices
from scipsym.detection._detect import detect_in, detect_reflections, with_grace
from scipsym.detection._given import generated_group
from scipsym.groups._group import SymmetryGroup
from scipsym.groups._permutation import Permutation
from scipsym.planning import _admission as admission
from scipsym.planning._admission import SolveFacts
from scipsym.planning._plan import Plan
from scipsym.planning._planner import make_plan, may_reflect, side_first
from scipsym.planning._settings import AUTOMATIC, SCIP_PARAMETERS, Scope, Setting
from scipsym.planning._start_rules import REFLECTED_COVERAGE

# One search for symmetry takes at most this share of the time that is left.
_SHARE_OF_TIME_LIMIT = 0.5
_Result = tuple[Findings, Snapshot | None]


def _facts_of(model: Model, scope: Scope, is_concurrent: bool) -> SolveFacts:
    scip, handler = scip_pointer(model), handler_without_constraints(model)
    return SolveFacts(
        scope,
        handlers=handlers_in_use(model),
        plugin=f"the constraint handler {handler!r}" if handler else reducing_plugin(model),
        fixed_parameter=next(
            (name for name in (STRONG_DUAL_REDUCTIONS, *POSTPONED) if is_fixed(model, name)), ""
        ),
        allows_dual_reductions=all(map(model.getParam, (STRONG_DUAL_REDUCTIONS, "misc/allowweakdualreds"))),
        uses_scips_handling=is_present(model) and bool(model.getParam("misc/usesymmetry")),
        presolves=model.getParam("presolving/maxrounds") != 0,
        has_priorities=bool(read_each(api.SCIPvarGetBranchPriority, original_variables(scip)).any()),
        has_heuristic=has_users_heuristic(model),
        is_counting=is_counting(model),
        is_reoptimising=bool(api.SCIPisReoptEnabled(scip)),
        is_concurrent=is_concurrent,
    )


def detect_symmetry(
    model: Model, setting: Setting, scope: Scope, is_concurrent: bool
) -> tuple[Findings, Snapshot | None]:
    """Find the group, and plan the side solvers. Also return the snapshot that the findings refer to."""
    if setting.name in SCIP_PARAMETERS:
        return Findings(admission.baseline(setting), setting), None
    facts = _facts_of(model, scope, is_concurrent)
    first = Findings(
        admission.staying_out(setting, facts) or Plan(), admission.narrowed(setting, facts), facts
    )
    return (first, None) if first.plan.notes else _stage(model, first, _detect)


def plan_order(model: Model, first: Findings, snapshot: Snapshot) -> Findings:
    """Plan the order of the model, or postpone it."""
    return _stage(model, first, partial(_order, snapshot=snapshot))[0]


def plan_late_order(model: Model, first: Findings) -> tuple[Findings, Snapshot | None]:
    """Plan the order that was postponed. Also return the presolved problem, if that gets one."""
    return _stage(model, replace(first, setting=first.plan.postponed or first.setting), _late_order)


def _stage(model: Model, first: Findings, step: Callable[[Model, Findings, SolveFacts], _Result]) -> _Result:
    """Take one step within the limits. Past them, the solve goes on without an order."""
    assert first.facts
    start = working_clock()
    try:
        with _within_limits(model, first.setting):
            findings, snapshot = step(model, first, first.facts)
    except Stopped as stop:
        plan = Plan(notes=(f"nothing was planned: {stop}",))
        findings, snapshot = replace(first, plan=admission.concluded(plan, first.setting, first.facts)), None
    return replace(findings, seconds=first.seconds + working_clock() - start), snapshot


def _detect(model: Model, first: Findings, facts: SolveFacts) -> _Result:
    snapshot, setting = take_snapshot(model, callbacks=not facts.scope.is_declared), first.setting

    def without_order(note: str) -> Plan:
        plan = admission.without_any_order(note, facts)
        return replace(plan, tolerances=finer_dual_tolerance(model, snapshot))

    if has_improving_ray(model, snapshot):
        return replace(first, plan=without_order(admission.UNBOUNDED)), snapshot
    if drops_a_cost(model):
        return replace(first, plan=without_order(admission.DROPPED_COST)), snapshot
    if admission.follows_the_paper(snapshot, setting, facts):
        return replace(first, plan=admission.concluded(Plan(postponed=setting), setting, facts)), None
    group = _group_of(model, snapshot, setting, facts.scope)
    plan = side_first(snapshot, group, setting)
    if setting.name in AUTOMATIC and (reason := numbers_beyond_lp(model, snapshot)):
        note = f"{reason}, so no order is added, ours or SCIP's"
        plan = replace(without_order(note), side=plan.side)
    return replace(first, plan=plan, group=group), snapshot


def _order(model: Model, first: Findings, facts: SolveFacts, snapshot: Snapshot) -> _Result:
    assert first.group
    setting = first.setting
    plan = admission.beside_heuristics(_plan_for(snapshot, first.group, setting, facts), setting, facts)
    if admission.deserves_trial(plan, snapshot, setting, facts):
        is_solved, presolved = presolve_on_trial(model, _seconds(setting))

        def orders(late: Setting) -> bool:
            problem = presolved or snapshot
            group = _group_of(model, problem, late, facts.scope)
            return admission.is_worth_waiting_for(_plan_for(problem, group, late, facts))

        kept = 0.0 if is_solved else len((presolved or snapshot).lower) / len(snapshot.lower)
        plan = admission.after_trial(plan, setting, kept, orders)
    return replace(first, plan=admission.concluded(plan, setting, facts, snapshot)), None


def _late_order(model: Model, first: Findings, facts: SolveFacts) -> _Result:
    if snapshot := presolved_snapshot(model):
        group = _group_of(model, snapshot, first.setting, facts.scope)
        plan = _plan_for(snapshot, group, first.setting, facts)
        if plan.active or first.group is None:
            plan = admission.after_presolving(plan, first.plan, snapshot, facts)
            return replace(first, plan=plan, group=group), snapshot if plan.active else None
    return replace(first, plan=replace(first.plan, postponed=None)), None


def _within_limits(model: Model, setting: Setting) -> AbstractContextManager[None]:
    """The limits of one stage of reading, detection, trial presolving and planning."""
    own = with_grace(setting.detection_time_limit / _SHARE_OF_TIME_LIMIT)
    return limited(
        min(own, limit_of(model, "time") - model.getSolvingTime()),
        min(setting.detection_memory_limit, limit_of(model, "memory") - megabytes_of(model)),
    )


def _seconds(setting: Setting) -> float:
    return min(setting.detection_time_limit, _SHARE_OF_TIME_LIMIT * max(seconds_left(), 0.0))


def declared_group(model: Model, snapshot: Snapshot, scope: Scope, **limits: float) -> SymmetryGroup:
    """The group that the user has declared. Raises if the model contradicts it."""
    index = {pointer: k for k, pointer in enumerate(snapshot.pointers.tolist())}
    name = "interchangeable" if scope.generators is None else "generators"
    arrays, sense = [], api.SCIPgetObjsense(scip_pointer(model))
    for number, rows in enumerate(scope.generators or scope.matrices or ()):
        if not all(pointer in index for row in rows for pointer in row):
            raise ContradictionError(f"{name}[{number}] has a variable that is not in the model")
        arrays.append(np.array([[index[pointer] for pointer in row] for row in rows], np.int64))
    if scope.generators is None:
        return group_of_matrices(snapshot, arrays, sense, **limits)
    return generated_group(
        snapshot, [Permutation(*moves[:, moves[0].argsort()]) for moves in arrays], sense, **limits
    )


def _group_of(model: Model, snapshot: Snapshot, setting: Setting, scope: Scope) -> SymmetryGroup:
    limits = {"time_limit": _seconds(setting), "memory_limit": setting.detection_memory_limit}
    return (
        declared_group(model, snapshot, scope, **limits)
        if scope.is_declared
        else detect_in(snapshot, None, **limits)
    )


def _plan_for(snapshot: Snapshot, group: SymmetryGroup, setting: Setting, facts: SolveFacts) -> Plan:
    if facts.scope.is_declared:
        return make_plan(snapshot, group, setting)
    seconds = min(_seconds(setting), setting.detection_time_limit - group.seconds)
    return plan_for(snapshot, group, setting, seconds, memory_limit=setting.detection_memory_limit)


def plan_for(
    snapshot: Snapshot, group: SymmetryGroup, setting: Setting, time_limit: float, **limits: float
) -> Plan:
    """Plan with the model's reflections too, if a first plan leaves room for them."""
    deadline = working_clock() + time_limit
    plan = make_plan(snapshot, group, setting)
    if may_reflect(snapshot, setting, plan):
        seconds = deadline - working_clock()
        if signed := detect_reflections(snapshot, REFLECTED_COVERAGE, time_limit=seconds, **limits):
            return make_plan(snapshot, group, setting, signed)
    return plan


def similar_blocks_of(snapshot: Snapshot, plan: Plan) -> str:
    """In words, the similar blocks that a solve with this plan would find."""
    from scipsym._side.problem import Problem  # slow to load, and most solves need none

    problem = Problem(snapshot, snapshot.objective_scale(), plan.side)
    for _ in problem.similar():
        checkpoint()
    return str(problem.named_blocks() or "")
