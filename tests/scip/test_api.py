import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pyscipopt import Model

import scipsym
from scipsym._scip import api
from scipsym._scip.bulk import read_each

DECLARED = re.findall(r"^def (SCIP\w+)", Path(api.__file__).read_text(), re.MULTILINE)


def test_every_declared_function_is_in_the_library():
    assert len(set(DECLARED)) == len(DECLARED) > 100
    assert all(getattr(api, name).argtypes for name in DECLARED)


def test_the_declared_functions_are_the_used_ones():
    source = " ".join(path.read_text() for path in Path(scipsym.__file__).parent.rglob("*.py"))
    assert set(re.findall(r"api\.(SCIP\w+)", source)) == set(DECLARED)


@pytest.mark.parametrize(("name", "version"), [("handle_symmetry", "11.0.0"), ("add_orbitope", "10.1.0")])
def test_an_untested_scip_is_refused_by_name(name, version):
    program = (
        f"import scipsym._scip.library as l, scipsym; l.scip_version = lambda: '{version}'; scipsym.{name}"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert f"ImportError: scipsym has not been tested with SCIP {version}, only with 10." in done.stderr


def test_a_getter_is_read_with_its_declared_type():
    model = Model()
    variables = [model.addVar(obj=0.5), model.addVar(vtype="I", obj=-2)]
    pointers = np.array([variable.ptr() for variable in variables])
    assert read_each(api.SCIPvarGetObj, pointers).tolist() == [0.5, -2]
    assert read_each(api.SCIPvarGetType, pointers).tolist() == [api.CONTINUOUS, api.INTEGER]
