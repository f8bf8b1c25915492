"""A model with linear symmetry-breaking rows, as a file for any solver."""

import gzip
import tempfile
from pathlib import Path
from typing import Any

from pyscipopt import Model

from scipsym._common.rows import Rows, make_rows
from scipsym._common.whole_files import write_whole
from scipsym._model.new import quiet_model
from scipsym._model.snapshot import take_snapshot
from scipsym._writing.polynomials import UnwritableError
from scipsym._writing.program import Program, describe
from scipsym._writing.writers import lp_lines, mps_lines
from scipsym.detection._detect import TIME_LIMIT, detect_in, detect_reflections
from scipsym.groups._group import SymmetryGroup
from scipsym.planning._linear import symmetry_breaking_rows

_WRITERS = {".mps": mps_lines, ".lp": lp_lines}


def export_format(path: Path) -> str:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix not in _WRITERS:
        raise ValueError(f"{path}: the name must end in .mps or .lp, with or without .gz")
    return suffix


def export(model: Model, path: Path, **options: Any) -> tuple[SymmetryGroup, int, bool]:
    """Write the model and the rows. Return the group, their number, and whether all names were kept."""
    export_format(path)
    snapshot = take_snapshot(model)
    limits = {name.removeprefix("detection_"): options[name] for name in options if name.endswith("_limit")}
    group = detect_in(snapshot, **limits)
    limits["time_limit"] = limits.get("time_limit", TIME_LIMIT) - group.seconds
    signed = detect_reflections(snapshot, 0, **limits)
    rows = _distinct(make_rows(symmetry_breaking_rows(snapshot, group, signed, **options)))
    return group, rows.size, write_model(model, path, rows)


def write_model(model: Model, path: Path, rows: Rows | None = None) -> bool:
    """Write a model with some further rows. Return whether all names were kept."""
    suffix = export_format(path)
    try:
        program = describe(model, suffix, make_rows([]) if rows is None else rows)
    except UnwritableError as error:
        raise ValueError(f"the {suffix[1:].upper()} format cannot hold this model: {error}") from None
    content = "\n".join([*_WRITERS[suffix](program), ""]).encode()
    if difference := _difference(program, _read_back(content, suffix)):
        raise ValueError(f"{path} was not written: when it is read back, {difference}")
    write_whole(path, gzip.compress(content) if path.suffix.lower() == ".gz" else content)
    return program.names_kept


def _distinct(rows: Rows) -> Rows:
    return make_rows({(row[0].tobytes(), row[1].tobytes(), *row[2:]): row for row in rows.each()}.values())


def _read_back(content: bytes, suffix: str) -> Program | None:
    """By SCIP's own reader, as other programs get none of the help that ours gives."""
    model = quiet_model("export")
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"model{suffix}")
        draft.write_bytes(content)
        try:
            model.readProblem(str(draft))
        except OSError:
            return None
    return describe(model, suffix, make_rows([]))


def _difference(written: Program, read: Program | None) -> str:
    if read is None:
        return "SCIP refuses it"
    if written == read:
        return ""
    for kind, ours, theirs in (
        ("variable", written.columns, read.columns),
        ("row", written.rows, read.rows),
        ("set", written.sets, read.sets),
    ):
        for name in (*ours, *theirs):
            if ours.get(name) != theirs.get(name):
                return f"the {kind} {name!r} differs from the model's"
    return "the objective has the opposite sense"
