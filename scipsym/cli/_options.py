"""What several commands share. Each option is a decorator."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from scipsym._common.whole_files import is_stream
from scipsym._common.words import TRUTHS
from scipsym.planning._settings import Setting, options_of, resolve_setting

INTERRUPTED = 130  # the exit status by which shells recognise Ctrl-C

data_option = click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    envvar="SCIPSYM_DATA",
    show_envvar=True,
    help="Folder in which, with its subfolders, instance files are looked for.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
details_option = click.option(
    "--details", is_flag=True, help="Show each factor of the group, and its methods."
)


def parse_pairs(_context: click.Context, _option: click.Parameter, items: list[str]) -> dict[str, str]:
    for item in items:
        if "=" not in item:
            raise click.BadParameter(f"expected NAME=VALUE, not {item!r}")
    return {name.strip(): value for name, value in (item.split("=", 1) for item in items)}


setting_options = click.option(
    "--option",
    "options",
    multiple=True,
    callback=parse_pairs,
    metavar="NAME=VALUE",
    help="Set an option of the setting, such as branching=false. May be repeated.",
)


def typed_options(settings: Sequence[str], texts: dict[str, str]) -> list[dict[str, Any]]:
    """For each setting, the options that it has. Each option must suit at least one."""
    names = [resolve_setting(setting).name for setting in settings]
    chosen: list[dict[str, Any]] = [{} for _ in names]
    for written, text in texts.items():
        option = written.lower().replace("-", "_")
        takers = [k for k, name in enumerate(names) if option in options_of(name)]
        if not takers:
            resolve_setting(max(names, key=lambda name: len(options_of(name))), **{option: text})  # raises
        for k in takers:
            chosen[k][option] = _typed(option, text)
            resolve_setting(names[k], **chosen[k])
    return chosen


def _typed(option: str, text: str) -> Any:
    kind = type(getattr(Setting, option))
    try:
        return TRUTHS[text.strip().lower()] if kind is bool else kind(text)
    except (KeyError, ValueError):
        expected = {bool: "true or false", int: "a whole number", float: "a number"}[kind]
        raise ValueError(f"option {option} must be {expected}, not {text!r}") from None


def given(**options: Any) -> dict[str, Any]:
    """The options that the user has set."""
    return {name: value for name, value in options.items() if value is not None}


def check_destination(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
    """A mistake here must show before the solve, whose result would otherwise be lost."""
    if path is not None and not is_stream(path):
        folder = path.resolve().parent if path.is_symlink() else path.parent
        if not folder.is_dir():
            raise click.BadParameter(f"the folder {folder} does not exist")
        if not os.access(folder, os.W_OK):  # A new file is written beside the old one.
            raise click.BadParameter(f"the folder {folder} is not writable")
    return path


def protect_input(output: Path | None, instance: str, data: Path | None) -> None:
    from scipsym.problems._instances import resolve

    source = resolve(instance, data).path
    if output is not None and source is not None and output.exists() and output.samefile(source):
        raise ValueError(f"writing {output} would overwrite the instance")
