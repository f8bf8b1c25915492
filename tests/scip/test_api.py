import re
from pathlib import Path

import numpy as np
import pytest
from pyscipopt import Model

import scipsym
from scipsym._scip import api
from scipsym._scip.bulk import read_each
from scipsym._scip.library import MissingFunction, Pointer, bound

DECLARED = re.findall(r"^def (SCIP\w+)", Path(api.__file__).read_text(), re.MULTILINE)


def test_every_declared_function_is_in_the_library():
    assert len(set(DECLARED)) == len(DECLARED) > 100
    assert [name for name in DECLARED if isinstance(getattr(api, name), MissingFunction)] == []
    assert all(getattr(api, name).argtypes for name in DECLARED)


def test_the_declared_functions_are_the_used_ones():
    source = " ".join(path.read_text() for path in Path(scipsym.__file__).parent.rglob("*.py"))
    assert set(re.findall(r"api\.(SCIP\w+)", source)) == set(DECLARED)


def test_a_missing_function_names_the_version_of_scip():
    def SCIPfromTheFuture(scip: Pointer) -> int: ...

    missing = bound(SCIPfromTheFuture)
    words = rf"SCIPfromTheFuture, which SCIP {Model().getMajorVersion()}\.\d+\.\d+ does not have"
    with pytest.raises(RuntimeError, match=words):
        missing(0)
    with pytest.raises(RuntimeError, match=words):
        read_each(missing, np.zeros(1, np.int64))


def test_a_getter_is_read_with_its_declared_type():
    model = Model()
    variables = [model.addVar(obj=0.5), model.addVar(vtype="I", obj=-2)]
    pointers = np.array([variable.ptr() for variable in variables])
    assert read_each(api.SCIPvarGetObj, pointers).tolist() == [0.5, -2]
    assert read_each(api.SCIPvarGetType, pointers).tolist() == [api.CONTINUOUS, api.INTEGER]
