"""Measurements other than solves, such as LP bounds. They are resumed from the harness's store."""

import json
import multiprocessing
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from scipsym.harness._environment import versions
from scipsym.harness._store import Ledger, writing


def software() -> str:
    found = versions()
    return (
        f"scipsym {found['scipsym']} (source {found['source']}), PySCIPOpt {found['pyscipopt']}, numba "
        f"{found['numba']}, scipy {version('scipy')}, SCIP {found['scip']}, Python {found['python']}"
    )


@dataclass
class Cells:
    """The results in NAME.jsonl.gz of a folder. Those of other software stand only with ``keep_outdated``."""

    folder: Path
    name: str
    jobs: int = 1
    keep_outdated: bool = False

    def __post_init__(self) -> None:
        self.measured_by: dict[str, None] = {}  # the software behind the results so far, as an ordered set

    def run(self, measure: Callable[..., Any], cells: Iterable[Sequence[Any]], **shared: Any) -> list[Any]:
        """``measure(*cell, **shared)`` for every cell, in order, computing only those not yet stored.

        Cells and results must be JSON data. A cell is its own key, so it should hold the time limit, whereas
        ``shared`` is for what does not change the result, such as the data folder.
        """
        keyed, current = [(json.dumps([measure.__name__, *cell]), cell) for cell in cells], software()
        ledger = Ledger(f"{self.name}.jsonl", {"cell": list, "software": str})
        with writing(self.folder, ledger) as writer:
            finished = {
                json.dumps(record["cell"]): record
                for record in writer.records
                if self.keep_outdated or record["software"] == current
            }
            missing = {key: cell for key, cell in keyed if key not in finished}
            others = multiprocessing.active_children()
            pool = ProcessPoolExecutor(self.jobs, multiprocessing.get_context("spawn"))
            try:
                keys = {pool.submit(measure, *cell, **shared): key for key, cell in missing.items()}
                for count, future in enumerate(as_completed(keys), start=1):
                    key, result = keys[future], json.loads(json.dumps(future.result()))
                    finished[key] = writer.add(
                        {"cell": json.loads(key), "result": result, "software": current}
                    )
                    print(f"{count}/{len(keys)} {key}", file=sys.stderr)
            except KeyboardInterrupt:  # A worker would take it for the end of one solve, and start the next.
                for worker in set(multiprocessing.active_children()) - set(others):
                    worker.kill()
                raise
            finally:
                pool.shutdown(cancel_futures=True)
                writer.pack()
        self.measured_by |= dict.fromkeys(finished[key]["software"] for key, _ in keyed)
        return [finished[key]["result"] for key, _ in keyed]
