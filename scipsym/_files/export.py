"""A model with linear symmetry-breaking rows, as a file for any solver."""

import gzip
import math
import re
import tempfile
from pathlib import Path

from pyscipopt import ExprCons, Model, quicksum

from scipsym._common.rows import make_rows
from scipsym._model.snapshot import take_snapshot
from scipsym._scip.streams import captured
from scipsym.detection._detect import detect_in
from scipsym.groups._group import SymmetryGroup
from scipsym.planning._linear import symmetry_breaking_rows

# Names that the formats, and the solvers that read them, take as one word and as no keyword or number.
_SAFE_NAMES = {
    ".mps": re.compile(r"[^\s$*][^\s]{0,254}"),
    ".lp": re.compile(
        r"(?!(?i:e\d*|st|end|free|inf\w*|nan\w*|(?:min|max|bound|bin|gen|int|semi|sos|sub|such)[a-z]*)$)"
        r"[A-Za-z_][\w!#$%&(),;?@{}|~.]{0,254}",
        re.ASCII,
    ),
}


def export_format(path: Path) -> str:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix not in _SAFE_NAMES:
        raise ValueError(f"{path}: the name must end in .mps or .lp, with or without .gz")
    return suffix


def export(model: Model, path: Path) -> tuple[SymmetryGroup, int, bool]:
    """Add the rows to the model and write it. Return the group, their number, and whether names were kept."""
    suffix = export_format(path)
    snapshot = take_snapshot(model)
    group = detect_in(snapshot)
    rows = make_rows(symmetry_breaking_rows(snapshot, group))
    variables, constraints = model.getVars(), [constraint.name for constraint in model.getConss()]
    prefix = "symmetry_"
    while any(name.startswith(prefix) for name in constraints):
        prefix += "_"
    seen: set[tuple[bytes, bytes, float, float]] = set()
    for indices, coefficients, lhs, rhs in rows.each():
        if (key := (indices.tobytes(), coefficients.tobytes(), lhs, rhs)) not in seen:
            total = quicksum(value * variables[k] for k, value in zip(indices, coefficients, strict=True))
            sides = (side if math.isfinite(side) else None for side in (lhs, rhs))
            model.addCons(ExprCons(total, *sides), f"{prefix}{len(seen)}")
            seen.add(key)
    names_fit = all(
        len(set(names)) == len(names) and all(map(_SAFE_NAMES[suffix].fullmatch, names))
        for names in (snapshot.names, constraints)
    )
    _write(model, path, suffix, generic_names=not names_fit)
    return group, len(seen), names_fit


def _write(model: Model, path: Path, suffix: str, *, generic_names: bool) -> None:
    # SCIP only warns when it leaves a constraint out, and does not notice a failed write.
    model.hideOutput(False)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"model{suffix}")
        with captured() as messages:
            model.writeProblem(str(draft), genericnames=generic_names, verbose=False)
        if omitted := [line for line in messages if re.search(r"can ?not (print|write)", line)]:
            raise ValueError(f"the {suffix[1:].upper()} format cannot hold this model: {omitted[0].strip()}")
        content = draft.read_bytes()
    path.write_bytes(gzip.compress(content) if path.suffix.lower() == ".gz" else content)
