"""The columns of a table, and the options that choose what a table shows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

FORMATS = ("text", "markdown", "csv", "latex", "html")
_EITHER = {"by": ("set", "family"), "clock": ("wall", "cpu")}
SUMMARY = ("nodes", "time", "opt", "act", "method_time", "sym_time", "ratio")


@dataclass(frozen=True)
class Column:
    heading: str
    style: str
    meaning: str


# In the order of the CSV table, whose headings are the keys.
COLUMNS = {
    "nodes": Column("nodes", ".1f", "branch-and-bound nodes, shifted geometric mean"),
    "time": Column("time", ".2f", "seconds with detection, shifted geometric mean"),
    "opt": Column("#opt", ".0f", "runs solved within the time limit"),
    "act": Column("#act", ".0f", "runs in which scipsym handled symmetry"),
    "method_time": Column("method", ".2f", "seconds in scipsym's callbacks, shifted geometric mean"),
    "sym_time": Column("sym", ".2f", "seconds of scipsym's detection, shifted geometric mean"),
    "runs": Column("runs", ".0f", "runs per setting"),
    "instances": Column("instances", ".0f", "different instances"),
    "failed": Column("failed", ".0f", "runs that crashed, ran out of memory or raised an error"),
    "wrong": Column("WRONG", ".0f", "runs whose result is contradicted"),
    "ratio": Column("ratio", ".2f", "time over the baseline's"),
    "speedup": Column("speed-up", ".2f", "the baseline's time over this setting's"),
    "node_ratio": Column("node ratio", ".2f", "nodes over the baseline's"),
    "p_value": Column("p", ".2g", "Wilcoxon signed-rank test of the times against the baseline's"),
    "callback_share": Column("callbacks %", ".1f", "share of a run's time in scipsym's callbacks, mean"),
    "gap_closed": Column("gap closed %", ".2f", "share of the gap of none's first LP that the root closed"),
    "gap_runs": Column("gap runs", ".0f", "runs behind the gap closed"),
    "all_solved": Column("all solved", ".0f", "runs that every setting solved"),
    "all_solved_time": Column("their time", ".2f", "time on the runs that every setting solved"),
    "all_solved_nodes": Column("their nodes", ".1f", "nodes on the runs that every setting solved"),
    "solved_instances": Column("#solved inst.", ".0f", "instances solved in every repeat"),
    "time_range": Column("max. diff.", ".3f", "an instance's slowest less fastest time, over its mean time"),
    "time_deviation": Column(
        "std. dev.", ".3f", "standard deviation of an instance's times, over their mean"
    ),
    "time_median": Column("median", ".3f", "median of an instance's times, over their mean"),
    "gap_and_time": Column("r time", ".2f", "correlation of the further gap closed with the time saved"),
    "gap_and_nodes": Column("r nodes", ".2f", "correlation of the further gap closed with the nodes saved"),
    "cpu_time": Column("CPU time", ".2f", "CPU seconds with detection, shifted geometric mean"),
    "cuts": Column("cuts", ".1f", "cuts of the handlers, shifted geometric mean"),
    "fixings": Column("fixings", ".1f", "bounds that the handlers tightened, shifted geometric mean"),
    "cutoffs": Column("cutoffs", ".1f", "nodes that the handlers cut off, shifted geometric mean"),
    "final_gap": Column("gap %", ".2f", "gap between solution and bound at the end, mean"),
    "best_value": Column("best value", ".8g", "value of the best solution, mean"),
    "primal_integral": Column("primal int.", ".2f", "primal integral in seconds, shifted geometric mean"),
}


@dataclass(frozen=True)
class TableOptions:
    """What ``Results.table`` takes, and a spec's ``[table]``."""

    baseline: Sequence[str] = ()
    time_shift: float = 10.0
    node_shift: float = 100.0
    by: str = "set"
    columns: Sequence[str] = ()
    settings: Sequence[str] = ()
    sets: Sequence[str] = ()
    all_solved: bool = False
    per_instance: bool = False
    clock: str = "wall"


def table_options(given: dict[str, Any], settings: Sequence[str], sets: Sequence[str]) -> TableOptions:
    """Check options against an experiment's settings and sets."""
    choices = {"baseline": settings, "settings": settings, "sets": sets, "columns": list(COLUMNS)}
    checked = {}
    for option, value in given.items():
        if option in choices:
            value = choose(option, value, choices[option])
        elif option in ("time_shift", "node_shift"):
            if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < math.inf:
                raise ValueError(f"{option} must be a number that is at least 0, not {value!r}")
        elif option in _EITHER:
            if value not in _EITHER[option]:
                raise ValueError(f"{option} must be {' or '.join(map(repr, _EITHER[option]))}, not {value!r}")
        elif option in ("all_solved", "per_instance"):
            if not isinstance(value, bool):
                raise ValueError(f"{option} must be true or false, not {value!r}")
        else:
            known = ", ".join(TableOptions.__dataclass_fields__)
            raise ValueError(f"unknown table option {option!r}; the options are {known}")
        checked[option] = value
    return TableOptions(**checked)


def choose(option: str, names: Any, known: Sequence[str]) -> list[str]:
    """One name or several, as a list without repeats."""
    if isinstance(names, str):
        names = [names]
    if not isinstance(names, list | tuple):
        raise TypeError(f"{option} must be a name or a list of names, not {names!r}")
    names = [
        name.lower() if isinstance(name, str) and name not in known and name.lower() in known else name
        for name in names
    ]
    for name in names:
        if name not in known:
            raise ValueError(f"{option}: unknown name {name!r}; the choices are {', '.join(known)}")
    return list(dict.fromkeys(names))
