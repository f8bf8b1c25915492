"""What the commands compare, run, table and reproduce share."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from scipsym._common.words import printable
from scipsym.cli._options import data_option
from scipsym.harness._tables.columns import FORMATS

if TYPE_CHECKING:
    from scipsym.harness import Results

CONTRADICTED = 3  # the exit status; click uses 1 and 2 for errors


class _Names(click.ParamType):
    name = "A,B"

    def convert(self, value: Any, _option: click.Parameter | None, _context: click.Context | None) -> Any:
        names = (
            [name.strip() for name in value.split(",") if name.strip()] if isinstance(value, str) else value
        )
        if not names:
            self.fail("expected names with commas between them")
        return names


NAMES = _Names()

jobs_option = click.option(
    "--jobs", "-j", type=click.IntRange(min=1), default=1, show_default=True, help="Runs at a time."
)
format_option = click.option(
    "--format", type=click.Choice(FORMATS), default="text", show_default=True, help="Format of the table."
)
_RUN_OPTIONS = [
    jobs_option,
    data_option,
    click.option("--full", is_flag=True, help="Use the keys of the spec's [full] table."),
    click.option("--time-limit", type=float, help="Seconds for each run, in place of the spec's."),
    click.option("--settings", type=NAMES, help="Run only these settings of the spec."),
    click.option("--sets", type=NAMES, help="Run only these test sets of the spec."),
    click.option(
        "--rerun",
        type=click.Choice(["outdated", "failed"]),
        multiple=True,
        help="Repeat the stored runs that failed, or that another scipsym or SCIP did.  [default: outdated]",
    ),
    click.option("--keep-outdated", is_flag=True, help="Let the runs of another scipsym or SCIP stand."),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Run on the workers of this dask.distributed scheduler."
    ),
]


def run_options(command: Any) -> Any:
    for option in reversed(_RUN_OPTIONS):
        command = option(command)
    return command


@contextmanager
def plain_errors() -> Iterator[None]:
    """The harness raises RuntimeError for a locked folder, a missing extra or a lost scheduler."""
    try:
        yield
    except RuntimeError as error:
        if os.environ.get("SCIPSYM_TRACEBACK"):
            raise
        raise click.ClickException(str(error)) from error


def print_table(results: "Results", format: str, **options: Any) -> None:
    click.echo(results.table(format, **options), nl=False)
    # These formats are meant for files, and CSV has no place for a sentence.
    if format != "text":
        print_contradictions(results)


def print_contradictions(results: "Results") -> None:
    for sentence in results.contradictions:
        click.secho(printable(sentence), err=True, fg="red", bold=True)
