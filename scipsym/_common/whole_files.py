"""Writing a file whole or not at all."""

import errno
import os
import secrets
import shutil
from pathlib import Path

# These name an open stream, even where a shell has connected that stream to a regular file.
_STREAMS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/")


def write_whole(path: str | os.PathLike[str], content: bytes | str) -> None:
    """Write a file so that a failure leaves the old one as it was. Text is written as UTF-8.

    A link is followed, and an old file's permissions are kept. A pipe or a device, which cannot be
    replaced, is written to directly. An OSError names ``path``.
    """
    data = content.encode() if isinstance(content, str) else content
    try:
        if is_stream(path):
            with open(path, "ab") as stream:
                stream.write(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def is_stream(path: str | os.PathLike[str]) -> bool:
    """Whether the path names something that cannot be replaced, such as a pipe or a device."""
    return os.path.abspath(path).startswith(_STREAMS) or (os.path.exists(path) and not os.path.isfile(path))


def _replace(target: Path, data: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    draft = target.with_name(f".scipsym-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())  # Some file systems report a full disk only now.
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
