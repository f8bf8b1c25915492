"""Whether a solve may use symmetry at all, when its order starts, and what becomes of SCIP's own handling."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from scipsym._model.snapshot import Snapshot
from scipsym._scip.faults import unsafe_for_scip
from scipsym.planning._plan import FactorPlan, Plan
from scipsym.planning._settings import AUTOMATIC, Scope, Setting

_LEFT_TO_SCIP = "SCIP's own symmetry handling stays on"
_PRESOLVED = "the group is that of the presolved problem"
UNBOUNDED = (
    "the LP relaxation is unbounded if it is feasible, and SCIP can then drop nodes, "
    "so all symmetry handling stays out (bounds on the variables avoid that)"
)
DROPPED_COST = (
    "SCIP takes a cost below numerics/epsilon for 0, so all symmetry handling stays out "
    "(larger units of that variable avoid that)"
)
_MOST_NONZEROS = 1_000_000  # of a model that is copied, for a trial of presolving or a side solver
# Shares of the variables that presolving keeps.
_NEARLY_ALL = 0.9  # our locks then lose nothing
_MOST = 0.7  # they then lose less than the order gains


@dataclass(frozen=True)
class SolveFacts:
    """The state of a model as a solve starts."""

    scope: Scope
    handlers: frozenset[str]  # the names of those that have constraints
    plugin: str  # one of the user's that may cut off solutions, and that no constraint tells of
    fixed_parameter: str  # one that our methods must change
    allows_dual_reductions: bool
    uses_scips_handling: bool
    presolves: bool
    has_priorities: bool
    has_heuristic: bool  # of the user's
    is_counting: bool
    is_reoptimising: bool
    is_concurrent: bool


def baseline(setting: Setting) -> Plan:
    return Plan(notes=("symmetry handling is off" if setting.name == "none" else _LEFT_TO_SCIP,))


def staying_out(setting: Setting, facts: SolveFacts) -> Plan | None:
    """The plan for a solve in which we may not use symmetry, if this is one."""
    unvouched = not facts.scope.is_declared
    obstacles = {
        "solutions are being counted, so none may be cut off": facts.is_counting,
        # Users forbid dual reductions to protect their callbacks.
        "dual reductions are forbidden, so no solution may be cut off": unvouched
        and not facts.allows_dual_reductions,
        "reoptimisation may change the objective, so no solution may be cut off": facts.is_reoptimising,
        f"{facts.plugin} may restrict any variable": unvouched and bool(facts.plugin),
        "the threads of a concurrent solve cannot call our plugins": facts.is_concurrent,
        f"our methods would have to change {facts.fixed_parameter}, which is fixed": bool(
            facts.fixed_parameter
        ),
    }
    reason = next((reason for reason, holds in obstacles.items() if holds), None)
    return concluded(Plan(notes=(reason,)), setting, facts) if reason else None


def without_any_order(note: str, facts: SolveFacts) -> Plan:
    return Plan(notes=(note,), replaces_scip=facts.allows_dual_reductions and facts.uses_scips_handling)


def narrowed(setting: Setting, facts: SolveFacts) -> Setting:
    """The user's options, less what this solve rules out."""
    if facts.has_priorities:
        setting = replace(setting, branching=False)
    # SCIP would complete a partial solution with every count at 0. Without presolving the user may want the
    # duals of their rows, which the restated rows would take.
    if facts.scope.has_partial_solutions or not facts.presolves:
        setting = replace(setting, counts=False)
    if facts.scope.is_declared:  # no copy or smaller model would have the callbacks
        setting = replace(_only_ordering(setting), step_aside=False)
    return setting


def _only_ordering(setting: Setting) -> Setting:
    return replace(setting, counts=False, merge_blocks=False, symmetric_solutions=False)


def _may_order_presolved(facts: SolveFacts) -> bool:
    """What presolving leaves of a nonlinear model can have false symmetries, by one of SCIP's faults."""
    return facts.presolves and "nonlinear" not in facts.handlers and not facts.scope.is_declared


def follows_the_paper(snapshot: Snapshot, setting: Setting, facts: SolveFacts) -> bool:
    """Whether to detect after presolving, as Hojny and Pfetsch do. That takes a whole copy of the problem."""
    is_understood = not (snapshot.obstacle or snapshot.opaque.any())
    return setting.name not in AUTOMATIC and is_understood and _may_order_presolved(facts)


def _may_copy(snapshot: Snapshot, setting: Setting) -> bool:
    chooses = setting.name in AUTOMATIC and setting.step_aside
    return chooses and not snapshot.obstacle and len(snapshot.rows.indices) <= _MOST_NONZEROS


def _may_presolve_plainly(facts: SolveFacts) -> bool:
    return "cardinality" not in facts.handlers  # A plain copy would presolve them with SCIP's faults.


def beside_heuristics(plan: Plan, setting: Setting, facts: SolveFacts) -> Plan:
    """Postpone the order if the user has a heuristic, which cannot set variables that presolving fixes."""
    if not (plan.active and facts.has_heuristic and _may_order_presolved(facts)):
        return plan
    return replace(
        _without_order(plan, "presolving goes first, for your heuristic"), postponed=_only_ordering(setting)
    )


def deserves_trial(plan: Plan, snapshot: Snapshot, setting: Setting, facts: SolveFacts) -> bool:
    """Whether to see on a copy how much of presolving the locks of our order would stop."""
    may_copy = _may_copy(snapshot, setting) and _may_presolve_plainly(facts)
    return plan.active and may_copy and _may_order_presolved(facts)


def is_worth_waiting_for(late: Plan) -> bool:
    """Whether to prefer this plan for the presolved problem to SCIP's own handling.

    Presolving often leaves only a part of a group without columns, and SCIP looks while it is still whole.
    """
    return late.steers or any(part.active and part.factor.column_symmetries for part in late.factors)


def after_trial(plan: Plan, setting: Setting, kept: float, orders: Callable[[Setting], bool]) -> Plan:
    """Choose when to order, if presolving keeps this share of the variables.

    ``orders`` tells whether a setting finds an order that is worth it in the presolved problem.
    """
    if kept >= _NEARLY_ALL:
        return plan
    late, removal = _only_ordering(setting), f"presolving removes {1 - kept:.0%} of the variables"
    if not kept:
        return _without_order(plan, "presolving alone solves the model")
    if orders(late):
        return replace(_without_order(plan, f"{removal}, so it goes first"), postponed=late)
    return _without_order(plan, f"{removal}, and leaves too little to order") if kept < _MOST else plan


def _without_order(plan: Plan, reason: str) -> Plan:
    return Plan([FactorPlan(part.factor, reason) for part in plan.factors], plan.notes, side=plan.side)


def concluded(plan: Plan, setting: Setting, facts: SolveFacts, snapshot: Snapshot | None = None) -> Plan:
    """Add to a plan whether it gets copies, and what becomes of SCIP's own handling."""
    if plan.active:
        alone = replace(setting, name="auto", merge_blocks=False, symmetric_solutions=False)
        may_copy = snapshot is not None and _may_copy(snapshot, setting)
        rival = replace(alone, branching=False, fewer_cuts=False) if may_copy and plan.steers else None
        plain_start = may_copy and _may_presolve_plainly(facts) and not facts.scope.is_copy
        return replace(
            plan, replaces_scip=True, side=replace(plan.side, rival=rival, plain_start=plain_start)
        )
    is_on = facts.allows_dual_reductions and facts.uses_scips_handling
    if not is_on:
        fate = "SCIP's own symmetry handling is off in this model"
    elif facts.plugin:
        fate = "SCIP's own symmetry handling is switched off, because it would ignore that plugin"
    elif setting.name not in AUTOMATIC:
        fate = "SCIP's own symmetry handling is off, as in the paper"
    elif unsafe := unsafe_for_scip(facts.handlers):
        fate = f"SCIP's own symmetry handling is switched off, as it is unsafe with {unsafe} constraints"
    else:
        fate = _LEFT_TO_SCIP
    return replace(plan, notes=(*plan.notes, fate), replaces_scip=is_on and fate != _LEFT_TO_SCIP)


def after_presolving(plan: Plan, first: Plan, presolved: Snapshot, facts: SolveFacts) -> Plan:
    """Conclude the plan for the presolved problem, which the ``first`` plan has postponed."""
    if not plan.active:
        return replace(plan, notes=(_PRESOLVED, *plan.notes, *first.notes), replaces_scip=first.replaces_scip)
    assert first.postponed
    return concluded(replace(plan, notes=(_PRESOLVED, *plan.notes)), first.postponed, facts, presolved)
