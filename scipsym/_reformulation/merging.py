"""From a model to the exact reduction in which its equal blocks are merged."""

import math
from typing import NamedTuple

from scipsym._blocks.similar import similar_blocks
from scipsym._blocks.structure import BlockStructure, structure_of, structure_with_terms
from scipsym._common.numerics import ObjectiveScale
from scipsym._common.words import counted, in_words, name_of, printable
from scipsym._model.constraints import constraint_name
from scipsym._model.linear_form import linear_form, program_of
from scipsym._model.new import quiet_model
from scipsym._model.reduction import Reduction
from scipsym._model.snapshot import Snapshot
from scipsym._reformulation.flows import as_flows, without_points
from scipsym._reformulation.order_proof import Names, without_order
from scipsym._reformulation.refusal import Unmerged
from scipsym._side.slices import Limits
from scipsym._side.subsolver import SubSolver
from scipsym.detection._detect import detect_in
from scipsym.planning._side import has_all_blocks, largest_matrices

OWN_UNITS = ObjectiveScale(0.0, 1.0, 0.0)


class Merger(NamedTuple):
    """An exact reduction of the model, and in words what it does and what it leaves."""

    reduction: Reduction
    summary: str
    notes: list[str]


def solver_for(snapshot: Snapshot) -> SubSolver:
    """It has the model's tolerance, but not its limits and seeds, which must not change the result."""
    settings = quiet_model("settings")
    settings.setParam("numerics/feastol", snapshot.tolerance)
    return SubSolver(Limits(settings), lambda: math.inf)


def merge(snapshot: Snapshot) -> Merger:
    """Raises `Unmerged` if nothing can be merged. The same model always gives the same result."""
    if snapshot.obstacle:
        raise Unmerged(snapshot.obstacle)
    solver, group = solver_for(snapshot), detect_in(snapshot)
    matrices, linear = (
        largest_matrices(group.factors()),
        linear_form(program_of(snapshot, OWN_UNITS), snapshot),
    )
    if not linear.is_exact:
        has_terms = snapshot.general.members and snapshot.general.are_polynomials_in(snapshot.integral)
        lifted = structure_with_terms(snapshot, OWN_UNITS, matrices) if has_terms else None
        if left_out := (lifted.reduction if lifted else linear).left_out:
            raise Unmerged(f"{in_words(left_out)} would be left out")
        assert lifted is not None
        return _merged(lifted, solver, [])
    structure, notes = structure_of(linear, matrices), [group.note] * bool(group.note)
    if not has_all_blocks(structure.block_coverage):
        try:
            freed = _without_hand_order(snapshot, linear, solver)
        except Unmerged as reason:
            if not structure.classes:
                raise
            notes.append(f"some blocks stay apart, as {reason}")
        else:
            if freed and freed.merged_nonzeros < structure.merged_nonzeros:
                return _merged(freed, solver, notes, "without the order that they had")
    if not structure.classes and not structure.item_classes:
        raise Unmerged("; ".join(["it has no equal blocks that the other rows see only as a sum", *notes]))
    return _merged(structure, solver, notes)


def _without_hand_order(snapshot: Snapshot, linear: Reduction, solver: SubSolver) -> BlockStructure | None:
    if not (similar := similar_blocks(linear.program, snapshot.tolerance)):
        return None

    def name_of_row(row: int) -> str:
        rows, origin = snapshot.constraints, int(similar.origins[row])
        return (origin < len(rows) and printable(constraint_name(int(rows[origin])))) or f"#{origin}"

    if not (freed := without_order(similar, Names(lambda k: name_of(snapshot.names, k), name_of_row))):
        return None
    matrices = largest_matrices(solver.symmetries(freed.program).factors())
    return structure_of(linear.then(freed), matrices)


def _merged(structure: BlockStructure, solver: SubSolver, notes: list[str], *more: str) -> Merger:
    reduction, classes = structure.reduction, structure.classes
    done = [f"{counted(structure.item_classes, 'kind')} of equal items counted"] * bool(
        structure.item_classes
    )
    if classes:
        flows, merged = as_flows(reduction.program, classes, structure.linking_variable, solver)
        reduction, count = reduction.then(flows), sum(blocks.cells.shape[1] for blocks in merged)
        done.insert(0, f"{count:,} equal blocks of {counted(len(merged), 'kind')} merged")
        if left := len(classes) - len(merged):
            notes = [*notes, f"{counted(left, 'kind')} of equal blocks had no flow of a useful size"]
    if reduction.program.is_empty:
        reduction = without_points(reduction.program)
    return Merger(reduction, ", ".join([in_words(done), *more]), notes)
