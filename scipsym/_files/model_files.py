"""Model files. SCIP parses them from a clean copy, and its errors are put in terms of the user's file."""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path

from pyscipopt import Model

from scipsym._common.words import printable, shown
from scipsym._files import limits
from scipsym._files.clean_copy import CleanCopy
from scipsym._files.dialects import clean_cip, clean_cnf
from scipsym._files.lines import LineError
from scipsym._files.lp.cleaner import clean_lp
from scipsym._files.mps.cleaner import clean_mps
from scipsym._files.text import check_file_size, line_at, read_text, refusal
from scipsym._files.trial import TrialError, try_reading
from scipsym._model.new import quiet_model
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._scip.original import original_variables

# Only these two are checked so fully that SCIP needs no trial reading.
_CLEANERS = {"mps": clean_mps, "lp": clean_lp}
# For each of the other text formats, the characters that make up a word.
_LETTERS = {
    "cip": r"[^\s<>()]",
    "osil": r"[^\s<>]",
    "fzn": r"[^\s:<>=;{}\[\],()]",
    "zpl": r"\w",
    **dict.fromkeys(("cnf", "opb", "wbo", "pip"), r"[^\s+\-:<>=*^]"),
}
_DIALECTS = {"cip": clean_cip, "cnf": clean_cnf}
_SIZE_CHECKS = {"fzn": limits.check_flatzinc, "osil": limits.check_osil}
# These may be binary, or refer to files beside them.
_READ_IN_PLACE: dict[str, Callable[[Path], None]] = {"nl": limits.check_nl, "smps": limits.check_smps}
_SYNONYMS = {"rlp": "lp", "rew": "mps"}  # what solvers call files with generic names
_HINTS = {"col": "; for a graph write coloring:FILE", "mtx": "; for a matrix write partition:FILE,parts"}
_SCIP_ERROR = re.compile(r"\[.*?\] ERROR: +(?!Error <)(.+)")
_SCIP_LINE = re.compile(r"(?: in | \()line:? (\d+)\)?")


def _extension(path: Path) -> str:
    extension = Path(path.name.lower().removesuffix(".gz")).suffix[1:]
    return _SYNONYMS.get(extension, extension)


def is_model_file(path: Path) -> bool:
    """By its name."""
    return _extension(path) in (*_CLEANERS, *_LETTERS, *_READ_IN_PLACE)


def _format(path: Path) -> str:
    extension = _extension(path)
    if not is_model_file(path):
        hint = _HINTS.get(extension, "; the name must end in .mps, .lp, .cip or another extension of SCIP's")
        raise refusal(path, f"unknown model format{hint}")
    if extension == "zpl" and not _has_zimpl():
        raise refusal(path, "this SCIP was built without ZIMPL; convert the file with 'zimpl -t mps'")
    return extension


def _has_zimpl() -> bool:
    model = quiet_model("probe")
    return bool(api.SCIPfindReader(scip_pointer(model), b"zplreader"))


def check_model_file(path: Path) -> CleanCopy | None:
    """What to hand to SCIP, or None if it must read the file itself."""
    extension = _format(path)
    try:
        if extension in _READ_IN_PLACE:
            check_file_size(path)
            _READ_IN_PLACE[extension](path)
            return None
        text = read_text(path)
        if extension in _CLEANERS:
            return _CLEANERS[extension](text)
        limits.check_words(text, _LETTERS[extension])
        if extension in _SIZE_CHECKS:
            _SIZE_CHECKS[extension](text)
        return CleanCopy(_DIALECTS[extension](text) if extension in _DIALECTS else [(1, text.rstrip())])
    except LineError as error:
        raise refusal(path, error.cause, error.number) from None


def read_model(path: Path) -> Model:
    copy, extension = check_model_file(path), _format(path)
    model = quiet_model("model")
    with tempfile.TemporaryDirectory() as folder:
        source = path.absolute()
        if copy:
            source = Path(folder, f"model.{extension}")
            _write(copy, source)
        try:
            _read(model, source, extension)
        except TrialError as error:
            cause, line = _explain(error, copy, extension)
            raise refusal(path, cause.replace(str(source), path.name), line) from None
    if copy:
        copy.stand_ins.restore_names(model)
        _check_spellings(path, model)
    if not model.getNVars():
        raise refusal(path, f"the file holds no variables in {extension.upper()} format")
    if folder in model.getProbName():
        model.setProbName(printable(path.name.partition(".")[0]))
    return model


def _write(copy: CleanCopy, path: Path) -> None:
    try:
        with path.open("w", encoding="utf-8", newline="\n") as file:
            file.writelines(f"{line}\n" for _, line in copy.lines)
    except (
        OSError
    ) as error:  # A failed write names no file, and the user would look for it in the wrong place.
        raise OSError(error.errno, error.strerror, str(path)) from None


def _check_spellings(path: Path, model: Model) -> None:
    """Refuse a model in which one variable has become two, as the file spells its name in two encodings."""
    spellings = map(api.SCIPvarGetName, original_variables(scip_pointer(model)).tolist())
    names = {name.decode(errors="replace") for name in spellings if not name.isascii()}
    for name in sorted(names):
        for garbled in {name.encode().decode(page, "replace") for page in ("cp1252", "latin-1")} & names:
            text = read_text(path)
            cause = f"{shown(garbled)} is {shown(name)} in another encoding; save the whole file as UTF-8"
            raise refusal(path, cause, line_at(text, text.find(garbled)))


def _read(model: Model, source: Path, extension: str) -> None:
    if extension not in _CLEANERS:
        try_reading(source, extension)
    try:
        model.readProblem(str(source), extension)
    except MemoryError:
        raise
    except Exception:  # PySCIPOpt has several types, and the base class, for SCIP's return codes.
        try_reading(source, extension)  # It raises with SCIP's explanation.
        raise


def _explain(error: TrialError, copy: CleanCopy | None, extension: str) -> tuple[str, int | None]:
    """SCIP's first complaint, and the first line that it names."""
    errors = [found[1].rstrip(" .:") for found in map(_SCIP_ERROR.match, error.messages.split("\n")) if found]
    if not errors:
        return str(error), None
    if not copy:
        return errors[0][:200], None
    place = _SCIP_LINE.search("\n".join(errors))
    # SCIP calls the first line of a FlatZinc file line 2.
    line = copy.user_line(int(place[1]) - (extension == "fzn")) if place else None
    return copy.stand_ins.restored(_SCIP_LINE.sub("", errors[0]))[:200], line
