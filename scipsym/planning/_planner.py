"""From a group and a setting to a plan."""

from collections.abc import Sequence
from dataclasses import replace

from scipsym._model.snapshot import Snapshot
from scipsym.groups._group import SymmetryGroup
from scipsym.groups._signed import SignedFactor
from scipsym.planning._auto import plan_auto
from scipsym.planning._paper import plan_paper
from scipsym.planning._plan import NO_SYMMETRY, FactorPlan, Plan, SidePlan
from scipsym.planning._settings import AUTOMATIC, Setting
from scipsym.planning._side import plan_side

_MOST_FACTORS = 50_000  # in the expressions of a model. With more, the search for reflections is too slow


def make_plan(
    snapshot: Snapshot, group: SymmetryGroup, setting: Setting, signed: Sequence[SignedFactor] = ()
) -> Plan:
    """Plan for a group. ``signed`` are those factors of the group with reflections that have some."""
    if setting.name in AUTOMATIC:
        plan = plan_auto(snapshot, group.factors(), setting, signed)
        plan = replace(plan, side=plan_side(snapshot, group.factors(), setting))
    else:
        plan = plan_paper(snapshot, group.factors(), setting)
    note = NO_SYMMETRY if group.complete and not (group.factors() or signed) else group.note
    return replace(plan, notes=(note,) if note else ())


def side_first(snapshot: Snapshot, group: SymmetryGroup, setting: Setting) -> Plan:
    """The plan up to the side solvers' first turn. Planning an order takes time, and is lost if they win."""
    parts = [FactorPlan(factor, "a smaller model ended the solve first") for factor in group.factors()]
    side = plan_side(snapshot, group.factors(), setting) if setting.name in AUTOMATIC else SidePlan()
    return Plan(parts, (group.note,) if group.note else (), side=side, is_provisional=True)


def may_reflect(snapshot: Snapshot, setting: Setting, plan: Plan) -> bool:
    """Whether to look for reflections. Counts and path orders own their factor, and leave little."""
    if setting.name not in AUTOMATIC or plan.path_orders or plan.restatement:
        return False
    return bool(snapshot.weights.sum() - snapshot.nonzeros.sum() <= _MOST_FACTORS)
