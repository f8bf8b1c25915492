"""``scipsym compare``"""

import sys
from pathlib import Path
from typing import Any

import click

from scipsym.cli._experiments import (
    CONTRADICTED,
    NAMES,
    format_option,
    jobs_option,
    plain_errors,
    print_table,
)
from scipsym.cli._options import data_option
from scipsym.harness._tables.columns import SUMMARY


@click.command("compare", short_help="Solve instances with several settings and print a table.")
@click.argument("instances", metavar="INSTANCE...", nargs=-1, required=True)
@click.option(
    "--settings", type=NAMES, default="none,scip,auto", show_default=True, help="The first is the baseline."
)
@click.option("--time-limit", type=float, default=60, show_default=True, help="Seconds for each run.")
@click.option("--memory-limit", type=float, default=8192, show_default=True, help="Megabytes for each run.")
@click.option("--seeds", type=click.IntRange(min=1), default=1, show_default=True, help="How many seeds.")
@click.option(
    "--permutations",
    type=click.IntRange(min=1),
    default=1,
    show_default=True,
    help="How many orders of the variables and rows; the first is the model's own.",
)
@jobs_option
@data_option
@format_option
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), help="Keep results and logs in this folder."
)
def command(instances: tuple[str, ...], format: str, **options: Any) -> None:
    """Solve each INSTANCE with each setting, and print a table.

    The exit status is 3 if a result is wrong.
    """
    from scipsym import harness

    with plain_errors():
        results = harness.compare(instances, progress=sys.stderr.isatty(), **options)
        print_table(results, format, columns=SUMMARY, per_instance=True)
    if results.contradictions:
        raise SystemExit(CONTRADICTED)
