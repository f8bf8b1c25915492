"""HiGHS, CP-SAT and GCG on one thread against auto, on the applied or the as-written suite.

CP-SAT needs `pip install ortools`. GCG needs an environment of its own, with PyGCGOpt 0.4.0 and
PySCIPOpt 5.2.1, whose Python is given as --gcg.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from _script import Script, shifted_mean, table

from scipsym.harness._expansion import expand
from scipsym.harness._models import load_model
from scipsym.harness._spec import read_spec

HERE = Path(__file__).resolve().parent
LIMIT_SHARE = 0.99  # a solver that stops by itself this late has hit the limit
GRACE = 30  # seconds past the limit, after which GCG is stopped


def as_file(task, folder):
    """Only the style 1 has indicators, and the style 0 is the same model with big-M rows."""
    model, _ = load_model(task)
    if any(row.getConshdlrName() == "indicator" for row in model.getConss()):
        model, _ = load_model(replace(task, source=task.source.removesuffix(",1")))
    model.writeProblem(path := str(Path(folder, "model.mps")), verbose=False)
    return path


def auto(instance, permutation, limit, tasks, **_):
    from scipsym._handling.solve import solve_model
    from scipsym._handling.warmup import warm_up

    warm_up("auto", thoroughly=True)
    result = solve_model(load_model(tasks[instance, permutation])[0], "auto", time_limit=limit)
    answer = {"optimal": result["objective"], "infeasible": "infeasible"}.get(result["status"])
    return {"seconds": result["seconds"], "answer": answer}


def gcg(instance, permutation, limit, tasks, python):
    with tempfile.TemporaryDirectory() as folder:
        command = [python, HERE / "_gcg.py", as_file(tasks[instance, permutation], folder), str(limit)]
        start = time.perf_counter()
        try:
            done = subprocess.run(command, capture_output=True, text=True, timeout=limit + GRACE)
        except subprocess.TimeoutExpired:
            return {"seconds": limit, "answer": None}
    if done.returncode:
        if "ModuleNotFoundError" in done.stderr:
            raise RuntimeError(f"{python} has no PyGCGOpt")
        return {"seconds": time.perf_counter() - start, "answer": None}
    return json.loads(done.stdout.splitlines()[-1])


def highs(instance, permutation, limit, tasks, **_):
    import highspy  # it cannot share a process with OR-Tools, which has its own HiGHS

    solver = highspy.Highs()
    solver.silent()
    for option, value in {"time_limit": limit, "threads": 1, "mip_rel_gap": 0.0}.items():
        solver.setOptionValue(option, value)
    with tempfile.TemporaryDirectory() as folder:
        solver.readModel(as_file(tasks[instance, permutation], folder))
    start = time.perf_counter()
    solver.run()
    answers = {
        highspy.HighsModelStatus.kOptimal: solver.getObjectiveValue(),
        highspy.HighsModelStatus.kInfeasible: "infeasible",
    }
    seconds, answer = time.perf_counter() - start, answers.get(solver.getModelStatus())
    return {"seconds": seconds, "answer": answer, "version": solver.version()}


def cp_sat(instance, permutation, limit, tasks, **_):
    import ortools
    from ortools.linear_solver.python import model_builder

    model, solver = model_builder.Model(), model_builder.Solver("sat")
    with tempfile.TemporaryDirectory() as folder:
        if not model.import_from_mps_file(as_file(tasks[instance, permutation], folder)):
            raise RuntimeError(f"OR-Tools cannot read {instance}")
    solver.set_solver_specific_parameters("num_workers: 1")
    solver.set_time_limit_in_seconds(limit)
    start = time.perf_counter()
    status = solver.solve(model)
    seconds, answer = time.perf_counter() - start, None
    if status == model_builder.SolveStatus.OPTIMAL:
        answer = solver.objective_value
    elif status == model_builder.SolveStatus.INFEASIBLE:
        answer = "infeasible"
    return {"seconds": seconds, "answer": answer, "version": ortools.__version__}


def differs(answer, reference):
    if answer is None or reference is None:
        return False
    if "infeasible" in (answer, reference):
        return answer != reference
    return not math.isclose(answer, reference, rel_tol=1e-5, abs_tol=1e-3)


def charged(record, reference, limit):
    """A run without the right answer counts at the limit."""
    right = record["answer"] is not None and not differs(record["answer"], reference["answer"])
    return min(record["seconds"], limit) if right else limit


def cell(record, reference, limit):
    if differs(record["answer"], reference["answer"]):
        return f"{record['answer']} against {reference['answer']}, in {record['seconds']:.2f}"
    seconds = charged(record, reference, limit)
    if seconds >= limit:
        return "limit" if record["seconds"] > LIMIT_SHARE * limit else "gave up"
    return f"{seconds:.2f}{' (sooner)' * (seconds < charged(reference, reference, limit))}"


def summary(records, chosen, limit):
    """For each solver its mean, its ratio to auto, and how many of the chosen cases it solved, and sooner."""
    times = {
        name: [charged(runs[k], records["auto"][k], limit) for k in chosen] for name, runs in records.items()
    }
    rows = [
        (
            " ".join([name, *{run["version"] for run in records[name] if "version" in run}]),
            f"{shifted_mean(seconds, 1):.2f}",
            f"{shifted_mean(seconds, 1) / shifted_mean(times['auto'], 1):.2f}",
            sum(value < limit for value in seconds),
            sum(theirs < own for theirs, own in zip(seconds, times["auto"], strict=True)),
        )
        for name, seconds in times.items()
    ]
    return table(["solver", "seconds", "ratio to auto", f"solved of {len(chosen)}", "sooner than auto"], rows)


def main():
    solvers = {"HiGHS": highs, "CP-SAT": cp_sat, "GCG": gcg, "auto": auto}
    parser = argparse.ArgumentParser()
    parser.add_argument("--suite", choices=["applied", "written"], default="applied")
    parser.add_argument("--solvers", nargs="+", choices=list(solvers), default=list(solvers))
    parser.add_argument("--gcg", type=Path, help="the Python of GCG's environment")
    suite = parser.parse_known_args([word for word in sys.argv[1:] if word not in ("-h", "--help")])[0].suite
    script = Script(f"other_solvers-{suite}".removesuffix("-applied"), __doc__, parser)
    options, spec = script.options, read_spec(HERE / f"{suite}.toml", full=False)
    if "GCG" in options.solvers and not options.gcg:
        parser.error("GCG needs --gcg")
    sets = expand(spec, script.data.resolve(), list(spec.sets)).sets
    tasks = {(task.instance, task.permutation): task for own in sets.values() for task in own}
    cases, limit = (list(tasks)[:1], 5.0) if script.tiny else (list(tasks), spec.time_limit)
    shared = {"tasks": tasks, "python": options.gcg and str(options.gcg.absolute())}
    records = {
        name: script.run(solver, [(*case, limit) for case in cases], **shared)
        for name, solver in solvers.items()
        if name in (*options.solvers, "auto")
    }
    blocks = ["## All", summary(records, range(len(cases)), limit)]
    for name, own in () if script.tiny else sets.items():
        chosen = sorted({cases.index((task.instance, task.permutation)) for task in own})
        blocks += [f"## {name}", summary(records, chosen, limit)]
    rows = [
        (instance, *(cell(runs[k], records["auto"][k], limit) for runs in records.values()))
        for k, (instance, _) in enumerate(cases)
    ]
    script.write(
        f"Other solvers on the suite {suite}",
        f"One thread, default settings and a limit of {limit:g} s. The mean is geometric, with a "
        "shift of 1 s. The others read an MPS file, with big-M rows in the place of indicators. CP-SAT takes "
        "continuous variables for integers, so its answer may differ; such a run counts at the limit.",
        *blocks,
        "## Instances",
        table(["instance", *records], rows),
    )


if __name__ == "__main__":
    main()
