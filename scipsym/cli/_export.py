"""``scipsym export``."""

from pathlib import Path

import click

from scipsym._common.words import printable
from scipsym.cli._options import check_destination, data_option, protect_input, setting_options, typed_options


@click.command()
@click.argument("instance")
@click.argument(
    "out",
    type=click.Path(dir_okay=False, writable=True, readable=False, path_type=Path),
    callback=check_destination,
)
@click.option("--merge", is_flag=True, help='Merge equal blocks instead. "scipsym restore" is the way back.')
@setting_options
@data_option
def command(instance: str, out: Path, merge: bool, options: dict[str, str], data: Path | None) -> None:
    """Write an instance with linear symmetry-breaking rows, or merged, for any solver.

    OUT ends in .mps or .lp, with or without .gz. The optimal value stays the same. The options are those of
    the setting auto.
    """
    from scipsym._writing.export import export, export_format, write_model
    from scipsym.groups._group import order_text
    from scipsym.problems import load

    export_format(out)
    (chosen,) = typed_options(["auto"], options)
    protect_input(out, instance, data)
    if merge:
        from scipsym._reformulation.entry import reformulate

        if options:
            raise click.UsageError("--merge takes no --option, since restore must find the same merged model")
        merged = reformulate(load(instance, data)[0])
        write_model(merged.model, out)
        click.echo("\n".join(map(printable, f"{out}: {merged}".splitlines())))
        return
    group, rows, names_kept = export(load(instance, data)[0], out, **chosen)
    click.echo(
        printable(f"{out}: {rows} symmetry-breaking rows added, for a group of order {order_text(group)}")
    )
    if group.note:
        click.echo(printable(f"note: {group.note}"))
    if not names_kept:
        click.echo(
            "note: the format cannot hold some of the model's names, so those are respelled or numbered"
        )
