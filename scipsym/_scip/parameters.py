"""Sets SCIP's parameters from what users type."""

import difflib
import math
import re
from collections.abc import Mapping
from typing import Any

from pyscipopt import Model

from scipsym._common.words import TRUTHS
from scipsym._scip.streams import captured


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
