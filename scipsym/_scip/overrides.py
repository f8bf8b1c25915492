"""Values of SCIP's parameters that hold only while one of its solving methods runs."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pyscipopt import Model

from scipsym._scip import api
from scipsym._scip.library import scip_pointer


def exists(model: Model, name: str) -> bool:
    """A copy of a model, or one made without the default plugins, lacks the parameters of some plugins."""
    return bool(api.SCIPgetParam(scip_pointer(model), name.encode()))


def is_fixed(model: Model, name: str) -> bool:
    return exists(model, name) and bool(api.SCIPisParamFixed(scip_pointer(model), name.encode()))


def is_default(model: Model, name: str) -> bool:
    return bool(api.SCIPparamIsDefault(api.SCIPgetParam(scip_pointer(model), name.encode())))


def _force(model: Model, name: str, value: Any) -> None:
    fixed = is_fixed(model, name)
    if fixed:
        api.SCIPunfixParam(scip_pointer(model), name.encode())
    model.setParam(name, value)
    if fixed:
        api.SCIPfixParam(scip_pointer(model), name.encode())


class Overrides:
    """Between two calls the user sees their own values, and whatever they set then is their own."""

    def __init__(self) -> None:
        self._wanted: dict[str, tuple[Any, bool]] = {}  # the value, and whether it is required
        self._replaced: dict[str, tuple[Any, Any]] = {}  # the user's value, and ours

    def require(self, model: Model, values: Mapping[str, Any]) -> None:
        """For values on which a correct result depends."""
        for name, value in values.items():
            self._want(model, name, value, required=True)

    def prefer(self, model: Model, values: Mapping[str, Any]) -> list[str]:
        """For values that give way to any choice of the user's. Return the names of those that did not."""
        for name, value in values.items():
            self._want(model, name, value, required=False)
        return [name for name in values if name in self._replaced]

    def users_values(self) -> dict[str, Any]:
        """Of the parameters that have our values at the moment."""
        return {name: users for name, (users, _) in self._replaced.items()}

    def drop(self, model: Model, *names: str) -> None:
        for name in names:
            self._wanted.pop(name, None)
            self._restore(model, name)

    def clear(self, model: Model) -> None:
        self.drop(model, *self._wanted)

    @contextmanager
    def applied(self, model: Model) -> Iterator[None]:
        try:
            for name, (value, required) in list(self._wanted.items()):
                self._want(model, name, value, required=required)
            yield
        finally:
            for name in list(self._replaced):
                self._restore(model, name)

    def _want(self, model: Model, name: str, value: Any, *, required: bool) -> None:
        self._restore(model, name)
        self._wanted[name] = value, required
        if exists(model, name) and (required or (is_default(model, name) and not is_fixed(model, name))):
            self._replaced[name] = model.getParam(name), value
            _force(model, name, value)

    def _restore(self, model: Model, name: str) -> None:
        if name in self._replaced:
            users, ours = self._replaced.pop(name)
            if model.getParam(name) == ours:  # or else a callback of the user's has chosen another
                _force(model, name, users)
