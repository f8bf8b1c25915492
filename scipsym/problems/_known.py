"""Published optima, against which results are checked."""

import math
from pathlib import Path
from typing import Literal

from scipsym._common.words import shown
from scipsym._files.lines import FilePath, to_number
from scipsym._files.text import read_text, refusal
from scipsym.problems._instances import resolve

Optimum = float | Literal["infeasible"]

_TABLE = "known.tsv"


def known_optimum(instance: FilePath, data: FilePath | None = None) -> Optimum | None:
    """An instance's optimal value, ``"infeasible"``, or None if neither is on record.

    A generated instance is looked up in the package's ``known.tsv``. One with a file is looked up in the
    ``known.tsv`` beside that file, under the file's name with or without extensions, followed by any further
    arguments: ``misc07``, ``can_24,5``. The arguments are those of `load`.
    """
    form, path, numbers = resolve(instance, data)
    if path is None:
        if form.family == "covcode":
            numbers = (*numbers, 2)[:3]  # the table spells out the default alphabet
        name = f"{form.family}:{','.join(map(str, numbers))}"
        return _read_table(Path(__file__).with_name(_TABLE)).get(name)
    if not path.with_name(_TABLE).is_file():
        return None
    table = _read_table(path.with_name(_TABLE))
    unpacked = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    # The entry of a graph is its chromatic number, whatever number of colours is on offer.
    is_coloring = form.family == "coloring"
    further = "" if is_coloring else "".join(f",{number}" for number in numbers)
    names = [name + further for name in (path.name, unpacked.name, unpacked.stem)]
    optimum = next((table[name] for name in names if name in table), None)
    if is_coloring and numbers and isinstance(optimum, float) and numbers[0] < optimum:
        return "infeasible"
    return optimum


def _read_table(path: Path) -> dict[str, Optimum]:
    table: dict[str, Optimum] = {}
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        name, value, *_ = [field.strip().strip('"') for field in [*line.split("\t"), ""]]
        if value.lower() == "best_known":  # such values need not be optimal
            return {}
        if not name or name.startswith("#") or value.lower() == "optimum":
            continue
        if value.lower() == "infeasible":
            table[name] = "infeasible"
        elif math.isfinite(optimum := to_number(value)):
            table[name] = optimum
        else:
            cause = f"expected a name, a tab, and a number or 'infeasible', found {shown(line)}"
            raise refusal(path, cause, number)
    return table
