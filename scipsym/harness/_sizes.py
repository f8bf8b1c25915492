"""Limits on the size and nesting of specs, lists and stored results. docs/experiments.md states them."""

import gzip
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import Any

MOST_LINES = 2_000_000  # ten records for each run of the largest spec
MOST_LEVELS = 100
TOO_DEEP = f"it is nested more than {MOST_LEVELS} deep, which is the limit"
_CHUNK = 2**22


@contextmanager
def opened_within(path: Path, most_bytes: int) -> Iterator[BufferedIOBase]:
    """A file's content, unpacked if it is gzipped. It is measured first, without being held in memory."""
    with path.open("rb") as file:
        stream: BufferedIOBase = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        size = lines = 0
        try:
            while chunk := stream.read(_CHUNK):
                size, lines = size + len(chunk), lines + chunk.count(b"\n")
                if size > most_bytes:
                    raise ValueError(f"{path} has more than {most_bytes:,} bytes, which is the limit")
                if lines > MOST_LINES:
                    raise ValueError(f"{path} has more than {MOST_LINES:,} lines, which is the limit")
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise ValueError(f"{path} is damaged: {error}") from None
        stream.seek(0)
        yield stream


def is_too_deep(value: Any) -> bool:
    level = [value]
    for _ in range(MOST_LEVELS):
        members = (item for each in level for item in (each.values() if isinstance(each, Mapping) else each))
        # By identity, since a dictionary from a program may hold one list many times, or itself.
        level = list({id(item): item for item in members if isinstance(item, dict | list | tuple)}.values())
        if not level:
            return False
    return True
