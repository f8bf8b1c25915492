"""The findings of Hojny and Pfetsch, each tested on the runs of Tables 1 to 4. It solves nothing."""

import argparse
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from _script import shifted_mean, table
from scipy import stats

from scipsym.harness import Results, read_results
from scipsym.harness._tables.statistics import SHORTEST_TIME, Shifts, savings, signed_rank_test

LEVEL, NEARLY_EQUAL, UNCORRELATED = 0.05, 1.1, 0.3
SHIFTS = {"time": 10.0, "nodes": 100.0, "gap closed": 1.0, "spread": 1.0}
ORBI = [f"orbi-{choice}-{mode}" for choice in ("max", "min") for mode in ("p", "s", "sp")]
SYMRE = ["symre-p", "symre-s", "symre-sp"]
PAPER = [*ORBI, *SYMRE, "isp-nst", "s-orbitmin"]
SEPARATING = [name for name in (*ORBI, *SYMRE) if not name.endswith("-p")]
PROPAGATING = [name for name in (*ORBI, *SYMRE) if name.endswith("-p")]
WITHOUT_CUTS = {name: f"{name.rpartition('-')[0]}-p" for name in SEPARATING}

LEGEND = f"""\
A finding is a set of comparisons. Each is a two-sided Wilcoxon signed-rank test at {LEVEL:.0%}, in which an
instance is one pair. Its ratio is that of shifted geometric means, with the paper's shifts.

- "Less than" **holds** if every comparison is significant in that direction. It **does not hold** if one is
  significant in the other, at the level divided by the number of comparisons. Otherwise it is **undecided**.
- "As" holds if no comparison is significant at that divided level and every ratio is within a factor of
  {NEARLY_EQUAL}. It does not hold if one is significant at that level, with a ratio beyond that factor.
- Correlations are Pearson's, with its t-test, and are judged in the same way. "Unrelated" allows
  a size of {UNCORRELATED}."""


class Finding(NamedTuple):
    table: int
    test_set: str
    words: str
    measure: str
    pairs: list[tuple[str, str]]  # the first is claimed to have less of the measure
    equal: bool = False  # or as much


class Comparison(NamedTuple):
    name: str
    figure: float
    p_value: float
    agrees: bool  # in its direction, or by being small enough


def each(firsts, seconds):
    return [pair for pair in product(firsts, seconds) if pair[0] != pair[1]]


def others(*names):
    return [name for name in ("none", *PAPER) if name not in names]


def against_scip(number, test_set, settings=PAPER):
    return [
        Finding(
            number,
            test_set,
            "ours: scip takes less than each setting of the paper",
            "time",
            each(["scip"], settings),
        ),
        Finding(number, test_set, "ours: auto takes less than scip", "time", [("auto", "scip")]),
    ]


def correlations(test_set):
    """Within a set: pooled, they would show how the sets differ."""
    pairs = each(SYMRE[1:], ["none"])
    return [
        Finding(2, test_set, "more gap closed is unrelated to the time saved", "r time", pairs, equal=True),
        Finding(2, test_set, "more gap closed goes with more nodes saved", "r nodes", pairs),
    ]


COMPARED = ["orbi-max-sp", "symre-sp", "isp-nst", "s-orbitmin"]
GENERAL, SPECIAL = COMPARED[1:3], COMPARED[::3]
FINDINGS = [
    Finding(1, "SONET", "every method takes less than none", "time", each(PAPER, ["none"])),
    Finding(1, "SONET", "separating takes less than propagating alone", "time", [*WITHOUT_CUTS.items()]),
    Finding(
        1,
        "SONET",
        "orbi-* takes as long as symre-*",
        "time",
        [(name, f"symre-{name.rpartition('-')[2]}") for name in ORBI],
        equal=True,
    ),
    Finding(1, "SONET", "every other method takes less than s-orbitmin", "time", each(PAPER, ["s-orbitmin"])),
    Finding(1, "SONET", "isp-nst takes as long as symre-sp", "time", [("isp-nst", "symre-sp")], equal=True),
    Finding(1, "SONET", "isp-nst takes fewer nodes than symre-sp", "nodes", [("isp-nst", "symre-sp")]),
    *against_scip(1, "SONET"),
    Finding(1, "WB", "separating symresacks takes less than none", "time", each(SYMRE[1:], ["none"])),
    Finding(
        1, "WB", "it takes less than every other method", "time", each(SYMRE[1:], others("none", *SYMRE[1:]))
    ),
    Finding(
        1,
        "WB",
        "orbi-*, symre-p and s-orbitmin take as long as none",
        "time",
        each([*ORBI, "symre-p", "s-orbitmin"], ["none"]),
        equal=True,
    ),
    *against_scip(1, "WB"),
    Finding(
        2, "SONET", "none closes less than orbi-* and symre-*", "gap closed", each(["none"], [*ORBI, *SYMRE])
    ),
    Finding(
        2, "WB", "every other setting closes less than symre-*", "gap closed", each(others(*SYMRE), SYMRE)
    ),
    Finding(
        2, "Margot", "every other setting closes less than symre-*", "gap closed", each(others(*SYMRE), SYMRE)
    ),
    Finding(
        2, "real", "every method closes as much as none", "gap closed", each(PAPER, ["none"]), equal=True
    ),
    *correlations("SONET"),
    *correlations("WB"),
    Finding(3, "Margot", "every method takes less than none", "time", each(PAPER, ["none"])),
    Finding(
        3,
        "Margot",
        "symre-* takes less than orbi-* and s-orbitmin",
        "time",
        each(SYMRE, [*ORBI, "s-orbitmin"]),
    ),
    Finding(3, "Margot", "isp-nst takes less than every other setting", "time", each(["isp-nst"], others())),
    *against_scip(3, "Margot"),
    Finding(
        3,
        "real",
        "propagating alone, and isp-nst, take less than none",
        "time",
        each([*PROPAGATING, "isp-nst"], ["none"]),
    ),
    Finding(
        3,
        "real",
        "propagating alone takes less than separating",
        "time",
        [(without, name) for name, without in WITHOUT_CUTS.items()],
    ),
    Finding(3, "real", "symre-sp takes as long as isp-nst", "time", [("symre-sp", "isp-nst")], equal=True),
    Finding(3, "real", "isp-nst takes less than every other method", "time", each(["isp-nst"], PAPER)),
    Finding(3, "real", "s-orbitmin takes as long as orbi-*", "time", each(["s-orbitmin"], ORBI), equal=True),
    *against_scip(3, "real"),
    Finding(4, "real", "every method takes less than none", "time", each(COMPARED, ["none"])),
    Finding(
        4,
        "real",
        "symre-sp and isp-nst take less than orbi-max-sp and s-orbitmin",
        "time",
        each(GENERAL, SPECIAL),
    ),
    Finding(
        4,
        "real",
        "orbi-max-sp and s-orbitmin have less spread than symre-sp and isp-nst",
        "spread",
        each(SPECIAL, GENERAL),
    ),
    *against_scip(4, "real", COMPARED),
]


class Runs:
    """Of one set of a table that is run to its end."""

    def __init__(self, results: Results, test_set: str) -> None:
        if results.contradictions:
            raise SystemExit("\n".join(results.contradictions))
        cases = defaultdict(dict)
        for run in results._sets[test_set]:
            cases[run.case][run.record["setting"]] = run
        self.cases = list(cases.values())
        self._with_gaps = [
            case
            for case in self.cases
            if all(run.gap_closed(case["none"]) is not None for run in case.values())
        ]

    def values(self, setting: str, measure: str) -> list[float]:
        """One for each instance."""
        by_instance = defaultdict(list)
        for case in self._with_gaps if measure == "gap closed" else self.cases:
            run = case[setting]
            value = {"gap closed": run.gap_closed(case["none"]), "nodes": run.record["nodes"]}.get(
                measure, run.time
            )
            by_instance[run.record["instance"]].append(value)
        if measure == "spread":
            return [(max(own) - min(own)) / max(fmean(own), SHORTEST_TIME) for own in by_instance.values()]
        return [shifted_mean(own, SHIFTS[measure]) for own in by_instance.values()]

    def compare(self, finding: Finding, first: str, second: str) -> Comparison:
        name = f"{first} / {second}"
        if finding.measure not in SHIFTS:
            pairs = [
                (case[first].gap_closed(case["none"]) - case[second].gap_closed(case["none"]), saved)
                for case in self._with_gaps
                if (
                    saved := savings(case[first], case[second], Shifts(SHIFTS["time"], SHIFTS["nodes"]))[
                        finding.measure == "r nodes"
                    ]
                )
                is not None
            ]
            r, p_value = stats.pearsonr(*zip(*pairs, strict=True)) if len(pairs) > 2 else (math.nan, 1.0)
            return Comparison(
                f"{first}, {len(pairs)} instances",
                r,
                p_value,
                abs(r) <= UNCORRELATED if finding.equal else r > 0,
            )
        shift, sides = (
            SHIFTS[finding.measure],
            [self.values(setting, finding.measure) for setting in (first, second)],
        )
        differences = [round(math.log((a + shift) / (b + shift)), 9) for a, b in zip(*sides, strict=True)]
        top, bottom = (shifted_mean(side, shift) for side in sides)
        ratio = 1.0 if top == bottom else top / bottom if bottom else math.inf
        # The test speaks of ranks, so the direction must be theirs too.
        ranks = stats.rankdata([abs(d) for d in differences if d]) @ [
            math.copysign(1, d) for d in differences if d
        ]
        agrees = 1 / NEARLY_EQUAL <= ratio <= NEARLY_EQUAL if finding.equal else ranks < 0
        return Comparison(name, ratio, signed_rank_test(differences) or 1.0, bool(agrees))


def verdict(comparisons: list[Comparison], *, equal: bool) -> str:
    strict = [each for each in comparisons if each.p_value < LEVEL / len(comparisons)]
    if any(not each.agrees for each in strict):
        return "does not hold"
    proved = not strict if equal else all(each.p_value < LEVEL for each in comparisons)
    return "holds" if proved and all(each.agrees for each in comparisons) else "undecided"


def shown(figure: float) -> str:
    return "undefined" if math.isnan(figure) else f"{figure:.2f}"


def sections(records: Path) -> Iterator[str]:
    summary, details, whole = [], [], {}
    for number in dict.fromkeys(finding.table for finding in FINDINGS):
        if not (folder := records / f"table{number}").is_dir():
            yield f"Table {number} is not judged: it has no records."
            continue
        results = read_results(folder)
        planned = {key for keys in results._plan["sets"].values() for key in keys}
        if len(results.records) < len(planned):
            yield f"Table {number} is not judged: it has {len(results.records)} of its {len(planned)} runs."
        else:
            whole[number] = results
    for finding in FINDINGS:
        if finding.table not in whole:
            continue
        runs = Runs(whole[finding.table], finding.test_set)
        comparisons = [runs.compare(finding, *pair) for pair in finding.pairs]
        figures = [each.figure for each in comparisons]
        significant = [each.agrees for each in comparisons if each.p_value < LEVEL and not finding.equal]
        counts = (
            "" if finding.equal else f"{sum(significant)} for, {len(significant) - sum(significant)} against"
        )
        head = [finding.table, finding.test_set, finding.words]
        span = " to ".join(dict.fromkeys(map(shown, (min(figures), max(figures)))))
        summary.append([*head, verdict(comparisons, equal=finding.equal), len(comparisons), counts, span])
        details.append(
            [
                *head,
                "; ".join(f"{each.name} {shown(each.figure)} ({each.p_value:.2g})" for each in comparisons),
            ]
        )
    yield table(["table", "set", "finding", "verdict", "comparisons", "significant", "ratios, or r"], summary)
    yield "## Every comparison"
    yield table(["table", "set", "finding", "ratio or r (p)"], details)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--records", type=Path, default=Path(__file__).parent / "records", help="folder of table1 to table4"
    )
    blocks = list(sections(parser.parse_args().records))
    print(
        "# The findings of Hojny and Pfetsch",
        "- Command: `python experiments/findings.py`",
        LEGEND,
        *blocks,
        sep="\n\n",
    )


if __name__ == "__main__":
    main()
