"""From a group and a setting to a plan."""

from scipsym._model.snapshot import Snapshot
from scipsym.groups._group import SymmetryGroup
from scipsym.planning._auto import plan_auto
from scipsym.planning._paper import plan_paper
from scipsym.planning._plan import GENERAL_CUTS, Plan
from scipsym.planning._settings import Setting

LEFT_TO_SCIP = "SCIP's own symmetry handling stays on"


def make_plan(snapshot: Snapshot, group: SymmetryGroup, setting: Setting) -> Plan:
    plan = (plan_auto if setting.name == "auto" else plan_paper)(snapshot, group.factors(), setting)
    notes = [group.note, GENERAL_CUTS[plan.general_cuts]]
    if group.complete and not group.factors():
        notes.append("the model has no symmetry")
    if not plan.active:
        notes.append(LEFT_TO_SCIP)
    plan.note = "; ".join(filter(None, notes))
    return plan
