"""Model files. SCIP parses them from a clean copy, and its errors are put in terms of the user's file."""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path

from pyscipopt import Model

from scipsym._files.dialects import clean_cip, clean_cnf, clean_lp, numbered
from scipsym._files.lines import LineError, Numbered
from scipsym._files.mps import clean_mps
from scipsym._files.text import read_text
from scipsym._model.new import quiet_model
from scipsym._scip.streams import captured

_CLEANERS: dict[str, Callable[[str], Numbered]] = {
    "mps": clean_mps,
    "lp": clean_lp,
    "rlp": clean_lp,
    "cip": clean_cip,
    "cnf": clean_cnf,
    **dict.fromkeys(("opb", "wbo", "pip", "fzn", "osil", "zpl"), numbered),
}
_READ_IN_PLACE = ("nl", "smps")  # these may be binary, or refer to files beside them
_HINTS = {"col": "; for a graph write coloring:FILE", "mtx": "; for a matrix write partition:FILE,parts"}
_SCIP_ERROR = re.compile(r"\[.*?\] ERROR: +(?!Error <)(.+)")
_SCIP_LINE = re.compile(r"(?: in | \()line:? (\d+)\)?")


def _format(path: Path) -> str:
    extension = Path(path.name.lower().removesuffix(".gz")).suffix[1:]
    if extension not in (*_CLEANERS, *_READ_IN_PLACE):
        hint = _HINTS.get(extension, "; the name must end in .mps, .lp, .cip or another extension of SCIP's")
        raise ValueError(f"{path}: unknown model format{hint}")
    return extension


def check_model_file(path: Path) -> Numbered | None:
    """The lines to hand to SCIP, or None if it must read the file itself."""
    extension = _format(path)
    if extension in _READ_IN_PLACE:
        return None
    try:
        return _CLEANERS[extension](read_text(path))
    except LineError as error:
        raise ValueError(f"{path}, {error}") from None


def read_model(path: Path) -> Model:
    lines, extension = check_model_file(path), _format(path)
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
            raise ValueError(f"{path}{explanation}") from None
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
