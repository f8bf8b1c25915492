"""Whether a finding holds in the runs of a test set. docs/tables.md states the rule."""

import math
from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from scipy import stats

from scipsym._papers.findings import Finding
from scipsym.harness._tables.statistics import SHORTEST_TIME, Shifts, savings, shifted_mean, signed_rank_test
from scipsym.harness._verdicts import Judged

_LEVEL, _NEARLY_EQUAL, _UNCORRELATED = 0.05, 1.1, 0.3
_FEWEST_INSTANCES = 6  # With fewer, no difference could be significant, so finding none says nothing.
_SHIFTS = {"time": 10.0, "nodes": 100.0, "gap closed": 1.0, "spread": 1.0}
_WITH_GAPS = ("gap closed", "r time", "r nodes")


class Comparison(NamedTuple):
    name: str
    figure: float  # a ratio or a correlation
    p_value: float
    agrees: bool  # in its direction, or by being small enough
    instances: int  # those that could have shown a difference

    @property
    def is_significant(self) -> bool:
        return self.p_value < _LEVEL


class Runs:
    """By setting, the runs of one set. The lists hold the same cases in the same order."""

    def __init__(self, runs: dict[str, list[Judged]]) -> None:
        self._settings = set(runs)
        self._cases = [dict(zip(runs, case, strict=True)) for case in zip(*runs.values(), strict=True)]
        self._gaps = [
            (case, {name: gap for name, gap in gaps.items() if gap is not None})
            for case in self._cases
            if "none" in case
            and None
            not in (gaps := {name: run.gap_closed(case["none"]) for name, run in case.items()}).values()
        ]

    def comparisons(self, finding: Finding) -> list[Comparison]:
        """Those of which both settings have been run."""
        if finding.measure in _WITH_GAPS and "none" not in self._settings:
            return []
        compare = self._ratio if finding.measure in _SHIFTS else self._correlation
        return [compare(finding, *pair) for pair in finding.pairs if self._settings.issuperset(pair)]

    def values(self, setting: str, measure: str) -> dict[str, float]:
        """By instance. A run that died has no nodes."""
        found = defaultdict(list)
        if measure == "gap closed":
            for case, gaps in self._gaps:
                found[case[setting].record["instance"]].append(gaps[setting])
        else:
            for run in (case[setting] for case in self._cases):
                if (value := run.record["nodes"] if measure == "nodes" else run.time) is not None:
                    found[run.record["instance"]].append(value)
        if measure == "spread":
            return {
                name: (max(own) - min(own)) / max(fmean(own), SHORTEST_TIME) for name, own in found.items()
            }
        return {name: shifted_mean(own, _SHIFTS[measure]) or 0.0 for name, own in found.items()}

    def _ratio(self, finding: Finding, first: str, second: str) -> Comparison:
        shift = _SHIFTS[finding.measure]
        own, other = (self.values(setting, finding.measure) for setting in (first, second))
        names = [name for name in own if name in other]
        logarithms = (round(math.log((own[name] + shift) / (other[name] + shift)), 9) for name in names)
        differences = [difference for difference in logarithms if difference]
        top, bottom = (shifted_mean((side[name] for name in names), shift) for side in (own, other))
        if top is None or bottom is None:
            return Comparison(f"{first} / {second}", math.nan, 1.0, False, 0)
        ratio = 1.0 if top == bottom else top / bottom if bottom else math.inf
        # The test speaks of ranks, so the direction must be theirs too.
        ranks = stats.rankdata([*map(abs, differences)]) @ [math.copysign(1, each) for each in differences]
        agrees = 1 / _NEARLY_EQUAL <= ratio <= _NEARLY_EQUAL if finding.equal else ranks < 0
        if finding.measure == "time":  # Two runs that reach the limit only seem to take equally long.
            solved = (case[first] for case in self._cases if case[first].solved or case[second].solved)
            names = [*{run.record["instance"] for run in solved}]
        p_value = signed_rank_test(differences) or 1.0
        return Comparison(f"{first} / {second}", ratio, p_value, bool(agrees), len(names))

    def _correlation(self, finding: Finding, first: str, second: str) -> Comparison:
        shifts, gains, saved = Shifts(_SHIFTS["time"], _SHIFTS["nodes"]), [], []
        for case, gaps in self._gaps:
            if (
                share := savings(case[first], case[second], shifts)[finding.measure == "r nodes"]
            ) is not None:
                gains.append(gaps[first] - gaps[second])
                saved.append(share)
        varies = len(gains) > 2 and len(set(gains)) > 1 and len(set(saved)) > 1
        r, p_value = stats.pearsonr(gains, saved) if varies else (math.nan, 1.0)
        agrees = abs(r) <= _UNCORRELATED if finding.equal else r > 0
        return Comparison(f"{first}, {len(gains)} instances", r, p_value, bool(agrees), len(gains))


def verdict(finding: Finding, comparisons: list[Comparison]) -> str:
    if not comparisons:
        return "not run"
    strict = [each for each in comparisons if each.p_value < _LEVEL / len(comparisons)]
    if any(not each.agrees for each in strict):
        return "does not hold"
    if finding.equal:
        is_proved = not strict and all(each.instances >= _FEWEST_INSTANCES for each in comparisons)
    else:
        is_proved = all(each.is_significant for each in comparisons)
    if not (is_proved and all(each.agrees for each in comparisons)):
        return "undecided"
    return "holds" if len(comparisons) == len(finding.pairs) else "holds for the settings run"


def figure_text(figure: float) -> str:
    return "undefined" if math.isnan(figure) else f"{figure:.2f}"


def span(comparisons: list[Comparison]) -> str:
    """The least and the largest ratio or correlation."""
    figures = [each.figure for each in comparisons if not math.isnan(each.figure)]
    return " to ".join(dict.fromkeys(map(figure_text, (min(figures), max(figures))))) if figures else "-"
