"""Disjunctions with a network representation, as constraints of a model."""

from typing import Any

from pyscipopt import Model, Variable

from scipsym._constraints.arguments import Duties, variable_array
from scipsym._constraints.docstrings import documented
from scipsym._constraints.extended import add_formulation, add_rows
from scipsym._constraints.handler import add_batch
from scipsym.networks._batch import DisjunctionBatch
from scipsym.networks._formulations import base_rows, extended_formulation, facet_rows
from scipsym.networks._network import Network, forest_of
from scipsym.polytopes._checks import require_choice
from scipsym.polytopes._formulation import Formulation

_KIND = "disjunction"


@documented
def add_disjunction(
    model: Model,
    x: Any,
    network: Network,
    *,
    formulation: str = "handler",
    separation_frequency: int = 0,
    propagation_frequency: int = 0,
) -> list[Variable]:
    """State that ``x`` fits one of the alternatives of a network.

    Parameters
    ----------
    {model}
    x
        ``network.n`` variables of any type. They keep their types and bounds.
    network
        A ``scipsym.networks.Network``.
    formulation
        ``"handler"`` adds a few rows per variable and separates the other facets when they are violated.
        ``"facets"`` adds all facets, and raises ValueError if they are too many. ``"extended"`` adds Balas's
        formulation, with a copy of each variable per alternative.
    {frequencies}
        The constraint is enforced whatever they are. Below the root, the linear rows do most of this work.

    Returns
    -------
    list of Variable
        A new binary selector per alternative. Exactly one is 1, and ``x`` fits its alternative.
    """
    variables = variable_array(model, x, "x", 1).tolist()
    duties = Duties(separation_frequency, propagation_frequency)
    disjunction = Disjunction(network, formulation)
    if len(variables) != network.n:
        raise ValueError(f"x has {len(variables)} variables, but network is on {network.n}")
    return disjunction.add_to(model, variables, duties)


class Disjunction:
    """A formulation worked out in full, so that whatever is refused is refused before the model changes."""

    def __init__(self, network: Network, formulation: str) -> None:
        forest = forest_of(network)
        builders = {"handler": base_rows, "facets": facet_rows, "extended": extended_formulation}
        require_choice(formulation, "formulation", builders)
        self._count, self._forest = network.m, forest
        self._linear: Any = builders[formulation](forest)
        self._batch = DisjunctionBatch(forest) if formulation == "handler" else None

    def add_to(self, model: Model, x: list[Variable], duties: Duties) -> list[Variable]:
        first = model.getNVars()
        selectors = [model.addVar(f"scipsym_selector_{first + i}", vtype="B") for i in range(self._count)]
        if isinstance(self._linear, Formulation):
            add_formulation(model, x + selectors, self._linear, _KIND)
        else:
            # As linear constraints, unlike cuts, the base rows take part in presolving and in sub-MIPs.
            add_rows(model, x + selectors, self._linear, _KIND)
        if self._batch is not None:
            forest = self._forest
            add_batch(
                model, _KIND, x + selectors, self._batch, duties, lambda _: extended_formulation(forest)
            )
        return selectors
