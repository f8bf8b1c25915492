"""What symmetry handling did in the latest solve."""

from dataclasses import asdict, dataclass, field
from typing import Any

from scipsym._common.words import counted, in_words
from scipsym._ordering.counters import Counters
from scipsym._side.summary import SideResult
from scipsym._wording.plans import actions_of, fitted, reasons_against
from scipsym._wording.structure import Structure, mirrored_by
from scipsym.groups._group import SymmetryGroup, order_text
from scipsym.groups._signed import SignedFactor
from scipsym.planning._admission import SolveFacts
from scipsym.planning._plan import NO_SYMMETRY, Plan
from scipsym.planning._settings import Setting

_GAINS = {"fixings": "fixing", "pruned_nodes": "pruned node", "cuts": "cut"}


@dataclass(frozen=True)
class Findings:
    """A plan, with the group and the facts behind it, as far as those were looked at."""

    plan: Plan
    setting: Setting = field(default_factory=lambda: Setting("none"))
    facts: SolveFacts | None = None
    group: SymmetryGroup | None = None
    seconds: float = 0.0  # of detection and planning

    @property
    def handlers(self) -> frozenset[str]:
        return self.facts.handlers if self.facts else frozenset()


_UNSOLVED = Findings(Plan(notes=("the model has not been solved yet",)))
STOPPED = Findings(Plan(notes=("the solve was stopped during detection",)))


@dataclass
class Record:
    """All that a session notes down in one solve."""

    setting: str
    findings: Findings = _UNSOLVED
    counters: Counters = field(default_factory=Counters)
    side: SideResult = field(default_factory=SideResult)
    notes: dict[str, None] = field(default_factory=dict)  # a set that keeps its order
    cut_notes: list[str] = field(default_factory=list)  # only the details have these


def what_was_found(findings: Findings) -> list[str]:
    """The group in the model's words, or why there is none."""
    if (group := findings.group) is None or not (factors := group.factors()):
        return list(findings.plan.notes)
    order = f"{'' if group.complete else 'at least '}{order_text(group)} symmetries"
    return [order, *Structure(group.names, factors).sentences(mirrored_by(factors))]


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
    """What a solve did. It prints as a summary; ``details()`` has all as text, and ``as_dict()`` as data."""

    def __init__(self, record: Record) -> None:
        self._side, self._plan, group = record.side, record.findings.plan, record.findings.group
        self._names, self._order = (group.names, order_text(group)) if group else ([], "")
        is_active = record.counters.active or bool(self._side.summaries)
        unused = ["none of the planned methods was used"] * (self._plan.active and not is_active)
        notes = [*record.notes, *self._side.notes]
        self._remarks = [*self._plan.notes, *notes, *unused]
        if self._side.similar_blocks and NO_SYMMETRY in self._remarks:
            self._remarks.remove(NO_SYMMETRY)
        self._note = "; ".join(
            filter(None, (*self._plan.notes, *record.cut_notes, *notes, self._side.ending, *unused))
        )
        self._facts = {
            "setting": record.setting,
            "log10_order": group.log10_order if group else None,
            "complete": bool(group and group.complete),
            **asdict(record.counters),
            "active": is_active,
            "detection_seconds": record.findings.seconds,
        }

    def as_dict(self) -> dict[str, Any]:
        factors = [
            {"description": factor.description, "methods": factor.methods, "reason": factor.reason}
            for factor in self._plan.factors
        ]
        side: dict[str, Any] = {"searches": [], "rivals": [], "bound": self._side.bound}
        for summary in self._side.summaries:
            side["rivals" if summary.wording.is_rival else "searches"].append(summary.as_dict())
        similar = str(self._side.similar_blocks or "")
        return {**self._facts, "note": self._note, "factors": factors, "similar_blocks": similar, **side}

    def __str__(self) -> str:
        facts, factors = self._facts, [part.factor for part in self._plan.factors]
        lines = [self._heading(), *(f"  {line}" for line in (*self._deeds(), *self._remarks))]
        if self._side.similar_blocks:
            lines += ["similar blocks", f"  {self._side.similar_blocks}"]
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
        lines = [f"{summary.wording.action} {summary.outcome}" for summary in side.summaries]
        lines += filter(None, [side.ending])
        counts = [counted(facts[key], noun) for key, noun in _GAINS.items() if facts[key]]
        if not self._plan.active:
            lines += reasons_against(self._plan)
        elif counts:
            lines.append(f"{actions_of(self._plan)} gave {in_words(counts)}")
        else:
            lines.append(
                f"{'planned' if side.ending or not facts['active'] else 'used'}: {actions_of(self._plan)}"
            )
        return lines

    def details(self) -> str:
        """Each search, factor and rival, with its methods and the reasons for them."""
        facts = self._facts
        lines = [self._heading()]
        if self._order:
            group = "group" if facts["complete"] else "subgroup"
            lines.append(f"{group} of order {self._order}, detected in {facts['detection_seconds']:.2f} s")
        lines += [
            *map(str, filter(None, [self._side.similar_blocks, *self._side.summaries])),
            *_plan_lines(self._plan),
        ]
        lines += filter(None, [self._note])
        if facts["active"]:
            lines.append(
                f"{counted(facts['cuts'], 'cut')}, {counted(facts['fixings'], 'fixing')} and "
                f"{counted(facts['pruned_nodes'], 'pruned node')} in {counted(facts['calls'], 'call')} "
                f"and {facts['method_seconds']:.2f} s"
            )
        return "\n".join(lines)

    __repr__ = __str__
