"""``scipsym reproduce``"""

from pathlib import Path
from typing import Any

import click

from scipsym._papers.catalog import COLUMN_CONSTRAINED, TABLES, listing
from scipsym.cli._experiments import CONTRADICTED, plain_errors, run_options
from scipsym.cli._options import given
from scipsym.harness._results import WRITERS


@click.command("reproduce", short_help="Run a table of the papers, and print it beside their figures.")
@click.argument(
    "name", metavar="[NAME]", required=False, type=click.Choice(list(TABLES), case_sensitive=False)
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="Folder for the results.  [default: runs/NAME]",
)
@run_options
@click.option("--format", type=click.Choice(["text", "markdown", "latex"]), default="text", show_default=True)
def command(name: str | None, out: Path | None, format: str, **options: Any) -> None:
    """Run or resume the table NAME, and print it beside the paper's figures, with verdicts on its findings.

    Without NAME, list the tables with the time and the data that each needs. A set whose data is missing is
    left out. The sets of column-constrained are its numbers of parts: 5, 10 and 20.
    """
    if name is None:
        click.echo(WRITERS[format](listing()), nl=False)
        return
    from scipsym._papers import column_constrained, symretopes

    out = out or Path("runs", name)
    with plain_errors():
        if name == COLUMN_CONSTRAINED:
            for option in ("settings", "rerun", "scheduler"):
                if options.pop(option):
                    raise click.UsageError(f"--{option} does not apply to {name}, which only solves LPs")
            report = column_constrained.reproduce(out, **given(**options))
        else:
            report = symretopes.reproduce(name, out, progress=True, **given(**options))
    click.echo(WRITERS[format](report), nl=False)
    click.echo(f"The results are in {out}.", err=True)
    if report.warnings:
        raise SystemExit(CONTRADICTED)
