"""The setting auto: whether a solve starts with our order, and which method orders each factor."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scipsym._common.limits import checkpoint
from scipsym._model.snapshot import Snapshot
from scipsym.groups._group import Factor
from scipsym.groups._signed import SignedFactor
from scipsym.planning._cases import Case, ModelFacts
from scipsym.planning._halves import plan_halves
from scipsym.planning._methods import Wishes, method_for
from scipsym.planning._plan import FactorPlan, Plan
from scipsym.planning._prospects import (
    are_notable_together,
    doubt_about,
    favour_plain_order,
    favour_reflections,
    unsafe_for_scip,
)
from scipsym.planning._reflections import plan_reflections
from scipsym.planning._settings import LATE_RIVAL, Setting

# A structural order reads the whole model. Once they have read this many entries, small factors go without.
_ORDER_BUDGET = 50_000_000


def plan_auto(
    snapshot: Snapshot, factors: list[Factor], setting: Setting, signed: Sequence[SignedFactor]
) -> Plan:
    if (snapshot.integral & np.isinf(snapshot.lower)).any():
        # Branching in a fixed order, and without cuts, can run down a free variable for ever.
        setting = replace(setting, branching=False, fewer_cuts=False)
    model = ModelFacts(snapshot, snapshot.integral if setting.general_integers else snapshot.binary)
    cases = [Case(model, factor, setting) for factor in factors]
    parts = [FactorPlan(case.factor, doubt_about(case)) for case in cases]
    plan = Plan(parts, separation_frequency=0 if setting.cuts else -1, notable=are_notable_together(cases))
    # SCIP handles either all factors or none, so one that is worth it brings the others along.
    promising = plan.notable if setting.role == LATE_RIVAL else not all(part.reason for part in parts)
    if not promising and setting.step_aside and _starts_plain(model, cases, signed):
        promising, plan.could_steer = True, plan.notable and (setting.branching or setting.fewer_cuts)
        setting = replace(setting, branching=False, fewer_cuts=False)
    if promising or not setting.step_aside:
        for part, case in zip(parts, _with_ranks(cases, parts), strict=True):
            checkpoint()
            if method := method_for(case):
                part.reason, wishes = method.reason, method.plan(part, case)
                if case.leading:
                    _grant(wishes, plan, part, setting)
        plan.factors = parts + [
            plan_halves(model, factor, parts) or plan_reflections(model, factor, parts) for factor in signed
        ]
    return plan


def _starts_plain(model: ModelFacts, cases: list[Case], signed: Sequence[SignedFactor]) -> bool:
    is_only_way = bool(unsafe_for_scip(model.snapshot.handlers))
    return is_only_way or favour_plain_order(cases) or favour_reflections(model, signed)


def _with_ranks(cases: list[Case], parts: list[FactorPlan]) -> list[Case]:
    """The most promising factor leads, and the smallest do without a structural order if there are many."""
    ranked = list(cases)
    by_share = sorted(range(len(cases)), key=lambda k: -cases[k].share)
    for place, k in enumerate(by_share):
        snapshot = cases[k].model.snapshot
        if (place + 1) * (len(snapshot.rows.indices) + len(snapshot.lower)) > _ORDER_BUDGET:
            ranked[k] = replace(cases[k], setting=replace(cases[k].setting, structural_order=False))
    if by_share:
        leader = min(by_share, key=lambda k: (bool(parts[k].reason), not len(cases[k].orderable)))
        ranked[leader] = replace(cases[leader], leading=True)
    return ranked


def _grant(wishes: Wishes, plan: Plan, part: FactorPlan, setting: Setting) -> None:
    plan.restatement = wishes.restatement
    if setting.branching:
        part.branch_first = wishes.branch_first
    if setting.fewer_cuts:
        plan.general_cuts = wishes.general_cuts
    if setting.cuts and wishes.cuts_in_tree:
        plan.separation_frequency = 1
