"""Reads a solution of a merged model, whichever solver wrote it.

The solvers' formats differ in their headings and further columns. But the variables have names of our own, so
a line with such a name gives its value, and no other line matters.
"""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path

from scipsym._common.words import shown
from scipsym._files.text import read_text, refusal
from scipsym._reformulation.entry import VARIABLE_NAME

# After the name come a separator, CPLEX's attributes or GLPK's mark for an integer, and then the value.
_ENTRY = re.compile(
    rf"""(?<![^\s,;"'])(?P<name>{VARIABLE_NAME})(?![^\s,;:="'])"""
    r"""(?:.*\svalue="(?P<attribute>[^"]*)|["']?\s*,\s*(?P<field>"[^"]*"|[^,]*)|[\s;:="'*]*(?P<word>[^\s;"']*))"""
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?inf", re.IGNORECASE | re.ASCII)
_END_OF_PRIMAL_VALUES = re.compile(r"\W*# (Dual solution values|Basis)")  # in HiGHS's format


def read_solution(path: Path) -> dict[str, float]:
    text = read_text(path)
    values: dict[str, float] = {}
    for line, name, word in _json_entries(path, text) if text.lstrip().startswith("{") else _entries(text):
        if not _NUMBER.fullmatch(word) or math.isinf(float(word)):
            advice = ". Write it with a decimal point, and no other mark" * ("," in word)
            raise refusal(path, f"the value of {name} is {shown(word)}, which is no number{advice}", line)
        if values.setdefault(name, float(word)) != float(word):
            raise refusal(path, f"{name} has a second value, but the file must hold one solution", line)
    if not values:
        start = shown(text.strip().partition("\n")[0])
        raise refusal(path, f"the file, which starts with {start}, has no variable of a merged model")
    return values


def _entries(text: str) -> Iterator[tuple[int | None, str, str]]:
    """The number of each line with a variable, its name, and its value as written."""
    has_names_last = bool(re.search(r"Index\s+Status\s+Lower\s+Upper\s+Primal", text))
    for number, line in enumerate(text.split("\n"), start=1):
        if _END_OF_PRIMAL_VALUES.match(line):
            return
        if line.lstrip().startswith("#") or not (entry := _ENTRY.search(line)):
            continue
        word = entry["attribute"] or entry["field"] or entry["word"] or ""
        if has_names_last:  # HiGHS's pretty style has the index, the bounds, and then the value.
            word = "".join([*filter(_NUMBER.fullmatch, line.split())][3:4])
        yield number, entry["name"], word.strip(' \t"')


def _json_entries(path: Path, text: str) -> Iterator[tuple[int | None, str, str]]:
    """Of Gurobi's JSON, or of an object from names to values."""
    try:
        content = json.loads(text)
        pairs = [(x["VarName"], x["X"]) for x in content["Vars"]] if "Vars" in content else content.items()
        return iter([(None, name, str(value)) for name, value in pairs if re.fullmatch(VARIABLE_NAME, name)])
    except json.JSONDecodeError as error:
        raise refusal(path, f"the JSON is damaged: {error.msg}", error.lineno) from None
    except (KeyError, TypeError, RecursionError):
        raise refusal(path, 'each of the "Vars" needs its "VarName" and its value "X"') from None
