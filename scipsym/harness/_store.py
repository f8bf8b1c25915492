"""A folder of results: append-only records, their logs, and the plan that says which records are current.

docs/experiments.md describes the format. Every later scipsym must read what this one writes, so keys may be
added but never renamed or redefined without a new FORMAT and a reader for the old one.
"""

import gzip
import json
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

FORMAT = 1
RECORDS = "runs.jsonl"
PACKED = f"{RECORDS}.gz"  # earlier records, as they are kept under version control
PLAN = "experiment.json"

Record = dict[str, Any]

_NUMBER = (int, float)
_REQUIRED: dict[str, Any] = {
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


def read_records(folder: Path) -> tuple[list[Record], list[str]]:
    """All records, oldest first, and the places of the damaged lines. A torn last line is neither."""
    plain, records, damaged = folder / RECORDS, [], []
    for name, content in (
        (PACKED, _unpacked(folder / PACKED)),
        (RECORDS, plain.read_bytes() if plain.exists() else b""),
    ):
        lines = content.split(b"\n")
        for number, line in enumerate(lines, start=1):
            record = _decode(line, folder / name)
            if record is not None and all(
                isinstance(record.get(key), kind) for key, kind in _REQUIRED.items()
            ):
                records.append(record)
            elif line.strip() and number < len(lines):
                damaged.append(f"Line {number} of {name}")
    return records, damaged


def _unpacked(path: Path) -> bytes:
    try:
        content = gzip.decompress(path.read_bytes()) if path.exists() else b""
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ValueError(f"{path} is damaged: {error}") from None
    return content + b"\n" * (content[-1:] not in b"\n")


def read_plan(folder: Path) -> dict[str, Any] | None:
    path = folder / PLAN
    if not path.exists():
        return None
    plan = _decode(path.read_bytes(), path)
    if plan is None or not {"title", "settings", "sets", "optima", "table"} <= plan.keys():
        raise ValueError(f"{path} is damaged; run the spec again to restore it, no result is lost")
    return plan


def _decode(text: bytes, path: Path) -> dict[str, Any] | None:
    try:
        content = json.loads(text)
    except ValueError:
        return None
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        return None
    if content["format"] > FORMAT:
        raise ValueError(
            f"{path} has format version {content['format']}, and this scipsym reads versions up to {FORMAT}; "
            "upgrade scipsym"
        )
    return content


class Writer:
    """The one process that may add to a folder. Get it from ``writing``."""

    def __init__(self, folder: Path, file: BinaryIO) -> None:
        self._folder = folder
        self._file = file
        self.records, _ = read_records(folder)
        if (folder / PLAN).exists():
            _decode((folder / PLAN).read_bytes(), folder / PLAN)  # never replace a plan of a newer format
        self._end_last_line()

    def _end_last_line(self) -> None:
        content = (self._folder / RECORDS).read_bytes()
        tail = content[content.rfind(b"\n") + 1 :]
        if _decode(tail, self._folder / RECORDS) is None:
            self._file.truncate(len(content) - len(tail))
        else:
            self._write(b"\n")

    def _write(self, data: bytes) -> None:
        self._file.write(data)
        self._file.flush()
        os.fsync(self._file.fileno())

    def write_plan(self, plan: dict[str, Any]) -> None:
        draft = self._folder / f"{PLAN}.new"
        draft.write_text(json.dumps({"format": FORMAT, **plan}, indent=1) + "\n", encoding="utf-8")
        draft.replace(self._folder / PLAN)

    def append(self, record: Record, log: str) -> Record:
        """Store a run. The log comes first, so that no record points at a missing one."""
        label = "-".join(re.sub(r"[^A-Za-z0-9.]+", "_", record[key])[-40:] for key in ("instance", "setting"))
        name = f"logs/{len(self.records) + 1:05}-{label}-{record['key'][:6]}.log"
        (self._folder / "logs").mkdir(exist_ok=True)
        (self._folder / name).write_text(log, encoding="utf-8")
        stored = {"format": FORMAT, **record, "log": name}
        self._write(json.dumps(stored, allow_nan=False).encode() + b"\n")
        self.records.append(stored)
        return stored


@contextmanager
def writing(folder: Path) -> Iterator[Writer]:
    """Lock a folder for writing. The system drops the lock with the process, however that ends."""
    import fcntl  # absent on Windows, where results can still be read

    folder.mkdir(parents=True, exist_ok=True)
    with (folder / RECORDS).open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise RuntimeError(
                f"another experiment is writing to {folder}; wait for it to end, or choose another folder"
            ) from None
        yield Writer(folder, file)
