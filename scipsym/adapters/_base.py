"""What the solvers of all tools share."""

from collections.abc import Iterable
from typing import Any

from pyscipopt import Model, Variable

from scipsym._handling.entry import Handling, handle_symmetry
from scipsym._handling.report import Record, Report
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym.planning._settings import OPTIONS, resolve_setting


class Adapter:
    """Comes before the tool's class among the bases, which gets the keywords that are no options of ours."""

    def __init__(self, setting: str = "auto", **keywords: Any) -> None:
        self._symmetry_options = {name: keywords.pop(name) for name in OPTIONS if name in keywords}
        self._setting = resolve_setting(setting, **self._symmetry_options).name
        self._handling: Handling | None = None
        super().__init__(**keywords)

    def report(self) -> Report:
        """What was found and done in the latest solve."""
        return self._handling.report() if self._handling else Report(Record(self._setting))

    def __getstate__(self) -> dict[str, Any]:
        """A copy has solved nothing, as SCIP's model cannot be pickled."""
        return vars(self) | {"_handling": None}

    @property
    def _own_keywords(self) -> dict[str, Any]:
        return {"setting": self._setting, **self._symmetry_options}

    def _handle_symmetry(self, model: Model, **overrides: Any) -> None:
        self._handling = handle_symmetry(model, **self._own_keywords | overrides)


class ModelProxy:
    """Passes for a model in a tool's code. A subclass replaces some of its methods."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)


def rename(model: Model, names: Iterable[tuple[Variable, str]]) -> None:
    """The report speaks in the names of variables, and some tools give SCIP none."""
    scip = scip_pointer(model)
    for variable, name in names:
        api.SCIPchgVarName(scip, variable.ptr(), name.encode(errors="replace"))
