"""From a group and a setting to a plan."""

from scipsym._model.snapshot import Snapshot
from scipsym.groups._group import SymmetryGroup
from scipsym.planning._auto import plan_auto
from scipsym.planning._paper import plan_paper
from scipsym.planning._plan import Plan
from scipsym.planning._settings import Setting


def make_plan(snapshot: Snapshot, group: SymmetryGroup, setting: Setting) -> Plan:
    plan = (plan_auto if setting.name == "auto" else plan_paper)(snapshot, group.factors(), setting)
    plan.note = "the model has no symmetry" if group.complete and not group.factors() else group.note
    return plan
