"""Which runs can be believed: each is held against the known optimum and all other runs of its instance."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from scipsym.harness._store import Record

PROVEN = ("optimal", "infeasible", "unbounded", "inforunbd")
FAILED = ("crash", "memlimit", "error", "userinterrupt")
_IN_REPORT = {"cutoffs": "pruned_nodes", "seconds": "method_seconds"}
# Objective values agree within the largest of three tolerances. None grows with the objective's constant.
_RELATIVE_TOLERANCE = 1e-6
# SCIP's feasibility tolerance is relative to a row's size, so rows in the thousands let a solution gain this
# much. Of a small value it can be only this share.
_GAIN, _GAIN_SHARE = 1e-3, 1e-4
# Near 0, a few variables that are off by that tolerance gain this, or less if all costs are below 1.
_NOISE = 5e-6
_EPSILON, _ROUNDING = 1e-9, 1e-13  # SCIP's own, and the relative error of a long sum


@dataclass(frozen=True)
class Judged:
    """A record, the best objective value known for its instance, and why it is wrong if it is."""

    record: Record
    best: float | None
    fault: str | None
    clock: str = "seconds"  # the key of the time that tables show

    @property
    def case(self) -> tuple[str, int, int]:
        """What the runs of different settings must share to be compared."""
        return self.record["instance"], self.record["seed"], self.record["permutation"]

    @property
    def label(self) -> str:
        instance, seed, permutation = self.case
        return f"{self.record['setting']} on {instance} (seed {seed}, permutation {permutation})"

    @property
    def warning(self) -> str:
        return f"WRONG RESULT: {self.label}: {self.fault}."

    @property
    def solved(self) -> bool:
        record = self.record
        return record["status"] in PROVEN and not self.fault and record["seconds"] <= record["time_limit"]

    @property
    def failed(self) -> bool:
        return self.record["status"] in FAILED

    @property
    def time(self) -> float:
        """The seconds that count. Failing early must not look fast, so it costs the time limit."""
        record = self.record
        if self.failed or self.fault or record["status"] == "timelimit":
            return float(record["time_limit"])
        return float(min(record[self.clock if self.clock in record else "seconds"], record["time_limit"]))

    def symmetry(self, key: str) -> Any:
        """A figure of the symmetry report, or None if the run died without one."""
        return (self.record.get("symmetry") or {}).get(key)

    def count(self, key: str) -> float | None:
        """The sum of a figure over the setting's own methods and the handlers that own code has added."""
        if "handlers" not in self.record:
            return None
        return float(self.record["handlers"][key] + (self.symmetry(_IN_REPORT.get(key, key)) or 0))

    @property
    def is_void(self) -> bool:
        """Whether it died or is wrong, so that it has neither a solution nor a bound to show."""
        return bool(self.fault) or self.record.get("nodes") is None

    @property
    def best_value(self) -> float | None:
        incumbents = self.record.get("incumbents")
        return incumbents[-1][1] if incumbents and not self.fault else None

    @property
    def final_gap(self) -> float | None:
        """In percent. None for a record of a release that did not store it."""
        if self.is_void:
            return 100.0
        if "gap" not in self.record:
            return None
        return 0.0 if self.record["status"] in PROVEN else 100.0 * self.record["gap"]

    @property
    def primal_integral(self) -> float | None:
        """Berthold, "Measuring the impact of primal heuristics": the gap to the best value, over time."""
        end = float(self.record["seconds" if self.solved else "time_limit"])
        if self.is_void:
            return end
        if "incumbents" not in self.record:
            return None
        steps = [(0.0, None), *((min(time, end), value) for time, value in self.record["incumbents"])]
        spans = pairwise([*steps, (end, None)])
        return sum((stop - start) * relative_gap(value, self.best) for (start, value), (stop, _) in spans)

    def gap_closed(self, reference: "Judged") -> float | None:
        """The percentage that the root closed of the gap from the reference's first LP to the best value."""
        first, root = reference.record.get("first_lp_bound"), self.record.get("root_bound")
        if self.best is None or root is None or self.fault:
            return None
        if first is None:
            return 100.0 if values_agree(self.record, root, self.best) else None  # solved before any LP
        if values_agree(self.record, first, self.best):
            return None
        return max(0.0, 100 - 100 * abs(self.best - root) / abs(self.best - first))


def relative_gap(first: float | None, second: float | None) -> float:
    """The difference over the larger size. It is 1 if a value is missing or the signs differ."""
    if first is None or second is None:
        return 1.0
    difference = abs(first - second)
    return 0.0 if difference <= _EPSILON else min(difference / max(abs(first), abs(second)), 1.0)


def judge(records: Iterable[Record], optima: dict[str, Any]) -> list[Judged]:
    """Judge the records, in order. ``optima`` corrects the known optima that the records hold."""
    records = list(records)
    witnesses = defaultdict(list)
    for record in records:
        if record.get("feasible") and record.get("objective") is not None:
            witnesses[_model(record)].append(record)
    best = {model: min(found, key=_cost) for model, found in witnesses.items()}
    bounded = {_model(record): record["setting"] for record in records if record["status"] == "optimal"}
    judged = []
    for record in records:
        witness = best.get(_model(record))
        known = optima.get(record["instance"], record.get("known_optimum"))
        found = witness["objective"] if witness else None
        value = known if isinstance(known, int | float) else found
        fault = _fault(record, witness, known) or _false_ray(record, known, bounded.get(_model(record)))
        judged.append(Judged(record, value, fault))
    return judged


def _model(record: Record) -> tuple[str, str | None]:
    return record["instance"], record.get("fingerprint")


def _sign(record: Record) -> int:
    return -1 if record.get("sense") == "maximize" else 1


def _cost(record: Record) -> float:
    return _sign(record) * float(record["objective"])


def values_agree(record: Record, first: float, second: float) -> bool:
    """Whether two objective values of the record's instance differ by no more than tolerances explain."""
    size = max(abs(value - record.get("objective_constant", 0.0)) for value in (first, second))
    noise = max(_NOISE * min(record.get("largest_cost", 1.0), 1.0), _EPSILON)
    tolerance = max(_RELATIVE_TOLERANCE * size, min(_GAIN, _GAIN_SHARE * size), noise)
    return math.isclose(first, second, rel_tol=_ROUNDING, abs_tol=tolerance)


def _better(record: Record, first: float, second: float) -> bool:
    return _sign(record) * (second - first) > 0 and not values_agree(record, first, second)


def _fault(record: Record, witness: Record | None, known: float | str | None) -> str | None:
    if record.get("feasible") is False:
        return "its solution fails the check in the original model"
    objective = record.get("objective")
    if objective is not None and known == "infeasible":
        return f"it found a solution of value {objective:.14g}, but the instance is known to be infeasible"
    if isinstance(known, int | float):
        if objective is not None and _better(record, objective, known):
            return (
                f"it found a solution of value {objective:.14g}, better than the known optimum {known:.14g}"
            )
        if claim := _claim_against(record, known):
            return f"it claims {claim}, but the known optimum is {known:.14g}"
    if witness and (claim := _claim_against(record, witness["objective"])):
        found = f"{witness['setting']} found a solution of value {witness['objective']:.14g}"
        return f"it claims {claim}, but {found}"
    return None


def _false_ray(record: Record, known: float | str | None, solver: str | None) -> str | None:
    """Why a claim that there is no finite optimum cannot stand. ``solver`` is a setting that found one."""
    if record["status"] not in ("unbounded", "inforunbd"):
        return None
    if isinstance(known, int | float) or (known and record["status"] == "unbounded"):
        return f"its status is {record['status']}, but the known result is {known}"
    return f"its status is {record['status']}, but {solver} proved an optimum" if solver else None


def _claim_against(record: Record, attainable: float) -> str | None:
    """What the run says it has proven, if a solution of this value refutes it."""
    if record["status"] == "infeasible":
        return "infeasibility"
    claims = {"the bound": record.get("dual_bound")}
    if record["status"] == "optimal":
        claims = {"the optimum": record.get("objective"), **claims}
    for what, value in claims.items():
        if value is not None and _better(record, attainable, value):
            return f"{what} {value:.14g}"
    return None
