"""The setting auto: whether a solve starts with our order, and which method orders each factor."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scipsym._common.limits import checkpoint
from scipsym._model.snapshot import Snapshot
from scipsym._scip.faults import unsafe_for_scip
from scipsym.groups._group import Factor
from scipsym.groups._signed import SignedFactor
from scipsym.planning._cases import Case, ModelFacts
from scipsym.planning._methods import Requests, method_for
from scipsym.planning._mirrored_points import plan_mirrored_points
from scipsym.planning._plan import FactorPlan, Plan
from scipsym.planning._reflections import plan_reflections
from scipsym.planning._settings import Setting
from scipsym.planning._start_rules import doubt_about, favour_plain_order, favour_reflections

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
    doubts = [doubt_about(case) for case in cases]
    plan = Plan(
        [FactorPlan(factor, doubt) for factor, doubt in zip(factors, doubts, strict=True)],
        separation_frequency=0 if setting.cuts else -1,
    )
    # SCIP handles either all factors or none, so one that is worth it brings the others along.
    if all(doubts) and setting.step_aside:
        if not _starts_plain(model, cases, doubts, signed):
            return plan
        plan = replace(plan, general_cuts="plain") if setting.fewer_cuts else plan
        setting = replace(setting, branching=False, fewer_cuts=False)
    parts = []
    for part, case in zip(plan.factors, _with_ranks(cases, doubts), strict=True):
        checkpoint()
        if method := method_for(case):
            part, requests = method.plan(replace(part, reason=method.reason), case)
            if case.steers:
                part = replace(part, branch_first=requests.branch_first if setting.branching else [])
                plan = _granted(requests, plan, setting)
        parts.append(part)
    return replace(plan, factors=_with_reflections(model, parts, signed))


def _with_reflections(
    model: ModelFacts, parts: list[FactorPlan], signed: Sequence[SignedFactor]
) -> list[FactorPlan]:
    reflections = []
    for factor in signed:
        if found := plan_mirrored_points(model, factor, parts):
            absorbed, own = found
            together = replace(absorbed, rows=[], reason="it is handled together with the reflections")
            parts = [together if part is absorbed else part for part in parts]
            reflections.append(own)
        else:
            reflections.append(plan_reflections(model, factor, parts))
    return parts + reflections


def _starts_plain(
    model: ModelFacts, cases: list[Case], doubts: list[str], signed: Sequence[SignedFactor]
) -> bool:
    is_only_way = bool(unsafe_for_scip(model.snapshot.handlers))
    return is_only_way or favour_plain_order(cases, doubts) or favour_reflections(model, signed)


def _with_ranks(cases: list[Case], doubts: list[str]) -> list[Case]:
    """The most promising factor steers, and the smallest do without a structural order if there are many."""
    ranked = list(cases)
    by_coverage = sorted(range(len(cases)), key=lambda k: -cases[k].coverage)
    for place, k in enumerate(by_coverage):
        snapshot = cases[k].model.snapshot
        if (place + 1) * (len(snapshot.rows.indices) + len(snapshot.lower)) > _ORDER_BUDGET:
            ranked[k] = replace(cases[k], setting=replace(cases[k].setting, structural_order=False))
    if by_coverage:
        best = min(by_coverage, key=lambda k: (bool(doubts[k]), not len(cases[k].orderable)))
        ranked[best] = replace(cases[best], steers=True)
    return ranked


def _granted(requests: Requests, plan: Plan, setting: Setting) -> Plan:
    return replace(
        plan,
        restatement=requests.restatement,
        general_cuts=requests.general_cuts if setting.fewer_cuts else plan.general_cuts,
        separation_frequency=1 if setting.cuts and requests.cuts_in_tree else plan.separation_frequency,
    )
