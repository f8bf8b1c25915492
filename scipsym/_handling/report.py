"""What symmetry handling did in the latest solve."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from scipsym._common.words import counted, in_words
from scipsym._ordering.counters import Counters
from scipsym._wording.plans import actions_of, fitted, reasons_against
from scipsym._wording.structure import Structure, mirrored_by
from scipsym.groups._signed import SignedFactor
from scipsym.planning._plan import Plan
from scipsym.planning._settings import Setting

_SEARCHES = {"sums": "sums over blocks", "blocks": "merged blocks", "symmetric": "symmetric solutions"}
_TRIED = {
    "sums": "adding up equal blocks",
    "blocks": "merging equal blocks",
    "symmetric": "looking for symmetric solutions",
}
_GAINS = {"fixings": "fixing", "pruned_nodes": "pruned node", "cuts": "cut"}


@dataclass(frozen=True)
class Findings:
    """A plan and the size of the group behind it, if one was looked for."""

    plan: Plan
    order_text: str = ""
    log10_order: float | None = None
    complete: bool = False
    replaces_scip: bool = False  # whether SCIP's own symmetry handling must not run
    postponed: Setting | None = None  # with which to plan the order once presolving is over
    late: bool = False  # whether the plan is for the presolved problem
    may_race: bool = False  # whether copies of the model may be solved with other plans
    may_be_late: bool = True  # whether the presolved problem may be ordered
    names: list[str] = field(default_factory=list)  # of the variables that the plan refers to


UNSOLVED = Findings(Plan(note="the model has not been solved yet"))


@dataclass(frozen=True)
class SearchSummary:
    """What a search in smaller models tried, and what that gave."""

    name: str
    sizes: list[str]
    work: float
    seconds: float
    solutions: int  # each was the best when it was found
    bound: float  # on the user's objective
    failure: str

    def __str__(self) -> str:
        return f"{_SEARCHES[self.name]}: {', '.join(self.sizes)}; {_outcome(self)}"


@dataclass(frozen=True)
class RivalSummary:
    """What another plan did on a copy of the model."""

    name: str
    nodes: int
    work: float
    seconds: float
    solutions: int
    bound: float
    failure: str

    def __str__(self) -> str:
        return f"on a copy, {self.name}: {counted(self.nodes, 'node')}; {_outcome(self)}"


def _as_dict(summary: SearchSummary | RivalSummary) -> dict[str, Any]:
    return {**asdict(summary), "bound": float(summary.bound) if math.isfinite(summary.bound) else None}


def _outcome(summary: SearchSummary | RivalSummary) -> str:
    gains = [counted(summary.solutions, "solution")] * bool(summary.solutions)
    gains += [f"the bound {summary.bound:.10g}"] * math.isfinite(summary.bound)
    result = (
        f"failed with {summary.failure}"
        if summary.failure
        else f"gave {' and '.join(gains) or 'no solution'}"
    )
    return f"{result}, in {summary.seconds:.2f} s"


@dataclass(frozen=True)
class SideSummary:
    searches: list[SearchSummary] = field(default_factory=list)
    rivals: list[RivalSummary] = field(default_factory=list)
    note: str = ""
    remarks: list[str] = field(default_factory=list)  # on numbers that were too awkward
    bound: float | None = None  # the best of those that passed the rule for numbers


def _plan_lines(plan: Plan) -> list[str]:
    """Each factor with its methods and the reason for them."""
    lines = []
    for number, factor in enumerate(plan.factors, 1):
        lines.append(f"factor {number}: {factor.description}")
        lines.append(f"  method: {', '.join(factor.methods) or 'none'}")
        if factor.reason:
            lines.append(f"  why: {factor.reason}")
    return lines


class Report:
    """Prints as a summary. ``details()`` has every fact as text, and ``as_dict()`` as plain data."""

    def __init__(
        self,
        setting: str,
        findings: Findings,
        counters: Counters,
        notes: list[str],
        side: SideSummary,
        separators: Sequence[str] = (),
    ) -> None:
        self._side, self._names = side, findings.names
        self._plan, notes = findings.plan, [*notes, *side.remarks]
        unused = "none of the planned methods was used" if self._plan.active and not counters.active else ""
        self._note = "; ".join(filter(None, (self._plan.note, *separators, *notes, side.note, unused)))
        self._remarks = [*filter(None, (*self._plan.note.split("; "), *notes, unused))]
        self._order = findings.order_text
        self._facts = {
            "setting": setting,
            "active": counters.active,
            "log10_order": findings.log10_order,
            "complete": findings.complete,
            **asdict(counters),
        }

    def as_dict(self) -> dict[str, Any]:
        factors = [
            {"description": factor.description, "methods": factor.methods, "reason": factor.reason}
            for factor in self._plan.factors
        ]
        searches, rivals = (list(map(_as_dict, part)) for part in (self._side.searches, self._side.rivals))
        side = {"searches": searches, "rivals": rivals, "bound": self._side.bound}
        return {**self._facts, "note": self._note, "factors": factors, **side}

    def __str__(self) -> str:
        facts, factors = self._facts, [part.factor for part in self._plan.factors]
        lines = [self._heading(), *(f"  {line}" for line in (*self._deeds(), *self._remarks))]
        if factors:
            order = f"{'' if facts['complete'] else 'at least '}{self._order}"
            plain = [factor for factor in factors if not isinstance(factor, SignedFactor)]
            found = f"{order} symmetries" if plain else "symmetry"
            lines.append(f"{found}, found in {facts['detection_seconds']:.2f} s")
            lines += (f"  {line}" for line in Structure(self._names, plain).sentences(mirrored_by(factors)))
        return fitted(lines)

    def _heading(self) -> str:
        return f"scipsym, setting {self._facts['setting']}: {'not ' * (not self._facts['active'])}active"

    def _deeds(self) -> list[str]:
        """What was done and what it gave."""
        facts, side = self._facts, self._side
        lines = [f"{_TRIED[search.name]} {_outcome(search)}" for search in side.searches]
        lines += [f"on a copy, {rival.name} {_outcome(rival)}" for rival in side.rivals]
        lines += filter(None, [side.note])
        counts = [counted(facts[key], noun) for key, noun in _GAINS.items() if facts[key]]
        if not self._plan.active:
            lines += reasons_against(self._plan)
        elif counts:
            lines.append(f"{actions_of(self._plan)} gave {in_words(counts)}")
        else:
            lines.append(
                f"{'planned' if side.note or not facts['active'] else 'used'}: {actions_of(self._plan)}"
            )
        return lines

    def details(self) -> str:
        """Each search, factor and rival, with its methods and the reasons for them."""
        facts = self._facts
        lines = [self._heading()]
        if self._order:
            group = "group" if facts["complete"] else "subgroup"
            lines.append(f"{group} of order {self._order}, detected in {facts['detection_seconds']:.2f} s")
        lines += [*map(str, self._side.searches), *_plan_lines(self._plan), *map(str, self._side.rivals)]
        lines += filter(None, [self._note])
        if facts["active"]:
            lines.append(
                f"{counted(facts['cuts'], 'cut')}, {counted(facts['fixings'], 'fixing')} and "
                f"{counted(facts['pruned_nodes'], 'pruned node')} in {counted(facts['calls'], 'call')} "
                f"and {facts['method_seconds']:.2f} s"
            )
        return "\n".join(lines)

    __repr__ = __str__


def report_before_solving(setting: str) -> Report:
    return Report(setting, UNSOLVED, Counters(), [], SideSummary())
