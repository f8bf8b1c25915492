"""Model files. SCIP parses them from a clean copy, and its errors are put in terms of the user's file."""

import re
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

from pyscipopt import Model

from scipsym._files.clean_copy import CleanCopy
from scipsym._files.dialects import clean_cip, clean_cnf
from scipsym._files.lines import LineError, Numbered, numbered
from scipsym._files.lp import clean_lp
from scipsym._files.mps import clean_mps
from scipsym._files.text import read_text
from scipsym._model.new import quiet_model
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._scip.streams import captured

_CLEANERS: dict[str, Callable[[str], CleanCopy]] = {
    "mps": clean_mps,
    "lp": clean_lp,
    "cip": lambda text: CleanCopy(clean_cip(text)),
    "cnf": lambda text: CleanCopy(clean_cnf(text)),
    **dict.fromkeys(("opb", "wbo", "pip", "fzn", "osil", "zpl"), lambda text: CleanCopy(numbered(text))),
}
_SYNONYMS = {"rlp": "lp", "rew": "mps"}  # what solvers call files with generic names
_READ_IN_PLACE = ("nl", "smps")  # these may be binary, or refer to files beside them
_HINTS = {"col": "; for a graph write coloring:FILE", "mtx": "; for a matrix write partition:FILE,parts"}
_SCIP_ERROR = re.compile(r"\[.*?\] ERROR: +(?!Error <)(.+)")
_SCIP_LINE = re.compile(r"(?: in | \()line:? (\d+)\)?")


def _format(path: Path) -> str:
    extension = Path(path.name.lower().removesuffix(".gz")).suffix[1:]
    extension = _SYNONYMS.get(extension, extension)
    if extension not in (*_CLEANERS, *_READ_IN_PLACE):
        hint = _HINTS.get(extension, "; the name must end in .mps, .lp, .cip or another extension of SCIP's")
        raise ValueError(f"{path}: unknown model format{hint}")
    if extension == "zpl" and not _has_zimpl():
        raise ValueError(f"{path}: this SCIP was built without ZIMPL; convert the file with 'zimpl -t mps'")
    return extension


def _has_zimpl() -> bool:
    model = quiet_model("probe")
    return bool(api.SCIPfindReader(scip_pointer(model), b"zplreader"))


def check_model_file(path: Path) -> CleanCopy | None:
    """What to hand to SCIP, or None if it must read the file itself. Doubtful lines get a warning."""
    extension = _format(path)
    if extension in _READ_IN_PLACE:
        return None
    try:
        copy = _CLEANERS[extension](read_text(path))
    except LineError as error:
        raise ValueError(f"{path}, {error}") from None
    for doubt in copy.doubts.messages():
        warnings.warn(f"{path}, {doubt}", stacklevel=1)
    return copy


def read_model(path: Path) -> Model:
    copy, extension = check_model_file(path), _format(path)
    lines = copy.lines if copy else None
    model = quiet_model("model")
    with tempfile.TemporaryDirectory() as folder:
        source = path.absolute()
        if lines is not None:
            source = Path(folder, f"model.{extension}")
            with source.open("w", encoding="utf-8", newline="\n") as file:
                file.writelines(f"{line}\n" for _, line in lines)
        try:
            with captured() as messages:
                model.readProblem(str(source), extension)
        except MemoryError:
            raise
        except Exception:  # PySCIPOpt has several types, and the base class, for SCIP's return codes
            explanation = _explain(messages, lines, extension).replace(str(source), path.name)
            if copy:
                explanation = copy.stand_ins.restored(explanation)
            raise ValueError(f"{path}{explanation}") from None
    if copy:
        copy.stand_ins.restore_names(model)
    if not model.getNVars():
        raise ValueError(f"{path}: the file holds no variables in {extension.upper()} format")
    if folder in model.getProbName():
        model.setProbName(path.name.partition(".")[0].encode(errors="replace").decode())
    return model


def _explain(messages: list[str], lines: Numbered | None, extension: str) -> str:
    """SCIP's first complaint, and the first line that it names."""
    errors = [error[1].rstrip(" .:") for error in map(_SCIP_ERROR.match, messages) if error]
    if not errors:
        return f": SCIP cannot read this file as {extension.upper()}"
    cause = _SCIP_LINE.sub("", errors[0])[:200]
    place = _SCIP_LINE.search("\n".join(errors))
    if place and lines:
        return f", line {lines[min(int(place[1]), len(lines)) - 1][0]}: {cause}"
    return f": {cause}"
