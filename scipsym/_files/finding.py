"""Where an instance's file is."""

import errno
import filecmp
import os
from pathlib import Path

from scipsym._files.lines import FilePath


def find_file(name: str, data: FilePath | None, extensions: tuple[str, ...] = ()) -> Path:
    """Look for a file as given, then in the data folder, then in its subfolders.

    The name may leave out ``.gz`` and one of the ``extensions``.
    """
    spellings = [name + extension + packed for extension in ("", *extensions) for packed in ("", ".gz")]
    for spelling in spellings:
        if os.path.isfile(path := os.path.expanduser(spelling)):
            return Path(path)
    folder = data or os.environ.get("SCIPSYM_DATA")
    if folder and not os.path.isabs(name):
        if not os.path.isdir(folder):
            raise NotADirectoryError(errno.ENOTDIR, "The data folder does not exist", str(folder))
        if found := _search(Path(folder), spellings):
            return found
    if os.path.isdir(name):
        raise IsADirectoryError(errno.EISDIR, "A folder, not a file", name)
    if os.path.isabs(name):
        raise FileNotFoundError(f"{name}: no such file")
    if folder:
        raise FileNotFoundError(f"{name}: no such file, here or under {folder}")
    raise FileNotFoundError(f"{name}: no such file (--data or SCIPSYM_DATA names a folder to look in)")


def _search(folder: Path, spellings: list[str]) -> Path | None:
    """The match nearest to the top. Matches at the same depth must agree, or the choice would be a guess."""
    level, visited = [folder], {folder.resolve()}
    while level:
        for spelling in spellings:
            found = [parent / spelling for parent in level if os.path.isfile(parent / spelling)]
            for other in found[1:]:
                if not filecmp.cmp(found[0], other, shallow=False):
                    raise ValueError(f"{spelling} is ambiguous: it could be {found[0]} or {other}")
            if found:
                return found[0]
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
