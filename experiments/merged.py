"""What merging does for another solver: HiGHS on each model, against export --merge, HiGHS and restore."""

import argparse
import io
import math
import tempfile
import time
from contextlib import redirect_stdout
from pathlib import Path

import click
import highspy
from _script import Script, p_value, shifted_mean, table
from _written import build

from scipsym import problems
from scipsym._model.linear_form import linear_form, program_of
from scipsym._model.snapshot import take_snapshot
from scipsym._reformulation.merging import OWN_UNITS
from scipsym.cli import main as command_line
from scipsym.harness._spec import read_spec
from scipsym.problems._shuffle import shuffled

SETS = {
    "tuned": "applied.toml",
    "aside": "applied.toml",
    "ordered-tuned": "written.toml",
    "ordered-aside": "written.toml",
}


def model_of(instance, arguments, permutation, data):
    if not arguments:
        return problems.load(instance, data, permutation=permutation)[0]
    model = build(*arguments)
    return shuffled(model, None, permutation)[0] if permutation else model


def solved(solver, limit):
    """Solve, and return whether that finished. The limit is in CPU seconds, unlike HiGHS's own."""
    deadline = time.process_time() + limit
    solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(time.process_time() > deadline))
    solver.run()
    return solver.getModelStatus() == highspy.HighsModelStatus.kOptimal


def new_solver():
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", 1)
    solver.setOptionValue("mip_rel_gap", 0.0)
    return solver


def original(instance, arguments, permutation, limit, *, data):
    model, solver = model_of(instance, arguments, permutation, data), new_solver()
    snapshot = take_snapshot(model)
    program = program_of(snapshot, OWN_UNITS)
    if "indicator" in snapshot.handlers:  # HiGHS has neither these nor SOS, so both become rows.
        program = linear_form(program, snapshot).program
    matrix, columns = program.matrix, list(range(program.size))
    solver.addVars(program.size, program.lower, program.upper)
    solver.changeColsCost(program.size, columns, program.costs)
    solver.changeColsIntegrality(program.size, columns, program.integral.astype("uint8"))
    solver.addRows(
        len(program.rhs), program.lhs, program.rhs, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
    )
    start = time.process_time()
    is_solved = solved(solver, limit)
    sense = -1 if model.getObjectiveSense() == "maximize" else 1
    value = sense * (solver.getObjectiveValue() + program.offset) + model.getObjoffset()
    return {"seconds": time.process_time() - start, "optimum": value if is_solved else None}


def scipsym(*arguments):
    with redirect_stdout(io.StringIO()) as output:
        command_line([*map(str, arguments)], standalone_mode=False)
    return output.getvalue()


def merged(instance, arguments, permutation, limit, *, data):
    with tempfile.TemporaryDirectory() as folder:
        source, mps, values, result = (Path(folder, name) for name in ("a.mps", "b.mps", "b.sol", "a.sol"))
        scipsym("export", "scheduling:6,3,4,0", mps, "--merge")  # loads the kernels
        model_of(instance, arguments, permutation, data).writeProblem(str(source), verbose=False)
        start, solver = time.process_time(), new_solver()
        try:
            scipsym("export", source, mps, "--merge")
        except click.ClickException as error:
            if "cannot be merged" not in error.message:
                raise
            return {"refusal": error.message.partition(": ")[2]}
        exported, optimum = time.process_time(), None
        solver.readModel(str(mps))
        is_solved = solved(solver, limit - (exported - start))
        ours = exported - start - time.process_time()
        if is_solved:
            solver.writeSolution(str(values), 0)
            optimum = float(scipsym("restore", source, values, result).split()[-1])
    end = time.process_time()
    return {"seconds": end - start, "ours": ours + end, "optimum": optimum, "variables": solver.getNumCol()}


def cells_of(name, limit):
    entries = read_spec(Path(__file__).with_name(SETS[name]), full=False).sets[name]
    return [(entry.instance, list(entry.arguments), entry.permutations[0], limit) for entry in entries]


def charged(record, limit):
    return limit if record["optimum"] is None else min(record["seconds"], limit)


def summary(name, pairs, limit):
    theirs, ours = ([charged(pair[side], limit) for pair in pairs] for side in (0, 1))
    means = shifted_mean(theirs, 1), shifted_mean(ours, 1)
    counts = [sum(seconds < limit for seconds in side) for side in (theirs, ours)]
    return [
        name,
        len(pairs),
        *counts,
        *(f"{x:.2f}" for x in (*means, means[1] / means[0])),
        p_value(ours, theirs),
    ]


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--time-limit", type=float, default=60.0, help="CPU seconds per solve (default: 60)")
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    script = Script("merged", __doc__, parser)
    limit = script.options.time_limit
    sets = {name: cells_of(name, limit) for name in script.options.sets}
    if script.tiny:
        sets = {"tiny": [("cutstock:6,1", [], 0, limit), ("sequencing:5,2,1", [], 0, limit)]}
    pairs, rows, refusals = {}, [], []
    for name, cells in sets.items():
        tried = list(zip(cells, script.run(merged, cells, data=script.data), strict=True))
        refusals += [[cell[0], found["refusal"]] for cell, found in tried if "refusal" in found]
        tried = [(cell, found) for cell, found in tried if "refusal" not in found]
        baseline = script.run(original, [cell for cell, _ in tried], data=script.data)
        for (cell, ours), theirs in zip(tried, baseline, strict=True):
            optima = theirs["optimum"], ours["optimum"]
            if None not in optima and not math.isclose(*optima, rel_tol=1e-7, abs_tol=1e-4):
                raise RuntimeError(f"merging changes the optimum of {cell[0]}: {optima}")
            pairs.setdefault(name, []).append((theirs, ours))
            times = ("limit" if x["optimum"] is None else f"{x['seconds']:.2f}" for x in (theirs, ours))
            rows.append([name, cell[0], *times, f"{ours['ours']:.2f}", ours["variables"]])
    pairs["all"] = [pair for own in pairs.values() for pair in own]
    script.write(
        "Merged models in HiGHS",
        f"HiGHS {highspy.Highs().version()} on one thread, with a gap of 0 and a limit of {limit:g} CPU "
        "seconds. The seconds of a merged model include both commands and all files, but not the start of "
        "Python. Means are geometric, with a shift of 1 s, over every model that is merged. A solve that "
        "reaches the limit counts at the limit.",
        table(
            ["set", "models", "solved", "merged", "seconds", "merged", "ratio", "p"],
            [summary(name, own, limit) for name, own in pairs.items()],
        ),
        table(
            ["set", "instance", "seconds", "merged", "of that, export and restore", "merged variables"], rows
        ),
        table(["not merged", "because"], refusals),
    )


if __name__ == "__main__":
    main()
