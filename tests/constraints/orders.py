"""Small models with one of the ordering constraints, and their feasible points by enumeration."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

import scipsym
from tests.polytopes import brute

PERMUTATION = [3, 4, 5, 0, 6, 1, 7, 2, 8]
SWAPS = [8, 3, 2, 1, 6, 7, 4, 5, 0]
SIZE = 9


class Order(NamedTuple):
    """``add(model, x, **options)`` on nine binary variables, and the points that it allows."""

    add: Callable
    points: np.ndarray


def _symresack(permutation, kind):
    return Order(
        lambda model, x, **options: scipsym.add_symresack(model, x, permutation, kind=kind, **options),
        brute.symresack_points(permutation, kind),
    )


def _orbitope(kind):
    return Order(
        lambda model, x, **options: scipsym.add_orbitope(model, [x[:3], x[3:6], x[6:]], kind, **options),
        brute.orbitope_points(3, 3, kind),
    )


ORDERS = {
    "orbisack": Order(
        lambda model, x, **options: scipsym.add_orbisack(model, x[:4], x[4:8], **options),
        brute.cube(SIZE)[brute.at_least(brute.cube(SIZE), range(4), range(4, 8))],
    ),
    "swaps": _symresack(SWAPS, "full"),
    **{f"{kind} symresack": _symresack(PERMUTATION, kind) for kind in ("full", "packing", "partitioning")},
    **{f"{kind} orbitope": _orbitope(kind) for kind in ("full", "packing", "partitioning")},
}


def binary_model(weights=(0,) * SIZE, *, bare=False):
    """Maximise the weights. A bare model has nothing that could do a handler's work for it."""
    model = Model()
    model.hideOutput()
    x = [model.addVar(vtype="B", obj=float(weight)) for weight in weights]
    model.setMaximize()
    if bare:
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
    return model, x


def add_row(model, x, coefficients, lhs, rhs):
    model.addCons(float(lhs) <= (quicksum(float(a) * v for a, v in zip(coefficients, x, strict=True)) <= rhs))


def assert_solves_to(model, x, points, weights):
    """The model's optimum is the best of the points, and its solution is one of them."""
    model.optimize()
    if not len(points):
        assert model.getStatus() == "infeasible"
        return
    assert model.getStatus() == "optimal"
    assert np.isclose(model.getObjVal(), (points @ weights).max())
    assert np.isclose(points, [model.getVal(v) for v in x], atol=1e-6).all(axis=1).any()


def accepted_points(model, x):
    """The 0/1 points that pass SCIP's check of the original problem."""
    accepted = []
    for point in itertools.product((0.0, 1.0), repeat=len(x)):
        solution = model.createSol()
        for variable, value in zip(x, point, strict=True):
            solution[variable] = value
        if model.checkSol(solution, printreason=False, original=True):
            accepted.append(list(point))
        model.freeSol(solution)
    return accepted
