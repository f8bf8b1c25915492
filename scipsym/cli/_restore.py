"""``scipsym restore``."""

from pathlib import Path

import click

from scipsym._common.words import printable
from scipsym.cli._options import check_destination, data_option, protect_input


@click.command()
@click.argument("instance")
@click.argument("solution", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument(
    "out",
    type=click.Path(dir_okay=False, writable=True, readable=False, path_type=Path),
    callback=check_destination,
)
@data_option
def command(instance: str, solution: Path, out: Path, data: Path | None) -> None:
    """Turn a solution of "export --merge" into one of the instance.

    SOLUTION is a file of SCIP, HiGHS, CBC, Gurobi or CPLEX. The result is checked in INSTANCE, and written to
    OUT in SCIP's format.
    """
    from scipsym._reformulation.entry import reformulate
    from scipsym._reformulation.solution_files import read_solution
    from scipsym._writing.solutions import check_solution_names, write_solution
    from scipsym.problems import load

    protect_input(out, instance, data)
    if out.is_file() and out.samefile(solution):
        raise ValueError(f"writing {out} would overwrite the solution of the merged model")
    values, model = read_solution(solution), load(instance, data)[0]
    check_solution_names(model)
    merged = reformulate(model)
    try:
        restored = merged.restore(values)
    except ValueError as error:
        raise ValueError(f"{solution}: {error}") from None
    objective = model.getObjoffset() + sum(x.getObj() * restored[x.name] for x in model.getVars())
    write_solution(model, restored, objective, out)
    click.echo(printable(f"{out}: a feasible solution with the objective value {objective:.12g}"))
