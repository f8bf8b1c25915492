"""The figures of one table row, after section 4 of Hojny and Pfetsch, "Polytopes associated with symmetry
handling". A mean is a shifted geometric one over runs, unless it is called arithmetic.

- A run that died counts at the time limit, and is missing from the other means.
- ``opt`` counts proofs of optimality, infeasibility and unboundedness.
- ``act``, ``method_time`` and ``sym_time`` leave out SCIP's own handling. ``callback_share`` is arithmetic.
- ``cuts``, ``fixings`` and ``cutoffs`` have the shift of nodes. Like ``act`` and ``method_time``, they add
  the handlers of a builder or set-up to the setting's own methods.
- ``final_gap`` is the arithmetic mean of 100 |p - d| / max(|p|, |d|) for a run's last value p and bound d. A
  solved run has 0. One that lacks p or d, has them on both sides of 0, died or is wrong has 100.
- ``primal_integral`` integrates that share, with the best known value for d, until the run is solved or else
  until the time limit. ``best_value`` is arithmetic, and empty unless every run has a solution.
- These six and ``cpu_time`` are empty if a run is of a release that did not measure them.
- ``gap_closed`` is the mean, with the shift 1, of 100 - 100 |p - d| / |p - l|, for the best known value p,
  the root's bound d and the bound l of the first LP of the setting none, or else of the baseline. It uses
  the ``gap_runs`` cases where every setting has a gap.
- ``gap_and_time`` and ``gap_and_nodes`` are Pearson's correlations, over those cases, between the gap closed
  beyond the baseline's and the share of its shifted time or nodes that is saved. Nodes count if both solve.
- ``time_range``, ``time_deviation`` and ``time_median`` are the range, sample standard deviation and median
  of an instance's times, each over their average; and then the arithmetic mean over the instances.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import correlation, fmean, geometric_mean, median, stdev

from scipsym.harness._store import Record
from scipsym.harness._verdicts import Judged

Figures = dict[str, float | None]

_COUNTS = ("cuts", "fixings", "cutoffs")
# Gaps closed are percentages and often 0, which would make a plain geometric mean 0.
_GAP_SHIFT = 1.0
# Times are divided by each other, and a clock can show 0.
SHORTEST_TIME = 1e-3


@dataclass(frozen=True)
class Shifts:
    time: float
    nodes: float


def shifted_mean(values: Iterable[float | None], shift: float) -> float | None:
    """The shifted geometric mean of the values that are not None, or None if there is none."""
    known = [value for value in values if value is not None]
    if not known:
        return None
    # Equal values, such as all 0 or all at the limit, come back without rounding noise.
    if min(known) == max(known) or min(known) + shift <= 0:
        return min(known)
    return geometric_mean(value + shift for value in known) - shift


def summarise(runs: dict[str, list[Judged]], baseline: str | None, shifts: Shifts) -> dict[str, Figures]:
    """The figures of each setting. The lists hold the same cases in the same order."""
    cases = list(zip(*runs.values(), strict=True))
    solved_by_all = [all(run.solved for run in case) for case in cases]
    closed = _gaps_closed(runs, baseline)
    figures = {}
    for setting, own in runs.items():
        easy = [run for run, chosen in zip(own, solved_by_all, strict=True) if chosen]
        gaps = list(closed[setting].values())
        figures[setting] = {
            **_counts(own),
            **_means(own, shifts),
            **_variability(own),
            **_work_and_progress(own, shifts),
            "gap_closed": shifted_mean(gaps, _GAP_SHIFT),
            "gap_runs": len(gaps),
            "all_solved": len(easy),
            "all_solved_time": _means(easy, shifts)["time"],
            "all_solved_nodes": _means(easy, shifts)["nodes"],
        }
    for setting, row in figures.items():
        base = figures[baseline] if baseline else {}
        row["ratio"] = _ratio(row["time"], base.get("time"))
        row["speedup"] = _ratio(base.get("time"), row["time"])
        row["node_ratio"] = _ratio(row["nodes"], base.get("nodes"))
        row["p_value"] = wilcoxon(runs[setting], runs[baseline], shifts.time) if baseline else None
        row |= _correlations(runs, closed, setting, baseline or setting, shifts)
    return figures


def _gaps_closed(runs: dict[str, list[Judged]], baseline: str | None) -> dict[str, dict[int, float]]:
    """By setting and case. A setting's own first LP has its symmetry-breaking rows, so it is no start."""
    plain = (name for name, own in runs.items() if _is_plain(own[0].record))
    starts = runs["none" if "none" in runs else next(plain, baseline or next(iter(runs)))]
    closed: dict[str, dict[int, float]] = {setting: {} for setting in runs}
    for case, start in enumerate(starts):
        gaps = {
            setting: gap for setting, own in runs.items() if (gap := own[case].gap_closed(start)) is not None
        }
        for setting, gap in gaps.items() if len(gaps) == len(runs) else ():
            closed[setting][case] = gap
    return closed


def _is_plain(record: Record) -> bool:
    return bool(record.get("base") == "none" and "setup" not in record)


def _correlations(
    runs: dict[str, list[Judged]],
    closed: dict[str, dict[int, float]],
    setting: str,
    baseline: str,
    shifts: Shifts,
) -> Figures:
    times, nodes = [], []
    for case, gap in closed[setting].items():
        gain, own, base = gap - closed[baseline][case], runs[setting][case], runs[baseline][case]
        time_saved, nodes_saved = savings(own, base, shifts)
        times.append((gain, time_saved))
        if nodes_saved is not None:
            nodes.append((gain, nodes_saved))
    return {"gap_and_time": _correlation(times), "gap_and_nodes": _correlation(nodes)}


def savings(own: Judged, base: Judged, shifts: Shifts) -> tuple[float, float | None]:
    """The shares of the shifted time and, if both solve, of the shifted nodes."""
    time = 1 - (own.time + shifts.time) / max(base.time + shifts.time, SHORTEST_TIME)
    if not (own.solved and base.solved):
        return time, None
    counts = [max(run.record["nodes"] + shifts.nodes, 1) for run in (own, base)]
    return time, 1 - counts[0] / counts[1]


def _correlation(pairs: list[tuple[float, float]]) -> float | None:
    sides = [*map(list, zip(*pairs, strict=True))]
    varies = len(pairs) > 2 and all(max(side) - min(side) > 1e-9 for side in sides)
    return correlation(sides[0], sides[1]) if varies else None


def _by_instance(runs: Sequence[Judged]) -> list[list[Judged]]:
    grouped = defaultdict(list)
    for run in runs:
        grouped[run.record["instance"]].append(run)
    return list(grouped.values())


def _ratio(top: float | None, bottom: float | None) -> float | None:
    return top / bottom if top is not None and bottom else None


def _counts(runs: Sequence[Judged]) -> Figures:
    instances = _by_instance(runs)
    return {
        "runs": len(runs),
        "instances": len(instances),
        "opt": sum(run.solved for run in runs),
        "solved_instances": sum(all(run.solved for run in repeats) for repeats in instances),
        "act": sum(
            bool(run.symmetry("active")) or any(run.record.get("handlers", {}).values()) for run in runs
        ),
        "failed": sum(run.failed for run in runs),
        "wrong": sum(bool(run.fault) for run in runs),
    }


def _means(runs: Sequence[Judged], shifts: Shifts) -> Figures:
    seconds = [run.count("seconds") or run.symmetry("method_seconds") for run in runs]
    shares = [
        100 * own / max(run.record["seconds"], SHORTEST_TIME)
        for run, own in zip(runs, seconds, strict=True)
        if own is not None
    ]
    return {
        "nodes": shifted_mean((run.record.get("nodes") for run in runs), shifts.nodes),
        "time": shifted_mean((run.time for run in runs), shifts.time),
        "method_time": shifted_mean(seconds, shifts.time),
        "sym_time": shifted_mean((run.symmetry("detection_seconds") for run in runs), shifts.time),
        "callback_share": fmean(shares) if shares else None,
    }


def _work_and_progress(runs: Sequence[Judged], shifts: Shifts) -> Figures:
    values = [run.best_value for run in runs if run.best_value is not None]
    figures: Figures = {
        **{key: shifted_mean((run.count(key) for run in runs), shifts.nodes) for key in _COUNTS},
        "cpu_time": shifted_mean((replace(run, clock="cpu_seconds").time for run in runs), shifts.time),
        "final_gap": fmean(run.final_gap or 0.0 for run in runs),
        "best_value": fmean(values) if len(values) == len(runs) else None,
        "primal_integral": shifted_mean((run.primal_integral for run in runs), shifts.time),
    }
    measured = ["incumbents" in run.record for run in runs if run.record.get("nodes") is not None]
    return figures if measured and all(measured) else dict.fromkeys(figures)


def _variability(runs: Sequence[Judged]) -> Figures:
    repeated = [[max(run.time, SHORTEST_TIME) for run in own] for own in _by_instance(runs) if len(own) > 1]
    if not repeated:
        return dict.fromkeys(("time_range", "time_deviation", "time_median"))
    return {
        "time_range": fmean((max(times) - min(times)) / fmean(times) for times in repeated),
        "time_deviation": fmean(stdev(times) / fmean(times) for times in repeated),
        "time_median": fmean(median(times) / fmean(times) for times in repeated),
    }


def wilcoxon(runs: Sequence[Judged], baseline: Sequence[Judged], shift: float) -> float | None:
    """The two-sided p-value of the signed-rank test on logarithmic shifted times.

    Repeats of an instance are not independent, so each instance gives one pair. Ties, such as two
    time-outs, are dropped.
    """

    def logarithms(own: Sequence[Judged]) -> list[float]:
        return [
            fmean(math.log(max(run.time + shift, SHORTEST_TIME)) for run in repeats)
            for repeats in _by_instance(own)
        ]

    pairs = zip(logarithms(runs), logarithms(baseline), strict=True)
    return signed_rank_test([first - second for first, second in pairs])


def signed_rank_test(differences: Iterable[float]) -> float | None:
    differences = [difference for difference in differences if difference]
    if len(differences) < 2:
        return None
    from scipy import stats

    return float(stats.wilcoxon(differences).pvalue)
