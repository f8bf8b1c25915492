"""The solver for CVXPY."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from cvxpy import settings
from cvxpy.reductions.solvers.conic_solvers.scip_conif import SCIP
from pyscipopt import Model, Variable

from scipsym.adapters._base import Adapter, rename
from scipsym.planning._settings import resolve_setting


class _Solved:
    """A model whose ``optimize()`` has been called. CVXPY's own call would only log an exception."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def optimize(self) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)


class Solver(Adapter, SCIP):
    def __init__(self, setting: str, *, scip_params: dict[str, Any] | None = None, **options: Any) -> None:
        # CVXPY's solvers take no arguments, so any other keyword is a wrong option of ours.
        resolve_setting(setting, **options)
        super().__init__(setting, **options)
        self._parameters = dict(scip_params or {})

    def name(self) -> str:
        return "SCIPSYM"

    def _set_params(self, model: Model, *arguments: Any) -> None:
        model.setParams(self._parameters)
        super()._set_params(model, *arguments)

    def _solve(self, model: Model, variables: list[Variable], constraints: Any, data: Any, dims: Any) -> Any:
        rename(model, _names(variables, data[settings.PARAM_PROB]))
        self._handle_symmetry(model)
        model.optimize()
        solved: Any = _Solved(model)
        return super()._solve(solved, variables, constraints, data, dims) | {"model": model}


def _names(variables: list[Variable], problem: Any) -> Iterator[tuple[Variable, str]]:
    for array in problem.variables:
        # CVXPY lays an array out with its first index changing fastest.
        indices = (",".join(map(str, index[::-1])) for index in product(*map(range, array.shape[::-1])))
        for column, index in enumerate(indices, problem.var_id_to_col[array.id]):
            yield variables[column], f"{array.name()}[{index}]" if index else array.name()
