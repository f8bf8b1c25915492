"""What SCIP parses in place of a user's file, and what is needed to speak of that file afterwards."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from pyscipopt import Model

from scipsym._common.words import shown
from scipsym._files.lines import LineError, Numbered
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._scip.original import original_constraints, original_variables

# No text file has these control characters, and SCIP takes them for letters.
_OPEN, _CLOSE = "\x01", "\x02"
_STAND_IN = re.compile(f"{_OPEN}\\d+{_CLOSE}")
_Layout = TypeVar("_Layout")


class StandIns(dict[str, str]):
    """For a name or a part of one that SCIP's parser would stumble over, one that it reads."""

    def __init__(self) -> None:
        super().__init__()
        self._originals: dict[str, str] = {}

    def __missing__(self, original: str) -> str:
        self[original] = stand_in = f"{_OPEN}{len(self)}{_CLOSE}"
        self._originals[stand_in] = self.restored(original)
        return stand_in

    def restored(self, text: str) -> str:
        return _STAND_IN.sub(lambda found: self._originals[found[0]], text) if _OPEN in text else text

    def shown(self, text: str) -> str:
        return shown(self.restored(text))

    def restore_names(self, model: Model) -> None:
        """Also within the names that SCIP derives, such as that of an indicator's slack variable."""
        if not self:
            return
        scip = scip_pointer(model)
        variables = original_variables(scip)
        constraints = original_constraints(scip)
        for pointers, get_name, set_name in (
            (variables, api.SCIPvarGetName, api.SCIPchgVarName),
            (constraints, api.SCIPconsGetName, api.SCIPchgConsName),
        ):
            for pointer in pointers.tolist():
                if _OPEN in (name := get_name(pointer).decode(errors="replace")):
                    set_name(scip, pointer, self.restored(name).encode())


@dataclass
class CleanCopy:
    lines: Numbered = field(default_factory=list)
    stand_ins: StandIns = field(default_factory=StandIns)

    def user_line(self, line: int) -> int:
        """The line of the user's file that a line of the copy comes from. An entry may span several."""
        for number, text in self.lines:
            if line <= (count := text.count("\n") + 1):
                return number + line - 1
            line -= count
        return self.lines[-1][0]


class ContentError(LineError):
    """A fault of a file whose layout has been recognised, so that no other layout is tried."""


def first_reading(read: Callable[[_Layout], CleanCopy], layouts: Iterable[_Layout]) -> CleanCopy:
    """The file in the first layout that fits it, or else the error of the one that got furthest."""
    errors = []
    for layout in layouts:
        try:
            return read(layout)
        except ContentError:
            raise
        except LineError as error:
            errors.append(error.with_traceback(None))
    raise max(errors, key=lambda error: error.number)
