"""What the searches in smaller models cost where they do not end the solve.

The instances are those of the other suites on which a search starts and the solve lasts some seconds.
"""

import resource
from pathlib import Path

from _script import Script, table

INSTANCES = [
    *("ramsey:18,4,4", "ramsey:17,3,6", "sts:63", "cov:10,5,3", "cov:11,6,3", "coloring:myciel5.col"),
    *("cod105", "qiu", "mkc", "neos-1109824", "neos-1224597", "neos-503737", "neos-1337307", "wachplan"),
    *("neos1", "neos-1171737", "neos-555927", "cvs16r70-62", "supportcase18", "go19"),
]


def measure(instance: str, limit: float, data: Path) -> dict:
    from scipsym._handling.solve import solve_model
    from scipsym.problems import load

    result = solve_model(load(instance, data)[0], "auto", time_limit=limit)
    searches = result["symmetry"]["searches"]
    return {
        "status": result["status"],
        "seconds": result["seconds"],
        "searching": sum(search["seconds"] for search in searches),
        "solutions": sum(search["solutions"] for search in searches),
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


if __name__ == "__main__":
    script = Script("shrinking_cost", __doc__)
    instances, limit = (["ramsey:9,3,4"], 5) if script.tiny else (INSTANCES, 60)
    runs = script.run(measure, [(instance, limit) for instance in instances], data=script.data)
    rows = [
        [
            name,
            run["status"],
            f"{run['seconds']:.1f}",
            f"{run['searching']:.2f}",
            f"{run['searching'] / run['seconds']:.1%}",
            run["solutions"],
        ]
        for name, run in zip(instances, runs, strict=True)
    ]
    share = sum(run["searching"] for run in runs) / sum(run["seconds"] for run in runs)
    script.write(
        "The cost of searches that do not end the solve",
        f"auto with a limit of {limit} s. The searches took {share:.1%} of the summed time. No process grew "
        f"beyond {max(run['megabytes'] for run in runs):.0f} MB, with Python and the solve itself.",
        table(["instance", "status", "seconds", "searching", "share", "solutions"], rows),
    )
