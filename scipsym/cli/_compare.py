"""``scipsym compare``"""

import shlex
import shutil
import sys
import tempfile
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
from scipsym.cli._options import data_option, setting_options, typed_options
from scipsym.harness._store import RECORDS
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
@setting_options
@jobs_option
@data_option
@format_option
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), help="Keep results and logs in this folder."
)
def command(
    instances: tuple[str, ...], settings: list[str], options: dict[str, str], format: str, **others: Any
) -> None:
    """Solve each INSTANCE with each setting, and print a table.

    An INSTANCE may also be a folder, a glob, or a builder such as "own.py:build(9, 3)". A setting may be a
    set-up such as own.py:order.

    An --option goes to each setting that has it. Ctrl-C prints the table so far. The exit status is 3 if a
    result is wrong.
    """
    from scipsym import harness

    built_in = [name for name in settings if ":" not in name]
    typed = dict(zip(built_in, typed_options(built_in or ["none"], options), strict=False))
    variants = [{"name": name, "options": typed[name]} if name in typed else name for name in settings]
    folder = others["out"] or Path(tempfile.mkdtemp(prefix="scipsym-compare-"))
    scratch, others["out"] = None if others["out"] else folder, folder
    try:
        with plain_errors():
            results = harness.compare(instances, variants, progress=sys.stderr.isatty(), **others)
            print_table(results, format, columns=SUMMARY, per_instance=True)
    except KeyboardInterrupt:
        if (folder / RECORDS).is_file() and (results := harness.read_results(folder)).records:
            print_table(results, format, columns=SUMMARY, per_instance=True)
            addition = f" with --out {shlex.quote(str(scratch))}" if scratch else ""
            click.echo(f"To resume, run the same command{addition}. Finished runs are kept.", err=True)
            scratch = None
        raise
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)
    if results.contradictions:
        raise SystemExit(CONTRADICTED)
