"""``scipsym run``"""

from pathlib import Path
from typing import Any

import click

from scipsym.cli._experiments import CONTRADICTED, NAMES, jobs_option, plain_errors
from scipsym.cli._options import data_option, given


@click.command("run", short_help="Run the experiment of a spec, or resume it.")
@click.argument("spec", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), required=True, help="Folder for the results."
)
@jobs_option
@data_option
@click.option("--full", is_flag=True, help="Use the keys of the spec's [full] table.")
@click.option("--time-limit", type=float, help="Seconds for each run, in place of the spec's.")
@click.option("--settings", type=NAMES, help="Run only these settings of the spec.")
@click.option("--sets", type=NAMES, help="Run only these test sets of the spec.")
@click.option(
    "--rerun",
    type=click.Choice(["outdated", "failed"]),
    multiple=True,
    help="Repeat the stored runs that failed, or that another scipsym or SCIP did.  [default: outdated]",
)
@click.option("--keep-outdated", is_flag=True, help="Let the runs of another scipsym or SCIP stand.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of this dask.distributed scheduler.")
def command(spec: Path, out: Path, **options: Any) -> None:
    """Run the experiment that the TOML file SPEC describes, and print its summary.

    Runs that the folder holds of this scipsym and SCIP are not repeated. The exit status is 3 if a result is
    wrong.

    \b
    A small spec:
      instances = ["cov:9,5,4", "model.mps"]
      settings = ["none", "scip", "auto"]
      time_limit = 60
      seeds = [0, 1, 2]
    """
    from scipsym import harness

    with plain_errors():
        results = harness.run(spec, out, progress=True, **given(**options))
    click.echo(results)
    if results.contradictions:
        raise SystemExit(CONTRADICTED)
