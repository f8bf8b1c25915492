"""Noise dosage, after Sherali and Smith, "Improving discrete model representations via symmetry
considerations"."""

from typing import NamedTuple

from pyscipopt import quicksum

from scipsym._files.lines import FilePath, Lines
from scipsym._model.new import MAX_VARIABLES, quiet_model
from scipsym.problems._building import Problem, add_matrix, check_size, weighted_sum

_MAX_CYCLES = 10**9


class _Factory(NamedTuple):
    workers: int
    doses: list[float]
    cycles: list[int]
    times: list[float]
    hours: float


def check_noise(path: FilePath) -> _Factory:
    lines = Lines(path)
    header = lines.take(2, "machines and workers")
    machines = lines.integer(header[0], "the number of machines", 1, MAX_VARIABLES)
    workers = lines.integer(header[1], "the number of workers", 1, MAX_VARIABLES)
    check_size(
        variables=machines * workers + 1, rows=machines + 2 * workers, nonzeros=(3 * machines + 1) * workers
    )
    return _Factory(
        workers,
        [lines.real(field, "a dose") for field in lines.take(machines, "the doses")],
        [
            lines.integer(field, "a cycle count", 0, _MAX_CYCLES)
            for field in lines.take(machines, "the cycles")
        ],
        [lines.real(field, "a time") for field in lines.take(machines, "the times")],
        lines.real(lines.take(1, "the working hours")[0], "the working hours"),
    )


def noise(path: FilePath) -> Problem:
    """Share the work cycles of noisy machines among workers, minimising the largest dose of noise.

    Returns
    -------
    model, matrix
        The matrix is machines by workers, and holds general integers.
    """
    factory = check_noise(path)
    model = quiet_model("noise")
    matrix = add_matrix(model, "x", len(factory.doses), factory.workers, "I")
    largest = model.addVar("largest_dose", obj=1)
    for machine, cycles in enumerate(factory.cycles):
        for variable in matrix[machine]:
            model.chgVarUb(variable, cycles)
        model.addCons(quicksum(matrix[machine]) == cycles, f"cycles_{machine}")
    for worker, column in enumerate(matrix.T):
        model.addCons(weighted_sum(factory.doses, column) - largest <= 0, f"dose_{worker}")
        model.addCons(weighted_sum(factory.times, column) <= factory.hours, f"hours_{worker}")
    return model, matrix
