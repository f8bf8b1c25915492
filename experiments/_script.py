"""What the experiments that are scripts share: options, resumable parallel cells and a Markdown report.

    script = Script("NAME", __doc__)                       # options --out, --data, --jobs, ...
    records = script.run(measure, [("can_24", 5), ...])    # measure("can_24", 5), ... in worker processes
    script.write("Title", "A paragraph.", table(["graph", "parts"], rows))

Finished cells are kept in records/NAME.jsonl.gz, and count while the software is the same. The report goes to
results/NAME.md. Call all this under ``if __name__ == "__main__"``, as every worker imports the script afresh.
"""

import argparse
import math
import shlex
import sys
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

from scipsym._common.whole_files import write_whole
from scipsym._papers.cells import Cells, software
from scipsym.harness._environment import machine
from scipsym.harness._tables import statistics
from scipsym.harness._tables.formats import escape_markdown, markdown_table

_HERE = Path(__file__).resolve().parent
_MACHINE = "{processor}, {cores} cores, {memory} GiB, {system}"


class Script:
    """One run of an experiment. Pass a ``parser`` to add options, and read them from ``options``."""

    def __init__(self, name: str, about: str | None, parser: argparse.ArgumentParser | None = None) -> None:
        parser = parser or argparse.ArgumentParser()
        parser.description = about
        parser.add_argument("--out", type=Path, help="folder for the report and the records")
        parser.add_argument("--data", type=Path, help="folder of the instances (default: ../shared/data)")
        parser.add_argument("--jobs", type=int, default=2, help="worker processes (default: 2)")
        parser.add_argument("--tiny", action="store_true", help="a few small cells, to try the script")
        parser.add_argument("--keep-outdated", action="store_true", help="let cells of other software stand")
        self.options = parser.parse_args()
        if self.options.jobs < 1:
            parser.error("--jobs must be at least 1")
        self.tiny: bool = self.options.tiny
        self.data: Path = self.options.data or _HERE.parents[1] / "shared" / "data"
        self._name = f"{name}-tiny" if self.tiny else name
        self._folder: Path = self.options.out or _HERE / "results"
        self._folder.mkdir(parents=True, exist_ok=True)
        self._cells = Cells(self.options.out or _HERE / "records", self._name, 1, self.options.keep_outdated)

    def run(self, measure, cells, **shared):
        """As `Cells.run`."""
        self._cells.jobs = self.options.jobs
        return self._cells.run(measure, cells, **shared)

    def write(self, title: str, *blocks: str) -> None:
        """Write the report: the title, how and where it was measured, and the Markdown blocks."""
        command = shlex.join(["python", f"experiments/{Path(sys.argv[0]).name}", *_portable(sys.argv[1:])])
        is_current = self._cells.measured_by.keys() <= {software()}
        place = (
            f"{_MACHINE.format_map(machine())}; {self.options.jobs} at a time" if is_current else "not stored"
        )
        header = (
            f"- Command: `{command}`\n- Versions: {'; '.join(self._cells.measured_by) or software()}\n"
            f"- Machine: {place}"
        )
        report = self._folder / f"{self._name}.md"
        write_whole(report, "\n\n".join([f"# {title}", header, *blocks]) + "\n")
        print(report)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table. Cells are plain text, so format numbers first."""
    lines = [[escape_markdown(" ".join(str(cell).split())) for cell in row] for row in (header, *rows)]
    return markdown_table([lines[0], ["---"] * len(header), *lines[1:]])


def shifted_mean(values: Iterable[float], shift: float) -> float:
    """The geometric mean of the values plus ``shift``, less ``shift``; NaN if there is none."""
    mean = statistics.shifted_mean(values, shift)
    return math.nan if mean is None else mean


def p_value(times: Iterable[float], baseline: Iterable[float]) -> str:
    """Of the Wilcoxon signed-rank test on pairs of seconds, shifted by 1 s."""
    pairs = zip(times, baseline, strict=True)
    found = statistics.signed_rank_test([math.log((own + 1) / (other + 1)) for own, other in pairs])
    return "-" if found is None else f"{found:.2g}"


def _portable(arguments: Sequence[str]) -> list[str]:
    """With DIR for each path, as a report is read on other machines."""
    words = [word for each in arguments for word in (each.split("=", 1) if each.startswith("--") else [each])]
    return [
        "DIR" if before in ("--data", "--out", "--gcg") else word for before, word in pairwise(["", *words])
    ]
