"""SCIP's parameters: set from users' text, or changed so that the change can be taken back."""

import difflib
import math
import re
from collections.abc import Mapping
from typing import Any

from pyscipopt import Model

from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._scip.streams import captured

_TRUTH = {"true": True, "1": True, "false": False, "0": False}


def is_default(model: Model, name: str) -> bool:
    parameter = api.SCIPgetParam(scip_pointer(model), name.encode())
    return bool(api.SCIPparamIsDefault(parameter))


class ParameterChanges:
    def __init__(self) -> None:
        self._values: dict[str, tuple[Any, Any]] = {}  # the user's, and ours

    def apply(self, model: Model, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            before = self._values[name][0] if name in self._values else model.getParam(name)
            model.setParam(name, value)
            self._values[name] = (before, value)

    def undo(self, model: Model) -> None:
        """Put back the user's values, except where the user has chosen another since."""
        while self._values:
            name, (before, ours) = self._values.popitem()
            if model.getParam(name) == ours:
                model.setParam(name, before)


def set_parameters(model: Model, parameters: Mapping[str, Any]) -> None:
    """Set SCIP parameters from values or their text. A wrong name, type or range raises ValueError."""
    for name, value in parameters.items():
        try:
            current = model.getParam(name)
        except KeyError:
            similar = difflib.get_close_matches(name, model.getParams(), n=1)
            hint = f"; did you mean {similar[0]}?" if similar else ""
            raise ValueError(f"SCIP has no parameter {name!r}{hint}") from None
        converted = _convert(name, value, type(current))
        try:
            with captured() as messages:
                model.setParam(name, converted)
        except (ValueError, TypeError, OverflowError):
            allowed = re.search(r"Must be (in .*?)\.?$", "\n".join(messages), re.MULTILINE)
            hint = f": it must be {allowed[1]}" if allowed else ""
            raise ValueError(f"the SCIP parameter {name} cannot be {value!r}{hint}") from None


def _convert(name: str, value: Any, kind: type) -> Any:
    text = str(value).strip()
    if kind is str:
        return text
    if kind is bool:
        if text.lower() not in _TRUTH:
            raise ValueError(f"the SCIP parameter {name} must be true or false, not {value!r}")
        return _TRUTH[text.lower()]
    if kind is int and re.fullmatch(r"[-+]?\d+", text):
        return int(text)
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if math.isnan(number) or (kind is int and not number.is_integer()):
        wanted = "an integer" if kind is int else "a number"
        raise ValueError(f"the SCIP parameter {name} must be {wanted}, not {value!r}")
    return kind(number)
