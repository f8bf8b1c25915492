"""Solutions in SCIP's format. SCIP's own writer does not notice a failed write."""

from collections.abc import Mapping
from pathlib import Path

from pyscipopt import Model

from scipsym._common.whole_files import write_whole
from scipsym._common.words import shown

_LONGEST_NAME = 950  # in bytes; SCIP reads a solution's lines into 1,024
_HEADINGS = ("name", "endata", "=obj=")  # SCIP skips a line that starts with one of these.


def check_solution_names(model: Model) -> None:
    """Refuse a model whose solution could not be read back."""
    for variable in model.getVars():
        name = variable.name.encode()
        if len(name.split()) != 1 or len(name) > _LONGEST_NAME:
            raise ValueError(
                f"SCIP's solution format cannot hold the name {shown(variable.name)}: "
                f"a name has no spaces and at most {_LONGEST_NAME} bytes"
            )


def write_best_solution(model: Model, path: Path) -> None:
    best = model.getBestSol()
    _write(model, [model.getSolVal(best, x) for x in model.getVars()], model.getSolObjVal(best), path)


def write_solution(model: Model, values: Mapping[str, float], objective: float, path: Path) -> None:
    _write(model, [values[x.name] for x in model.getVars()], objective, path)


def _write(model: Model, values: list[float], objective: float, path: Path) -> None:
    def number(value: float) -> str:
        return f"{'-' if value < 0 else '+'}infinity" if model.isInfinity(abs(value)) else f"{value:.15g}"

    lines = [f"{'objective value:':32} {number(objective):>20}\n"]
    for variable, value in zip(model.getVars(), values, strict=True):
        if not model.isZero(value):
            name = " " * variable.name.lower().startswith(_HEADINGS) + variable.name
            lines.append(f"{name:32} {number(value):>20} \t(obj:{variable.getObj():.15g})\n")
    write_whole(path, "".join(lines))
