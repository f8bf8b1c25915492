"""The work of a solve, from SCIP's counters. It is the same in every run. A unit takes about a second."""

from operator import mul

from pyscipopt import SCIP_STAGE, Model

from scipsym._scip import api
from scipsym._scip.library import scip_pointer


def iteration_work(rows: int, columns: int, entries: int) -> float:
    return 2.5e-5 + 1.5e-8 * (rows + columns) + 1e-9 * entries


def setup_work(rows: int, columns: int, entries: int, *, thorough: bool) -> float:
    """The work of presolving and of the first heuristics."""
    return 7e-4 + 2e-5 * (rows + columns) + (3e-5 if thorough else 3e-6) * entries


def root_work(rows: int, columns: int, entries: int, *, light: bool) -> float:
    """What to expect of a program up to the end of its root node."""
    iterations = min(rows, columns) * (1 if light else 4)
    return setup_work(rows, columns, entries, thorough=False) + iterations * iteration_work(
        rows, columns, entries
    )


def work_done(model: Model, *, thorough: bool) -> float:
    if model.getStage() not in (SCIP_STAGE.SOLVING, SCIP_STAGE.SOLVED):
        return 0.0
    rows, columns, entries = shape = model.getNConss(), model.getNVars(), api.SCIPgetNNZs(scip_pointer(model))
    iterations = model.getNLPIterations() + model.getNStrongbranchLPIterations()
    return (
        setup_work(*shape, thorough=thorough)
        + iterations * iteration_work(*shape)
        + model.getNTotalNodes() * (5e-5 + 5e-7 * (rows + columns))
        + model.getNLPs() * (5e-5 + 6e-8 * entries)
        + model.getNCutsApplied() * (3e-4 + 5e-8 * entries)
    )


def _round_work(scip: int) -> tuple[float, float]:
    """One call of each of SCIP's two slowest separators. Aggregation tries every implied bound."""
    return 6e-3 + 4e-6 * api.SCIPgetNImplications(scip), 2e-3 + 6e-7 * api.SCIPgetNNZs(scip)


def _probing_work(model: Model) -> float:
    is_on = model.getParam("propagating/probing/maxprerounds") != 0
    return 2e-5 * api.SCIPgetNImplications(scip_pointer(model)) if is_on else 0.0


def root_cut_work(model: Model, rounds: int) -> float:
    """What to expect of `cut_work` after the root of a model that has been presolved."""
    if model.getStage() != SCIP_STAGE.PRESOLVED:
        return 0.0
    return _probing_work(model) + rounds * sum(_round_work(scip_pointer(model)))


def cut_work(model: Model) -> float:
    """The work of probing and of the slowest separators, which `work_done` leaves out."""
    scip = scip_pointer(model)
    if model.getStage() != SCIP_STAGE.SOLVING:
        return 0.0
    separators = (api.SCIPfindSepa(scip, name) for name in (b"aggregation", b"gomory"))
    calls = (api.SCIPsepaGetNCalls(separator) if separator else 0 for separator in separators)
    return _probing_work(model) + sum(map(mul, calls, _round_work(scip)))
