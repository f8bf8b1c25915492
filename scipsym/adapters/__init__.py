"""Solvers for PuLP, Pyomo and CVXPY. Each is that tool's own PySCIPOpt interface, with the symmetry handled.

Each function takes a setting and its options, as `scipsym.handle_symmetry` does, and passes all other
keywords to the tool's solver. The solver's ``report()`` describes its latest solve.
Importing this package also lets each tool find the solver by its name.
"""

from importlib import import_module as _import_module
from typing import Any

from scipsym.adapters._registration import register_when_imported as _register_when_imported

__all__ = ["cvxpy_solver", "pulp_solver", "pyomo_solver"]

_register_when_imported()


def pulp_solver(setting: str = "auto", **options: Any) -> Any:
    """For ``problem.solve(pulp_solver())``. It also takes the arguments of ``pulp.SCIP_PY``."""
    return _solver_class("pulp", "PuLP")(setting, **options)


def pyomo_solver(setting: str = "auto", **options: Any) -> Any:
    """For ``pyomo_solver().solve(model)``. It also takes those of ``SolverFactory("scip_direct")``."""
    return _solver_class("pyomo", "Pyomo")(setting=setting, **options)


def cvxpy_solver(setting: str = "auto", **options: Any) -> Any:
    """For ``problem.solve(solver=cvxpy_solver())``. It also takes ``scip_params``, as ``solve`` does."""
    return _solver_class("cvxpy", "CVXPY")(setting, **options)


def _solver_class(package: str, title: str) -> Any:
    try:
        return _import_module(f"scipsym.adapters._{package}").Solver
    except ImportError as error:
        if (error.name or "").partition(".")[0] != package:
            raise
        need = title if error.name == package else f"a later {title}"
        message = f"{package}_solver needs {need}. Run: pip install 'scipsym[{package}]'"
        raise type(error)(message, name=error.name) from None


def __dir__() -> list[str]:
    return __all__
