"""The solver for Pyomo, in both of its interfaces."""

import sys
from functools import partial
from typing import Any

import pyomo.environ  # noqa: F401  # Pyomo's solvers need the plugins that this registers
from pyomo.contrib.solver.common.base import LegacySolverWrapper
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

from scipsym.adapters._base import Adapter, rename


class DirectSolver(Adapter, ScipDirect):
    def _create_solver_model(self, *arguments: Any) -> Any:
        created = super()._create_solver_model(*arguments)
        variables = self._pyomo_var_to_solver_var_map.items()
        rename(self._solver_model, ((ours, theirs.name) for theirs, ours in variables))
        self._handle_symmetry(self._solver_model)
        return created

    def _mipstart(self) -> None:
        super()._mipstart()
        self._handle_symmetry(self._solver_model)  # again, so that it sees the partial solution

    def __reduce__(self) -> tuple[Any, ...]:
        """Pyomo's configuration cannot be pickled, so a copy is made anew from its values."""
        values = {name: value for name, value in self.config.value().items() if name in self.CONFIG}
        values["tee"] = [True if stream is sys.stdout else stream for stream in values["tee"]]
        return partial(type(self), **self._own_keywords, **values), ()


class Solver(LegacySolverWrapper, DirectSolver):
    """What ``pyomo.environ.SolverFactory`` gives."""


SolverFactory.register("scipsym", doc="SCIP with symmetry handling")(DirectSolver, Solver)
