"""What the searches in smaller models cost where they do not end the solve.

The instances come from the other suites. On each a search may start, and none proves the optimum.
"""

import tempfile
from pathlib import Path

from _script import Script, table

INSTANCES = [
    *("ramsey:18,4,4", "ramsey:17,3,6", "sts:63", "cov:10,5,3", "cov:11,6,3", "coloring:myciel5.col"),
    *("cod105", "qiu", "mkc", "neos-1109824", "neos-1224597", "neos-503737", "neos-1337307", "wachplan"),
    *("neos1", "neos-1171737", "neos-555927", "cvs16r70-62", "supportcase18", "go19"),
]
WITHOUT = {
    "name": "without",
    "base": "auto",
    "options": {"merge_blocks": False, "symmetric_solutions": False},
}
MEGABYTES = 500  # a smaller process cannot have spent more than that on the searches


def record(instance: str, setting: str | dict, limit: float, data: Path) -> dict:
    from scipsym import harness

    with tempfile.TemporaryDirectory() as folder:
        spec = {"instances": [instance], "settings": [setting], "time_limit": limit}
        return harness.run(spec, folder, data=data if data.is_dir() else None).records[0]


def measure(instance: str, limit: float, data: Path) -> dict:
    run = record(instance, "auto", limit, data)
    searches = run["symmetry"]["searches"]
    return {
        **{key: run[key] for key in ("status", "seconds", "memory")},
        "searching": sum(search["seconds"] for search in searches),
        "solutions": sum(search["solutions"] for search in searches),
        "without": record(instance, WITHOUT, limit, data)["memory"] if run["memory"] > MEGABYTES else None,
    }


def row(instance: str, run: dict) -> list:
    times = f"{run['seconds']:.1f}", f"{run['searching']:.2f}", f"{run['searching'] / run['seconds']:.1%}"
    sizes = f"{run['memory']:.0f}", "" if run["without"] is None else f"{run['without']:.0f}"
    return [instance, run["status"], *times, run["solutions"], *sizes]


if __name__ == "__main__":
    script = Script("shrinking_cost", __doc__)
    instances, limit = (["ramsey:9,3,4"], 5) if script.tiny else (INSTANCES, 60)
    runs = script.run(measure, [(instance, limit) for instance in instances], data=script.data)
    share = sum(run["searching"] for run in runs) / sum(run["seconds"] for run in runs)
    header = ["instance", "status", "seconds", "searching", "share", "solutions", "MB", "MB without searches"]
    script.write(
        "The cost of searches that do not end the solve",
        f"auto with a limit of {limit} s. The searches took {share:.1%} of the summed time. Memory is the "
        f"peak of the whole process. Above {MEGABYTES} MB the run was repeated without them.",
        table(header, map(row, instances, runs)),
    )
