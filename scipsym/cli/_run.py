"""``scipsym run``"""

from pathlib import Path
from typing import Any

import click

from scipsym.cli._experiments import CONTRADICTED, plain_errors, run_options
from scipsym.cli._options import given


@click.command("run", short_help="Run the experiment of a spec, or resume it.")
@click.argument("spec", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), required=True, help="Folder for the results."
)
@run_options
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
