"""What the experiments that are scripts share: options, resumable parallel cells and a Markdown report.

    script = Script("NAME", __doc__)                       # options --out, --data, --jobs, --tiny
    records = script.run(measure, [("can_24", 5), ...])    # measure("can_24", 5), ... in worker processes
    script.write("Title", "A paragraph.", table(["graph", "parts"], rows))

Finished cells are kept in records/NAME.jsonl.gz, and count while the software is the same. The report goes to
results/NAME.md. Call all this under ``if __name__ == "__main__"``, as every worker imports the script afresh.
"""

import argparse
import gzip
import json
import math
import multiprocessing
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path
from typing import Any

from scipsym._common.whole_files import write_whole
from scipsym.harness._tables import statistics

_HERE = Path(__file__).resolve().parent


class Script:
    """One run of an experiment. Pass a ``parser`` to add options, and read them from ``options``."""

    def __init__(self, name: str, about: str | None, parser: argparse.ArgumentParser | None = None) -> None:
        parser = parser or argparse.ArgumentParser()
        parser.description = about
        parser.add_argument("--out", type=Path, help="folder for the report and the records")
        parser.add_argument("--data", type=Path, help="folder of the instances (default: ../shared/data)")
        parser.add_argument("--jobs", type=int, default=2, help="worker processes (default: 2)")
        parser.add_argument("--tiny", action="store_true", help="a few small cells, to try the script")
        self.options = parser.parse_args()
        if self.options.jobs < 1:
            parser.error("--jobs must be at least 1")
        self.tiny: bool = self.options.tiny
        self.data: Path = self.options.data or _HERE.parents[1] / "shared" / "data"
        self._name = f"{name}-tiny" if self.tiny else name
        self._folder: Path = self.options.out or _HERE / "results"
        self._store = (self.options.out or _HERE / "records") / f"{self._name}.jsonl.gz"
        self._folder.mkdir(parents=True, exist_ok=True)

    def run(self, measure: Callable[..., Any], cells: Iterable[Sequence[Any]], **shared: Any) -> list[Any]:
        """``measure(*cell, **shared)`` for every cell, in order, computing only those not yet stored.

        Cells and results must be JSON data. A cell is its own key, so it should hold the time limit, whereas
        ``shared`` is for what does not change the result, such as the data folder.
        """
        keyed = [(json.dumps([measure.__name__, *cell]), cell) for cell in cells]
        software = _versions()
        records = _read_records(self._store)
        finished = {json.dumps(r["cell"]): r["result"] for r in records if r["software"] == software}
        missing = {key: cell for key, cell in keyed if key not in finished}
        others = multiprocessing.active_children()
        pool = ProcessPoolExecutor(self.options.jobs, multiprocessing.get_context("spawn"))
        try:
            keys = {pool.submit(measure, *cell, **shared): key for key, cell in missing.items()}
            for count, future in enumerate(as_completed(keys), start=1):
                key = keys[future]
                finished[key] = json.loads(json.dumps(future.result()))
                records.append({"cell": json.loads(key), "result": finished[key], "software": software})
                lines = "".join(f"{json.dumps(record)}\n" for record in records)
                write_whole(self._store, gzip.compress(lines.encode(), mtime=0))
                print(f"{count}/{len(keys)} {key}", file=sys.stderr)
        except KeyboardInterrupt:  # A worker would take it for the end of one solve, and start the next.
            for worker in set(multiprocessing.active_children()) - set(others):
                worker.kill()
            raise
        finally:
            pool.shutdown(cancel_futures=True)
        return [finished[key] for key, _ in keyed]

    def write(self, title: str, *blocks: str) -> None:
        """Write the report: the title, how and where it was measured, and the Markdown blocks."""
        command = shlex.join(["python", f"experiments/{Path(sys.argv[0]).name}", *_portable(sys.argv[1:])])
        header = (
            f"- Command: `{command}`\n- Versions: {_versions()}\n"
            f"- Machine: {_machine()}; {self.options.jobs} at a time"
        )
        report = self._folder / f"{self._name}.md"
        write_whole(report, "\n\n".join([f"# {title}", header, *blocks]) + "\n")
        print(report)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table. Cells are plain text, so format numbers first."""
    lines = [map(_escape, header), ["---"] * len(header), *(map(_escape, row) for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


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
    """With DIR for each folder, as a report is read on other machines."""
    words = [word for each in arguments for word in (each.split("=", 1) if each.startswith("--") else [each])]
    return ["DIR" if before in ("--data", "--out") else word for before, word in pairwise(["", *words])]


def _escape(cell: object) -> str:
    return re.sub(r"[\\|*`<\[]|\b_|_\b", r"\\\g<0>", " ".join(str(cell).split()))


def _read_records(store: Path) -> list[dict[str, Any]]:
    """With those of other software, which no longer count but are never dropped."""
    return [*map(json.loads, gzip.decompress(store.read_bytes()).splitlines() if store.exists() else [])]


def _versions() -> str:
    from scipsym.harness._environment import versions

    found = versions()
    packages = {"scipsym": found["scipsym"], "PySCIPOpt": found["pyscipopt"], "numba": found["numba"]}
    packages |= {"scipy": version("scipy"), "SCIP": found["scip"], "Python": found["python"]}
    packages["scipsym"] += f" (source {found['source']})"
    return ", ".join(f"{name} {number}" for name, number in packages.items())


def _machine() -> str:
    from scipsym.harness._environment import machine

    return "{processor}, {cores} cores, {memory} GiB, {system}".format_map(machine())
