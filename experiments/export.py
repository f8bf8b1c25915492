"""What the rows of `scipsym export` do for another solver: HiGHS on each model, with and without them."""

import argparse
import tempfile
import time
from pathlib import Path

import highspy
from _script import Script, shifted_mean, table

from scipsym import problems
from scipsym._writing.export import export

INSTANCES = [
    "sonet:s2ring01.txt",
    "sonet:s3ring02.txt",
    "coloring:queen6_6.col",
    "coloring:mug100_1.col",
    "partition:karate.mtx,4",
    "noise:n2p1",
    "cov:9,5,4",
    "sts:27",
    "wagon:16,4,4,0",
    "binpacking:24,6,0",
    "scheduling:16,5,5,0",
    "ramsey:9,3,4",
]


def measure(instance, with_rows, limit, *, data):
    model, _ = problems.load(instance, data)
    solver = highspy.Highs()
    solver.silent()
    for option, value in {"time_limit": limit, "threads": 1, "mip_rel_gap": 0.0}.items():
        solver.setOptionValue(option, value)
    with tempfile.TemporaryDirectory() as folder:
        path, seconds = Path(folder, "model.mps"), 0.0
        if with_rows:
            export(problems.load("scheduling:4,3,4,0")[0], path)  # loads the kernels
            start = time.perf_counter()
            export(model, path)
            seconds = time.perf_counter() - start
        else:
            model.writeProblem(str(path), verbose=False)
        solver.readModel(str(path))
    start = time.perf_counter()
    solver.run()
    seconds += time.perf_counter() - start
    answers = {
        highspy.HighsModelStatus.kOptimal: f"{solver.getObjectiveValue():.5g}",
        highspy.HighsModelStatus.kInfeasible: "infeasible",
    }
    return {"seconds": seconds, "answer": answers.get(solver.getModelStatus())}


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds per solve (default: 10)")
    script = Script("export", __doc__, parser)
    limit, instances = script.options.time_limit, INSTANCES[-1:] if script.tiny else INSTANCES
    cells = [(instance, with_rows, limit) for instance in instances for with_rows in (False, True)]
    records = script.run(measure, cells, data=script.data)
    rows = []
    for instance, *pair in zip(instances, records[::2], records[1::2], strict=True):
        if len({record["answer"] for record in pair} - {None}) > 1:
            raise RuntimeError(f"the rows change the optimum of {instance}: {pair}")
        rows.append(
            [instance, *(r["answer"] or "limit" for r in pair), *(f"{r['seconds']:.2f}" for r in pair)]
        )
    means = [shifted_mean((record["seconds"] for record in records[k::2]), 1) for k in (0, 1)]
    script.write(
        "Exported rows in HiGHS",
        f"HiGHS {highspy.Highs().version()} on one thread, with its own symmetry detection on and a limit of "
        f"{limit:g} s. Seconds with rows include the export. Their geometric mean, with a shift of 1 s, is "
        f"{means[1]:.2f} s against {means[0]:.2f} s: a ratio of {means[1] / means[0]:.2f}.",
        table(["instance", "optimum", "with rows", "seconds", "with rows"], rows),
    )


if __name__ == "__main__":
    main()
