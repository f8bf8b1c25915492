"""Where an instance's file is."""

import errno
import os
from pathlib import Path

from scipsym._common.words import printable
from scipsym._files.lines import FilePath
from scipsym._files.text import read_bytes, refusal


def find_file(name: str, data: FilePath | None, extensions: tuple[str, ...] = ()) -> Path:
    """Look for a file as given, then in the data folder, then in its subfolders.

    The name may leave out ``.gz`` and one of the ``extensions``.
    """
    spellings = [name + extension + packed for extension in ("", *extensions) for packed in ("", ".gz")]
    if found := _match([Path()], [os.path.expanduser(spelling) for spelling in spellings]):
        return found
    folder = data or os.environ.get("SCIPSYM_DATA")
    if folder and not os.path.isabs(name):
        if not os.path.isdir(folder):
            raise NotADirectoryError(errno.ENOTDIR, "The data folder does not exist", str(folder))
        if found := _search(Path(folder), spellings):
            return found
    if os.path.isdir(name):
        raise IsADirectoryError(errno.EISDIR, "A folder, not a file", name)
    hint = f", here or under {folder}" if folder else " (--data or SCIPSYM_DATA names a folder to look in)"
    raise FileNotFoundError(printable(f"{name}: no such file{'' if os.path.isabs(name) else hint}"))


def _match(folders: list[Path], spellings: list[str]) -> Path | None:
    """The file with the first spelling, or else with any other. If there are several, they must agree."""
    for wanted in (spellings[:1], spellings[1:]):
        paths = (os.path.join(folder, spelling) for spelling in wanted for folder in folders)
        found = [Path(path) for path in paths if os.path.isfile(path)]
        for other in found[1:]:
            if read_bytes(found[0]) != read_bytes(other):
                raise refusal(spellings[0], f"the name is ambiguous: it could be {found[0]} or {other}")
        if found:
            return found[0]
    return None


def _search(folder: Path, spellings: list[str]) -> Path | None:
    """The match nearest to the top."""
    level, visited = [folder], {folder.resolve()}
    while level:
        if found := _match(level, spellings):
            return found
        below = {child.resolve(): child for parent in level for child in _subfolders(parent)}
        level = [child for real, child in below.items() if real not in visited]  # links can form a circle
        visited.update(below)
    return None


def _subfolders(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as entries:
            return sorted(Path(entry) for entry in entries if entry.is_dir() and entry.name[0] != ".")
    except OSError:
        return []
