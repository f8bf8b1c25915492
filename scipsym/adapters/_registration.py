"""Makes the solvers known by name in the tools that a program imports, whether before or after us.

Importing every installed tool instead would cost each program seconds.
"""

import sys
from contextlib import suppress
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each of these modules of ours registers its solver as it is imported.
_ADAPTERS = {"pulp": "_pulp", "pyomo.environ": "_pyomo", "cvxpy": "_cvxpy"}


def register_when_imported() -> None:
    sys.meta_path.insert(0, _Finder())
    for tool in _ADAPTERS:
        if tool in sys.modules:
            _register(tool)


def _register(tool: str) -> None:
    # A version that we do not fit must stay usable without us. Asking for its solver then says what is wrong.
    with suppress(ImportError):
        import_module(f"scipsym.adapters.{_ADAPTERS[tool]}")


class _Finder:
    """Finds a tool as Python would, and has its loader register our solver afterwards."""

    def find_spec(self, name: str, path: Any = None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in _ADAPTERS:
            return None
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            if (spec := finder.find_spec(name, path, target)) and spec.loader:
                loader: Any = _Loader(spec, spec.loader)
                spec.loader = loader
                return spec
        return None


class _Loader:
    """Stands in for a tool's loader until the tool is loaded."""

    def __init__(self, spec: ModuleSpec, loader: Any) -> None:
        self._spec, self._loader = spec, loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        module.__loader__ = self._spec.loader = self._loader
        self._loader.exec_module(module)
        _register(self._spec.name)
