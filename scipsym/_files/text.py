"""The one place where a user's file becomes text, however it was saved."""

import gzip
import os
import re
import zlib
from pathlib import Path

import chardet

from scipsym._common.words import printable

MAX_BYTES = 2**30
MAX_BLANKS = 100_000  # No layout needs more in a row, and readers would crawl through them line by line.
_CHUNK = 2**22
# Given more choice, a detector takes a few accents for another script, and may then split names differently.
_ENCODINGS = (
    "ascii",
    "utf-8",
    "utf-8-sig",
    "utf-16",
    "utf-16-le",
    "utf-16-be",
    "utf-32",
    "cp1252",
    "latin-1",
)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
_DOS_END_OF_FILE = b"\x1a"
_BLANKS = re.compile(r"\s*")


def refusal(path: str | os.PathLike[str], cause: str, line: int | None = None) -> ValueError:
    """The error for a file that cannot be read, safe to show on a terminal."""
    return ValueError(printable(f"{path}, line {line}: {cause}" if line else f"{path}: {cause}"))


def read_text(path: str | os.PathLike[str]) -> str:
    """A file's text, with newlines as line ends and without a byte-order mark.

    The file may be gzipped, and in UTF-8, UTF-16, UTF-32 or Windows-1252. A file that is empty, damaged, too
    large or not text raises ValueError.
    """
    content = read_bytes(Path(path)).removesuffix(_DOS_END_OF_FILE)
    encoding = chardet.detect(
        content, max_bytes=MAX_BYTES, include_encodings=_ENCODINGS, prefer_superset=True
    )["encoding"]
    if encoding is None:
        raise refusal(path, "not a text file")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        raise refusal(path, f"the {error.encoding.upper()} text is truncated or damaged") from error
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")
    if control := _CONTROL_CHARACTER.search(text):
        cause = f"not a text file (control character {ord(control[0]):#04x})"
        raise refusal(path, cause, line_at(text, control.start()))
    if not text or text.isspace():
        raise refusal(path, "the file is empty")
    if (start := long_run(text, _BLANKS, MAX_BLANKS)) is not None:
        cause = f"more than {MAX_BLANKS:,} spaces and line ends in a row, which is the limit"
        raise refusal(path, cause, line_at(text, start))
    return text


def check_file_size(path: Path, unpacked: int = 0) -> None:
    if (unpacked or path.stat().st_size) > MAX_BYTES:
        raise refusal(path, f"more than {MAX_BYTES:,} bytes, which is the limit for a file")


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    check_file_size(path)
    chunks, size = [], 0
    with path.open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
        try:
            while chunk := stream.read(_CHUNK):
                chunks.append(chunk)
                size += len(chunk)
                check_file_size(path, size)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise refusal(path, "the gzip data is truncated or damaged") from error
    return b"".join(chunks)


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def long_run(text: str, run: re.Pattern[str], limit: int) -> int | None:
    """Where the first run of more than ``limit`` characters starts. ``run`` repeats one class of them.

    Such a run covers a multiple of the limit, so only those positions are looked at.
    """
    for position in range(0, len(text), limit):
        before = run.match(text[max(position - limit, 0) : position][::-1])
        after = run.match(text, position, position + limit + 1)
        if before and after and len(before[0]) + len(after[0]) > limit:
            return position - len(before[0])
    return None
