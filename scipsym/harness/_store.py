"""A folder of results: append-only records, their logs, and the plan that says which records are current.

docs/experiments.md describes the format. Every later scipsym must read what this one writes, so keys may be
added but never renamed or redefined without a new FORMAT and a reader for the old one.
"""

import gzip
import json
import os
import re
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from scipsym._common.whole_files import write_whole
from scipsym.harness._sizes import TOO_DEEP, is_too_deep, opened_within

FORMAT = 1
RECORDS = "runs.jsonl"
PACKED = f"{RECORDS}.gz"  # earlier records, as they are kept under version control
PLAN = "experiment.json"
_MOST_BYTES = 2**30  # of a file of records, unpacked
_MOST_RECORD_BYTES = 2**26  # of one record, or of the plan

Record = dict[str, Any]

_NUMBER = (int, float)
_REQUIRED: dict[str, Any] = {
    "format": int,
    "key": str,
    "set": str,
    "instance": str,
    "setting": str,
    "seed": int,
    "permutation": int,
    "status": str,
    "seconds": _NUMBER,
    "time_limit": _NUMBER,
}


@dataclass(frozen=True)
class Ledger:
    """A file of records in a folder, and the keys that each must have, with their types."""

    name: str
    required: dict[str, Any]

    @property
    def packed(self) -> str:
        return f"{self.name}.gz"


RUNS = Ledger(RECORDS, _REQUIRED)


def read_records(folder: Path, ledger: Ledger = RUNS) -> tuple[list[Record], list[str]]:
    """All records, oldest first, and the places of the damaged lines. A torn last line is neither."""
    records, damaged = [], []
    for name in (ledger.packed, ledger.name):
        for number, line in enumerate(_lines(folder / name), start=1):
            record = _decode(line, f"{folder / name}, line {number}")
            if record is not None and all(
                isinstance(record.get(key), kind) for key, kind in ledger.required.items()
            ):
                records.append(record)
            elif line.strip() and (name == ledger.packed or line.endswith(b"\n")):
                damaged.append(f"Line {number} of {name}")
    return records, damaged


def _lines(path: Path) -> Iterator[bytes]:
    if path.exists():
        with opened_within(path, _MOST_BYTES) as stream:
            while line := stream.readline(_MOST_RECORD_BYTES + 1):
                if len(line) > _MOST_RECORD_BYTES:
                    raise ValueError(
                        f"{path} has a line of over {_MOST_RECORD_BYTES:,} bytes, which is the limit"
                    )
                yield line


def read_plan(folder: Path) -> dict[str, Any] | None:
    path = folder / PLAN
    if not path.exists():
        return None
    plan = _decoded_plan(path)
    if plan is None or not {"format", "title", "settings", "sets", "optima", "table"} <= plan.keys():
        raise ValueError(f"{path} is damaged; run the spec again to restore it, no result is lost")
    return plan


def _decoded_plan(path: Path) -> dict[str, Any] | None:
    with opened_within(path, _MOST_RECORD_BYTES) as stream:
        return _decode(stream.read(), path)


def _decode(text: bytes, place: Path | str) -> dict[str, Any] | None:
    try:
        content = json.loads(text)
    except ValueError:
        return None
    except RecursionError:
        raise ValueError(f"{place}: {TOO_DEEP}") from None
    if not isinstance(content, dict) or not isinstance(content.get("format", FORMAT), int):
        return None
    if content.get("format", FORMAT) > FORMAT:
        raise ValueError(
            f"{place} has format version {content['format']}, and this scipsym reads versions up to "
            f"{FORMAT}; upgrade scipsym"
        )
    if is_too_deep(content):
        raise ValueError(f"{place}: {TOO_DEEP}")
    return content


class Writer:
    """The one process that may add to a folder. Get it from ``writing``."""

    def __init__(self, folder: Path, ledger: Ledger, file: BinaryIO) -> None:
        self.folder = folder
        self._path, self._packed, self._file = folder / ledger.name, folder / ledger.packed, file
        self.records, _ = read_records(folder, ledger)
        if (folder / PLAN).exists():
            _decoded_plan(folder / PLAN)  # never replace a plan of a newer format
        self._end_last_line()

    def _end_last_line(self) -> None:
        tail = b"".join(deque(_lines(self._path), maxlen=1))
        if tail.endswith(b"\n"):
            return
        if _decode(tail, self._path) is None:
            self._file.truncate(self._size() - len(tail))
        else:
            self._write(b"\n")

    def _size(self) -> int:
        return os.fstat(self._file.fileno()).st_size

    def _write(self, data: bytes) -> None:
        """Append all of it, or leave the file as it was."""
        path, size = self._path, self._size()
        if size + len(data) > _MOST_BYTES:
            raise RuntimeError(f"{path} has reached the limit of {_MOST_BYTES:,} bytes; use another folder")
        try:
            while data:
                data = data[self._file.write(data) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            self._file.truncate(size)
            raise OSError(error.errno, error.strerror, str(path)) from None

    def write_plan(self, plan: dict[str, Any]) -> None:
        write_whole(self.folder / PLAN, json.dumps({"format": FORMAT, **plan}, indent=1) + "\n")

    def append(self, record: Record, log: str) -> Record:
        """Store a run. The log comes first, so that no record points at a missing one."""
        label = "-".join(re.sub(r"[^A-Za-z0-9.]+", "_", record[key])[-40:] for key in ("instance", "setting"))
        name = f"logs/{len(self.records) + 1:05}-{label}-{record['key'][:6]}.log"
        (self.folder / "logs").mkdir(exist_ok=True)
        write_whole(self.folder / name, log)
        stored = {**record, "log": name}
        if (
            len(json.dumps({"format": FORMAT, **stored})) >= _MOST_RECORD_BYTES
        ):  # No table needs the report on each factor.
            stored["symmetry"] = {**stored["symmetry"], "factors": []}
        return self.add(stored)

    def add(self, record: Record) -> Record:
        stored = {"format": FORMAT, **record}
        self._write(json.dumps(stored, allow_nan=False).encode() + b"\n")
        self.records.append(stored)
        return stored

    def pack(self) -> None:
        """Move the newer records to the end of the compressed file."""
        if newer := self._path.read_bytes():
            earlier = b"".join(line.rstrip(b"\n") + b"\n" for line in _lines(self._packed))
            write_whole(self._packed, gzip.compress(earlier + newer, mtime=0))
            self._file.truncate(0)


@contextmanager
def writing(folder: Path, ledger: Ledger = RUNS) -> Iterator[Writer]:
    """Lock a folder for writing. The system drops the lock with the process, however that ends."""
    import fcntl  # absent on Windows, where results can still be read

    folder.mkdir(parents=True, exist_ok=True)
    with (folder / ledger.name).open("ab", buffering=0) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise RuntimeError(
                f"another experiment is writing to {folder}; wait for it to end, or choose another folder"
            ) from None
        yield Writer(folder, ledger, file)
