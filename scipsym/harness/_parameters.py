"""SCIP's parameters in a spec. Those of a plugin exist only once that plugin is in the model."""

import re
from collections.abc import Mapping
from typing import Any

from pyscipopt import Conshdlr, Model

from scipsym._scip.overrides import exists
from scipsym._scip.parameters import set_parameters
from scipsym._scip.registry import HANDLER_PREFIX
from scipsym.planning._settings import SCIP_PARAMETERS

_KINDS = "column_constrained disjunction orbisack orbitope ordered_rows symresack symretope"
HANDLERS = [HANDLER_PREFIX + kind for kind in _KINDS.split()]  # of the add_* functions
_OWN_KEYS = {"limits/time": "time_limit", "randomization/randomseedshift": "seeds"}
_OURS = re.compile(r"\w+/scipsym")
_PLANNED = re.compile(r"\w+/scipsym/(freq|maxrounds|maxprerounds)")


def check_parameters(base: str, parameters: Mapping[str, Any], *, has_own_code: bool) -> None:
    """Own code may add any plugin, so a parameter of one that SCIP lacks is left for the run to check."""
    for name in parameters:
        if name in _OWN_KEYS:
            raise ValueError(f"use the key {_OWN_KEYS[name]} instead of the SCIP parameter {name}")
        if name in SCIP_PARAMETERS.get(base, {}):
            raise ValueError(
                f"the setting {base!r} sets {name} itself; use the base 'scip' to choose a value"
            )
        if _PLANNED.fullmatch(name):
            raise ValueError(f"each plan sets {name} itself; use the setting's options, such as frequency")
    if parameters:
        model = _with_our_plugins() if any(map(_OURS.match, parameters)) else Model()
        plugins = {_plugin(name) for name in model.getParams()} | {""}
        for name, value in parameters.items():
            if not has_own_code or _OURS.match(name) or _plugin(name) in plugins:
                set_parameters(model, {name: value})


def _plugin(parameter: str) -> str:
    parts = parameter.split("/")
    return "/".join(parts[:2]) if len(parts) > 2 else ""


def _with_our_plugins() -> Model:
    from scipsym._handling.entry import handle_symmetry

    handle_symmetry(model := Model(), "none")
    for name in HANDLERS:
        model.includeConshdlr(Conshdlr(), name, "")
    return model


def set_late_parameters(model: Model, parameters: Mapping[str, Any]) -> None:
    """A spec may set the parameters of our handlers for all settings, though only some have them."""
    absent = [name for name in parameters if _OURS.match(name) and not exists(model, name)]
    set_parameters(model, {name: value for name, value in parameters.items() if name not in absent})
