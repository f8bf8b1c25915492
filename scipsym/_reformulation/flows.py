"""Classes of equal blocks as one integer flow for each, with nothing left to a search."""

import numpy as np
from scipy.sparse import csr_array

from scipsym._blocks.classes import BlockClass
from scipsym._common.progress import result_of
from scipsym._common.sparse import owners_of
from scipsym._common.words import counted
from scipsym._decomposition.diagram import MOST_ARCS
from scipsym._decomposition.flow import flow_form, network_of
from scipsym._decomposition.sharing import diagrams_of
from scipsym._decomposition.solver import Solver
from scipsym._decomposition.subproblems import Subproblem, decomposed
from scipsym._model.program import Program
from scipsym._model.reduction import Reduction
from scipsym._reformulation.needs import Needs
from scipsym._reformulation.refusal import Unmerged

MOST_MERGED_ARCS = 500_000  # in all classes. A solver has long had no use for a flow of that size
# Models that gain from merging have up to about 20 arcs for each variable. Far more make an easy model hard.
_MOST_ARCS_PER_VARIABLE = 200
_FEW_ARCS = 20_000  # A flow of this size is allowed however small the model is.


def as_flows(
    program: Program, classes: list[BlockClass], linking: int | None, solver: Solver
) -> tuple[Reduction, list[BlockClass]]:
    """The exact reduction, and the classes that it merges. One without a diagram stays as it is."""
    is_shared = any(linking in blocks.shared.tolist() for blocks in classes)
    needs = Needs(program, classes, linking, solver) if linking is not None and is_shared else None
    parts = needs.parts if needs else decomposed(program, classes, solver.tolerance, {})
    if parts.is_empty:
        return without_points(program), classes
    diagrams = result_of(diagrams_of(parts, solver.tolerance, MOST_ARCS))
    if any(diagram and not diagram.size for diagram in diagrams):
        return without_points(program), classes
    if len(found := [diagram for diagram in diagrams if diagram]) < len(classes):
        kept = [blocks for blocks, diagram in zip(classes, diagrams, strict=True) if diagram or blocks.terms]
        if len(kept) in (0, len(classes)):
            raise Unmerged(_why_no_diagram(parts.classes[diagrams.index(None)]))
        return as_flows(program, kept, linking, solver)
    limit = min(MOST_MERGED_ARCS, max(_FEW_ARCS, _MOST_ARCS_PER_VARIABLE * program.size))
    if (arcs := sum(diagram.size for diagram in found)) > limit:
        raise Unmerged(f"the result is too large: {arcs:,} arcs, where {limit:,} are the limit")
    networks = [
        network_of(diagram, blocks.program.size) for blocks, diagram in zip(parts.classes, found, strict=True)
    ]
    flow = flow_form(parts, networks)
    return needs.enforced(flow, networks) if needs else flow, classes


def without_points(program: Program) -> Reduction:
    """The reduction of a program that is known to be infeasible."""
    zero = np.zeros(1)
    infeasible = Program(zero, zero, zero == 0, zero, csr_array([[1.0]]), zero + 1, zero + 1, program.offset)
    return Reduction(infeasible, lambda _point: iter(()))


def _why_no_diagram(blocks: Subproblem) -> str:
    block = blocks.program
    is_free, is_term = block.lower < block.upper, np.isin(np.arange(block.size), list(blocks.terms))
    continuous = (~block.integral & is_free & ~is_term)[block.matrix.indices]
    if np.bincount(owners_of(block.matrix.indptr), continuous).max(initial=0) > 1:
        return "a row of its blocks has two continuous variables, and a flow can hold only one"
    size = f"the {counted(len(blocks.cells), 'variable')} of a block have too many combinations"
    is_endless = np.isinf(block.upper - block.lower).any()
    return f"the result is too large: {size}{', or one lacks a bound' * bool(is_endless)}"
