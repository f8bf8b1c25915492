"""``scipsym table``"""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from scipsym._common.whole_files import write_whole
from scipsym.cli._experiments import (
    NAMES,
    format_option,
    plain_errors,
    print_contradictions,
    print_table,
)
from scipsym.cli._options import given
from scipsym.harness import read_results
from scipsym.harness._store import PACKED, PLAN, RECORDS
from scipsym.harness._tables.columns import COLUMNS

_FILE = click.Path(dir_okay=False, path_type=Path)
_SUFFIXES = {
    ".md": "markdown",
    ".markdown": "markdown",
    ".csv": "csv",
    ".tex": "latex",
    ".html": "html",
    ".htm": "html",
}
_COLUMN_LIST = "\b\nColumns:\n" + "\n".join(f"  {key:17}{column.meaning}" for key, column in COLUMNS.items())


@click.command("table", short_help="Compare the settings in a folder of results.", epilog=_COLUMN_LIST)
@click.argument("folder", metavar="DIR", type=click.Path(exists=True, file_okay=False, path_type=Path))
@format_option
@click.option("--out", type=_FILE, help="Write the table to this file, in the format that its name ends in.")
@click.option(
    "--baseline", type=NAMES, help="A setting, or several for their virtual best.  [default: the first]"
)
@click.option("--time-shift", type=float, help="Shift of the means of times, in seconds.  [default: 10]")
@click.option("--node-shift", type=float, help="Shift of the means of nodes.  [default: 100]")
@click.option("--clock", type=click.Choice(["wall", "cpu"]), help="Which seconds to show.  [default: wall]")
@click.option("--by", type=click.Choice(["set", "family"]), help="How instances are grouped.  [default: set]")
@click.option("--settings", type=NAMES, help="Show only these settings.")
@click.option("--sets", type=NAMES, help="Show only these test sets.")
@click.option("--columns", type=NAMES, help="Show one table with these columns. CSV always has all.")
@click.option("--all-solved/--all-runs", default=None, help="Keep only what every setting solved.")
@click.option("--per-instance/--no-per-instance", default=None, help="Add the result of every run.")
@click.option(
    "--profile", type=_FILE, help="Also draw the performance profile, to an .svg, .png or .pdf file."
)
def command(folder: Path, format: str, out: Path | None, profile: Path | None, **options: Any) -> None:
    """Compare the settings in DIR, which "scipsym run" has written or is writing.

    The [table] of the spec replaces the defaults.
    """
    options = given(**options)
    if out and click.get_current_context().get_parameter_source("format") == ParameterSource.DEFAULT:
        format = _SUFFIXES.get(out.suffix.lower(), format)
    if out and out.resolve() in [(folder / name).resolve() for name in (RECORDS, PACKED, PLAN)]:
        raise click.UsageError(f"--out would replace {out}, which holds the results")
    results = read_results(folder)
    with plain_errors():
        if profile:
            results.write_profile(profile, **options)
        if out:
            write_whole(out, results.table(format, **options))
            print_contradictions(results)
        else:
            print_table(results, format, **options)
