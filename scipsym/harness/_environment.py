"""The software and the machine behind a record, without paths or host names: results get published."""

import hashlib
import os
import platform
import re
import site
import sys
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import psutil

from scipsym._scip.library import scip_version

_PACKAGE = Path(__file__).resolve().parents[1]
_LIBRARIES = ("scipsym", "pyscipopt", "numba", "numpy", "igraph")
# The beginnings of the paths of the code that reads or builds an instance, and has SCIP alone solve it.
_BASELINE = (
    *("_common/", "_files/", "_model/", "_scip/", "problems/"),
    *("_handling/solve.py", "planning/_settings.py", "harness/_measure.py", "harness/_models.py"),
)
_NOT_IN_A_RUN = ("_papers/", "_writing/", "cli/", "harness/")  # apart from what is listed above


def versions() -> dict[str, str]:
    return {
        **{name: version(name) for name in _LIBRARIES},
        "source": _digest(lambda name: name.startswith(_BASELINE) or not name.startswith(_NOT_IN_A_RUN)),
        "baseline_source": _digest(lambda name: name.startswith(_BASELINE)),
        "scip": scip_version(),
        "python": platform.python_version(),
    }


def _digest(is_included: Callable[[str], bool]) -> str:
    """Tells apart working copies that have the same version number."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        if is_included(name := path.relative_to(_PACKAGE).as_posix()):
            digest.update(name.encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()[:8]


def machine() -> dict[str, object]:
    listing = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    return {
        "processor": named[1] if named else platform.machine(),
        "cores": os.cpu_count(),
        "memory": round(psutil.virtual_memory().total / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
    }


def without_folders(text: str, *more: str | None) -> str:
    """The text with the folders of the code, of the user and ``more`` cut from the front of paths."""
    folders = [_PACKAGE.parent, *site.getsitepackages(), sys.base_prefix, os.path.expanduser("~"), *more]
    for folder in sorted({str(folder) for folder in folders if folder}, key=len, reverse=True):
        if os.path.isabs(folder) and folder != os.sep:
            text = re.sub(rf"(?<![\w./-]){re.escape(folder + os.sep)}", "", text)
    return text
