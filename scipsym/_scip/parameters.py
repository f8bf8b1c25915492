"""Sets SCIP's parameters from what users type."""

import difflib
import math
import re
import sys
from collections.abc import Mapping
from typing import Any

from pyscipopt import Model

from scipsym._common.words import TRUTHS
from scipsym._scip import api
from scipsym._scip.library import scip_pointer

_INT, _LONGINT, _REAL, _CHAR, _STRING = 1, 2, 3, 4, 5  # the members of SCIP_PARAMTYPE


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
        # SCIP would print its own complaint to the process's standard error.
        if fault := _fault(api.SCIPgetParam(scip_pointer(model), name.encode()), converted):
            raise ValueError(f"the SCIP parameter {name} cannot be {value!r}: {fault}")
        try:
            model.setParam(name, converted)
        except ValueError:
            raise ValueError(f"the SCIP parameter {name} cannot be {value!r}") from None


def _fault(parameter: int, value: Any) -> str:
    """Why the parameter cannot take a value of the right type, if it cannot."""
    if api.SCIPparamIsFixed(parameter):
        return "it is fixed"
    kind = api.SCIPparamGetType(parameter)
    if kind == _CHAR:
        allowed = (api.SCIPparamGetCharAllowedValues(parameter) or b"").decode()
        fits = len(value.encode()) == 1 and value in (allowed or value)
        return "" if fits else f"it must be in set {{{allowed}}}" if allowed else "it must be one character"
    if kind == _STRING:
        return "it has a quotation mark or a line break" if re.search(r'["\b\f\n\r\v]', value) else ""
    ends = {
        _INT: (api.SCIPparamGetIntMin, api.SCIPparamGetIntMax),
        _LONGINT: (api.SCIPparamGetLongintMin, api.SCIPparamGetLongintMax),
        _REAL: (api.SCIPparamGetRealMin, api.SCIPparamGetRealMax),
    }
    if kind not in ends:
        return ""
    least, most = (end(parameter) for end in ends[kind])
    finite = max(-sys.float_info.max, min(value, sys.float_info.max))  # SCIP makes an infinity finite too.
    return "" if least <= finite <= most else f"it must be in range [{least},{most}]"


def _convert(name: str, value: Any, kind: type) -> Any:
    text = str(value).strip()
    if kind is str:
        return text
    if kind is bool:
        if text.lower() not in TRUTHS:
            raise ValueError(f"the SCIP parameter {name} must be true or false, not {value!r}")
        return TRUTHS[text.lower()]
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
