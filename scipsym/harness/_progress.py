"""Progress on standard error: a bar on a terminal, and otherwise a line for each run."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from scipsym._common.words import printable
from scipsym.harness._verdicts import Judged


class Display:
    def __init__(self, bar: Progress, done: int, total: int) -> None:
        self._bar = bar
        self._done, self._total = done, total
        self._task = bar.add_task("runs", completed=done, total=total)
        self._warned: set[str] = set()

    def say(self, text: str, style: str | None = None) -> None:
        self._bar.console.print(printable(text), style=style)

    def finished(self, run: Judged) -> None:
        self._done += 1
        self._bar.advance(self._task)
        if run.failed or not self._bar.console.is_terminal:
            outcome = f"{run.record['status']}, {run.record['seconds']:.2f} s"
            self.say(f"{self._done}/{self._total} {run.label}: {outcome}")

    def warn_once(self, run: Judged) -> None:
        if run.fault and run.record["key"] not in self._warned:
            self._warned.add(run.record["key"])
            self.say(run.warning, "bold red")


@contextmanager
def displaying(done: int, total: int, *, shown: bool) -> Iterator[Display]:
    console = Console(
        stderr=True, quiet=not shown, markup=False, emoji=False, highlight=False, soft_wrap=True
    )
    columns = (TextColumn("runs"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    hidden = not (shown and console.is_terminal)
    with Progress(*columns, console=console, transient=True, disable=hidden, refresh_per_second=2) as bar:
        yield Display(bar, done, total)
