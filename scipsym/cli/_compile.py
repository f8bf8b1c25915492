"""``scipsym compile``."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from scipsym._common.words import printable

_LINES = 10  # of progress, where no terminal shows a bar


@click.command()
def command() -> None:
    """Compile all inner loops now, for an image or a cluster.

    Later runs compile nothing, also from a read-only install and on another processor of the same
    architecture.
    """
    import numba

    from scipsym._common import jit, kernel_cache, signatures

    config: Any = numba.config
    if config.DISABLE_JIT:
        raise ValueError("NUMBA_DISABLE_JIT is set, so nothing can be compiled")
    # numba chooses the processor when it meets the first kernel, which the table's imports then bring.
    os.environ.setdefault("NUMBA_CPU_NAME", kernel_cache.ANY_PROCESSOR)
    config.reload_config()
    jit.show_no_progress()
    listed, errors = signatures.listed(), sys.stderr
    places = dict[Path, None]()
    with click.progressbar(listed, label="compiling", show_pos=True, show_eta=False, file=errors) as bar:
        for done, (kernel, signature) in enumerate(bar, start=1):
            kernel.compile(signature)
            places[kernel._cache.place_of(signature)] = None
            if not errors.isatty() and done * _LINES % len(listed) < _LINES:
                click.echo(f"{done} of {len(listed)}", err=True)
    state = "are compiled" if jit.compilations() else "were already compiled"
    click.echo(printable(f"all {len(listed)} inner loops {state}, and kept in {', '.join(map(str, places))}"))
