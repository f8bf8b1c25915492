"""Groups that go into a solve as generators, and come out of it."""

import numpy as np
import pytest

from scipsym import detect, handle_symmetry
from tests.handling.machines import LENGTHS, best_makespan, machines_model
from tests.handling.planted import planted_model


def _cycle(model, x):
    """Move each job to the next machine, as a list of images."""
    index = {variable.ptr(): k for k, variable in enumerate(model.getVars())}
    cells = np.array([[index[variable.ptr()] for variable in row] for row in x])
    images = np.arange(model.getNVars())
    images[cells] = np.roll(cells, 1, axis=1)
    return images.tolist()


def _value(model):
    model.optimize()
    return model.getObjVal() if model.getNSols() else model.getStatus()


@pytest.mark.parametrize("setting", ["auto", "symre-sp", "isp-nst"])
def test_some_of_the_detected_generators_give_the_optimum_of_none(setting):
    active = 0
    for seed in range(25):
        model, plain = planted_model(seed), planted_model(seed)
        handle_symmetry(plain, "none")
        handling = handle_symmetry(model, setting, generators=detect(model).generators[:: seed % 2 + 1])
        assert _value(model) == pytest.approx(_value(plain), abs=1e-4), seed
        active += handling.report().as_dict()["active"]
    assert active > 5


def test_only_the_given_group_is_used_even_after_the_indices_have_changed():
    model, x, makespan = machines_model()
    handling = handle_symmetry(model, generators=[_cycle(model, x)])
    assert handling.group() is None
    model.chgVarType(makespan, "B")  # it now precedes some of the others in getVars()
    model.addVar(vtype="B")
    model.chgVarType(makespan, "I")
    model.chgVarUb(makespan, 1000)
    assert _value(model) == pytest.approx(best_makespan(LENGTHS))
    assert handling.group().order == 3


def test_the_group_of_a_solve_is_the_detected_one():
    model = machines_model()[0]
    group, handling = detect(model), handle_symmetry(model)
    model.optimize()
    assert handling.group().order == group.order == 3 * 2 * 2 * 2
    assert set(handling.group().generators) == set(group.generators)


def test_a_generator_that_is_no_symmetry_is_refused_with_its_cause():
    model, x, _ = machines_model()
    generators = [_cycle(model, x)]
    handle_symmetry(model, generators=generators)
    model.addCons(x[0][0] + x[1][1] <= 1, "apart")
    with pytest.raises(ValueError, match=r"generators\[0\].*apart"):
        model.optimize()
    model.freeTransform()
    with pytest.raises(ValueError, match=r"generators\[0\].*apart"):
        handle_symmetry(model, generators=generators)
    with pytest.raises(ValueError, match="not both"):
        handle_symmetry(model, generators=generators, interchangeable=[x])
