"""The ``scipsym`` command. Each subcommand is a module ``_NAME`` with a click command called ``command``."""

import io
import json
import os
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from scipsym._common.words import printable
from scipsym.cli._options import INTERRUPTED

__all__: list[str] = []

_COMMANDS = ("solve", "detect", "export", "restore", "compare", "run", "table", "reproduce", "compile")
_EXPECTED = (ValueError, OSError, MemoryError, ImportError)
_LIBRARIES = ("PySCIPOpt", "numba", "numpy", "scipy", "igraph")


class _Commands(click.Group):
    """Loads a command when it is asked for, and turns what users can get wrong into a one-line error."""

    def list_commands(self, context: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        return import_module(f"scipsym.cli._{name}").command if name in _COMMANDS else None

    def invoke(self, context: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
            # A name that the console's code page lacks must not cost the user the result.
            sys.stdout.reconfigure(errors="backslashreplace")
        wants_json = "--json" in context.args
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return super().invoke(context)
        except BrokenPipeError:
            raise  # the reader has left, and click ends quietly
        except click.ClickException as error:
            failure = error
        except Exception as error:
            # PySCIPOpt reports a failure of the solver as a plain Exception.
            expected = isinstance(error, _EXPECTED) or str(error).startswith("SCIP:")
            if not expected or os.environ.get("SCIPSYM_TRACEBACK"):
                raise
            failure = click.ClickException(_one_line(error))
        except KeyboardInterrupt:
            failure = _Interrupted("interrupted")
        failure.message = printable(failure.message)  # type: ignore[misc]
        if wants_json:
            click.echo(json.dumps({"error": failure.format_message()}))
        raise failure


class _Interrupted(click.ClickException):
    exit_code = INTERRUPTED


def _show_warning(message: Warning | str, *_origin: Any, **_keywords: Any) -> None:
    click.echo(printable(f"Warning: {message}"), err=True)


def _one_line(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror.lower()}"
    return " ".join(str(error).splitlines())


def _show_versions(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if not wanted or context.resilient_parsing:
        return
    from importlib.metadata import version

    from scipsym._scip.library import scip_version

    click.echo(f"scipsym {version('scipsym')}")
    click.echo(f"SCIP {scip_version()}")
    for library in _LIBRARIES:
        click.echo(f"{library} {version(library)}")
    click.echo(f"Python {sys.version.split()[0]}")
    context.exit()


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_versions,
    help="Show the versions of scipsym, SCIP and the libraries, and exit.",
)
def main() -> None:
    """Find the symmetry of mixed-integer programs and handle it inside SCIP.

    An INSTANCE is a model file that SCIP reads, or family:arguments such as cov:9,5,4.
    "scipsym solve --help" lists the families.
    """
