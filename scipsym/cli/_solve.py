"""``scipsym solve``."""

import ctypes
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from scipsym._common.words import printable
from scipsym.cli._options import (
    INTERRUPTED,
    check_destination,
    data_option,
    details_option,
    json_option,
    parse_pairs,
    protect_input,
    setting_options,
    typed_options,
)

if TYPE_CHECKING:
    from pyscipopt import Model

_FAMILIES = """\b
INSTANCE is a model file (MPS, LP, CIP or another that SCIP reads) or one of:
  cov:v,k,t          sonet:nodes,rings,demands,seed          sonet:FILE
  code:n,d           wagon:boxes,wagons,distinct,seed        coloring:FILE[,colours]
  covcode:n,r[,q]    binpacking:items,distinct,seed          partition:FILE,parts
  sts:n              scheduling:jobs,machines,distinct,seed  noise:FILE
  design:v,k,t       commitment:classes,units,seed[,ramping]
  ramsey:n,r,s[,t]
  cutstock:widths,seed[,style]            routing:customers,vehicles,seed[,style]
  knapsacks:items,knapsacks,seed[,style]  lots:products,lines,periods,seed[,style]
  hosts:machines,types,seed[,style]       sequencing:jobs,machines,seed[,style]
  modules:customers,sites,seed[,style]    strip:rectangles,distinct,seed[,style]
  surgery:cases,seed[,style]              roster:staff,days,seed[,style]
  snark:n[,style]                         seating:guests,tables,seed[,style]
  kmeans:points,clusters,seed             maxcut:nodes,edges,seed[,linear]
  teams:people,teams,seed                 spread:points
"""
_STDOUT, _STDERR = 1, 2
_SEED = click.IntRange(0, 2**31 - 1)
_NOT_STARTED = {
    "status": "userinterrupt",
    "objective": None,
    "dual_bound": None,
    "nodes": 0,
    "seconds": 0.0,
    "symmetry": None,
}


def _check_time_limit(_context: click.Context, _option: click.Parameter, limit: float | None) -> float | None:
    if limit is not None and not limit >= 0:
        raise click.BadParameter(f"expected a number of seconds, not {limit}")
    return limit


@click.command(epilog=_FAMILIES)
@click.argument("instance")
@click.option(
    "--setting",
    default="auto",
    show_default=True,
    help="How to handle symmetry: auto, none, scip, scip-static, or a method such as symre-sp.",
)
@click.option("--time-limit", type=float, callback=_check_time_limit, metavar="SECONDS", help="Stop by then.")
@click.option("--seed", type=_SEED, default=0, metavar="N", help="Shift SCIP's random seeds.")
@click.option("--permutation", type=_SEED, default=0, metavar="N", help="Shuffle the model with this seed.")
@click.option(
    "--param",
    "parameters",
    multiple=True,
    callback=parse_pairs,
    metavar="NAME=VALUE",
    help="Set a SCIP parameter. May be repeated.",
)
@click.option(
    "--solution",
    type=click.Path(dir_okay=False, writable=True, readable=False, path_type=Path),
    callback=check_destination,
    help="Write the best solution to this file, in SCIP's format.",
)
@click.option(
    "--progress/--no-progress",
    default=None,
    help="Show SCIP's log on standard error.  [default: on a terminal]",
)
@setting_options
@details_option
@data_option
@json_option
def command(
    instance: str,
    setting: str,
    time_limit: float | None,
    seed: int,
    permutation: int,
    parameters: dict[str, str],
    solution: Path | None,
    progress: bool | None,
    options: dict[str, str],
    details: bool,
    data: Path | None,
    as_json: bool,
) -> None:
    """Solve an instance, with its symmetry handled.

    Ctrl-C stops the solve and prints the best result so far.
    """
    if solution is not None and permutation:
        raise click.UsageError("--solution needs the variables' names, which --permutation removes")
    model = None
    try:
        from scipsym._writing.solutions import check_solution_names
        from scipsym.problems import load

        (chosen,) = typed_options([setting], options)
        protect_input(solution, instance, data)
        model, _ = load(instance, data, permutation)
        if solution is not None:
            check_solution_names(model)
        # Imported late, so that a wrong instance is refused without waiting for numba.
        from scipsym._handling.solve import configure, solve_configured
        from scipsym._wording.plans import fitted

        configure(model, time_limit, seed, parameters)
        model.hideOutput(not (sys.stderr.isatty() if progress is None else progress))
        with _log_on_standard_error():
            result, full_report = solve_configured(model, setting, chosen)
        report = (
            "" if as_json else fitted(full_report.details().splitlines()) if details else str(full_report)
        )
    except KeyboardInterrupt:  # before SCIP took over the signal
        result, report = _NOT_STARTED, ""
    click.echo(json.dumps(result, allow_nan=False) if as_json else _as_text(result, report))
    if solution is not None:
        _write_solution(model, solution)
    if result["status"] == "userinterrupt":
        sys.exit(INTERRUPTED)


@contextmanager
def _log_on_standard_error() -> Iterator[None]:
    """Keep standard output for the result, although even a quiet SCIP prints a line there on Ctrl-C.

    Only the command may do this, as it owns the process.
    """

    def point_output_at(descriptor: int) -> None:
        sys.stdout.flush()
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(descriptor, _STDOUT)

    saved = os.dup(_STDOUT)
    try:
        point_output_at(_STDERR)
        yield
    finally:
        point_output_at(saved)
        os.close(saved)


def _write_solution(model: "Model | None", path: Path) -> None:
    from scipsym._writing.solutions import write_best_solution

    if model is None or not model.getNSols():
        click.echo(printable(f"There is no solution, so {path} was not written."), err=True)
        return
    try:
        write_best_solution(model, path)
    except OSError as error:
        # Not raised: the result is already printed, and --json must stay one object.
        click.echo(printable(f"Error: {path} was not written: {error.strerror}"), err=True)
        sys.exit(1)


def _as_text(result: dict[str, Any], report: str) -> str:
    def number(value: float | None) -> str:
        return "none" if value is None else f"{value:.12g}"

    summary = (
        f"status      {result['status']}\n"
        f"objective   {number(result['objective'])}\n"
        f"dual bound  {number(result['dual_bound'])}\n"
        f"nodes       {result['nodes']}\n"
        f"seconds     {result['seconds']:.2f}"
    )
    return f"{report}\n\n{summary}" if report else summary
