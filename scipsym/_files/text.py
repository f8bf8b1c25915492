"""The one place where a user's file becomes text, however it was saved."""

import codecs
import gzip
import os
import re
import zlib
from pathlib import Path

MAX_BYTES = 2**30
_CHUNK = 2**22
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
_DOS_END_OF_FILE = "\x1a"


def read_text(path: str | os.PathLike[str]) -> str:
    """A file's text, with newlines as line ends and without a byte-order mark.

    The file may be gzipped, and in UTF-8, UTF-16, UTF-32 or a one-byte code page, which is read as
    Windows-1252. A file that is empty, damaged, too large or not text raises ValueError.
    """
    try:
        text = _decode(_read_bytes(Path(path)))
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise ValueError(f"{path}: the gzip data is truncated or damaged") from error
    except UnicodeDecodeError as error:
        raise ValueError(f"{path}: the {error.encoding.upper()} text is truncated or damaged") from error
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
    if control := _CONTROL_CHARACTER.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise ValueError(f"{path}, line {line}: not a text file (control character {ord(control[0]):#04x})")
    if not text or text.isspace():
        raise ValueError(f"{path}: the file is empty")
    return text


def _read_bytes(path: Path) -> bytearray:
    too_large = f"{path}: more than {MAX_BYTES:,} bytes, which is the limit for a file"
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(too_large)
    content = bytearray()
    with path.open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
        while chunk := stream.read(_CHUNK):
            content += chunk
            if len(content) > MAX_BYTES:
                raise ValueError(too_large)
    return content


def _decode(content: bytearray) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    start = content[:400]
    for zero_half, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[zero_half::2].count(0) > len(start) / 4:
            return content.decode(encoding)
    return content.decode("utf-8", "scipsym-code-page")


def _from_code_page(error: UnicodeError) -> tuple[str, int]:
    """Read a byte that is no UTF-8 as Windows-1252, so that a name stays one name in a file that mixes both.

    Under another code page names look wrong, but numbers and keywords are ASCII in all of them.
    """
    if not isinstance(error, UnicodeDecodeError):
        raise error
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("scipsym-code-page", _from_code_page)
