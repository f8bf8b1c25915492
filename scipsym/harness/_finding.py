"""The files that an entry of a spec stands for: one, or all that a folder or a glob holds."""

import contextlib
import glob
import os
import re
from pathlib import Path

from scipsym._files.lines import FilePath
from scipsym._files.model_files import is_model_file
from scipsym.problems._instances import FORMS, Instance, resolve

_NUMBERS = re.compile(r"(?:,\s*\d+\s*)*$")


def find_instances(name: str, folder: Path, data: FilePath | None) -> dict[str, Instance]:
    """By their names. Look in the spec's ``folder`` first, and then wherever ``scipsym solve`` would."""
    try:
        return {name: _find_one(name, folder, data)}
    except (FileNotFoundError, IsADirectoryError):
        if found := _find_many(name, folder, data):
            return found
        raise


def _find_one(name: str, folder: Path, data: FilePath | None) -> Instance:
    family, colon, arguments = name.partition(":")
    beside = folder.absolute()
    for candidate in [str(beside / name), *([f"{family}:{beside / arguments}"] if colon else [])]:
        with contextlib.suppress(OSError, ValueError):
            return resolve(candidate, None)
    return resolve(name, data)


def _find_many(name: str, folder: Path, data: FilePath | None) -> dict[str, Instance]:
    """For ``models``, ``models/*.lp`` or ``partition:graphs/*.mtx,5``."""
    family, _, pattern = name.partition(":")
    forms = [form for form in FORMS if form.has_file and form.family == family and pattern]
    if forms:
        start, end = f"{family}:", _NUMBERS.findall(pattern)[0]
        pattern = pattern.removesuffix(end)
    else:
        start, pattern, end = "", name, ""
    is_glob = glob.escape(pattern) != pattern

    def is_wanted(path: Path, *, in_folder: bool) -> bool:
        if not forms:
            return is_model_file(path)
        endings = forms[0].extensions if in_folder else ()
        return path.name != "known.tsv" and path.name.removesuffix(".gz").endswith(endings or "")

    is_folder = False
    for root in filter(None, [folder, Path(), data or os.environ.get("SCIPSYM_DATA")]):
        expanded = os.path.expanduser(pattern)
        is_folder |= (in_folder := os.path.isdir(os.path.join(root, expanded)))
        wanted = os.path.join(glob.escape(expanded), "*") if in_folder else expanded
        paths = {
            text: Path(root, text).absolute() for text in glob.glob(wanted, root_dir=root, recursive=True)
        }
        found = {
            f"{start}{text.replace(os.path.expanduser('~'), '~', pattern[0] == '~')}{end}": path
            for text, path in sorted(paths.items())
            if path.is_file() and is_wanted(path, in_folder=in_folder)
        }
        if found:
            return {text: resolve(f"{start}{path}{end}", None) for text, path in found.items()}
    if is_folder or is_glob:
        raise FileNotFoundError(f"{name}: no instance file {'is in this folder' if is_folder else 'matches'}")
    return {}
