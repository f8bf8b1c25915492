"""The solver for CVXPY."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from cvxpy import settings
from cvxpy.reductions.solvers.conic_solvers.scip_conif import SCIP
from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC
from pyscipopt import Model, Variable

from scipsym.adapters._base import Adapter, ModelProxy, rename
from scipsym.planning._settings import OPTIONS, resolve_setting


class _Solved(ModelProxy):
    """A model whose ``optimize()`` has been called. CVXPY's own call would only log an exception."""

    def optimize(self) -> None:
        pass


class Solver(Adapter, SCIP):
    def __init__(self, setting: str, *, scip_params: dict[str, Any] | None = None, **options: Any) -> None:
        # CVXPY's solvers take no arguments, so any other keyword is a wrong option of ours.
        resolve_setting(setting, **options)
        super().__init__(setting, **options)
        self._parameters = dict(scip_params or {})

    def name(self) -> str:
        return "SCIPSYM"

    def _set_params(self, model: Model, verbose: bool, solver_opts: Any, data: Any, dims: Any) -> None:
        """The options are those of ``solve``, the only place for ours if the solver is chosen by name."""
        keywords = solver_opts or {}
        ours = {name: value for name, value in keywords.items() if name in ("setting", *OPTIONS)}
        model.setParams(self._parameters)
        theirs = {name: value for name, value in keywords.items() if name not in ours}
        super()._set_params(model, verbose, theirs, data, dims)
        self._handle_symmetry(model, **ours)

    def _solve(self, model: Model, variables: list[Variable], constraints: Any, data: Any, dims: Any) -> Any:
        rename(model, _names(variables, data[settings.PARAM_PROB]))
        model.optimize()
        solved: Any = _Solved(model)
        statistics = {"model": model, "report": self.report()}
        return super()._solve(solved, variables, constraints, data, dims) | statistics


def _names(variables: list[Variable], problem: Any) -> Iterator[tuple[Variable, str]]:
    for array in problem.variables:
        # CVXPY lays an array out with its first index changing fastest.
        indices = (",".join(map(str, index[::-1])) for index in product(*map(range, array.shape[::-1])))
        for column, index in enumerate(indices, problem.var_id_to_col[array.id]):
            yield variables[column], f"{array.name()}[{index}]" if index else array.name()


SOLVER_MAP_CONIC["SCIPSYM"] = Solver("auto")
