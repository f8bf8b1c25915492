"""The shape of the source tree, read from its import statements without running them."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted((ROOT / "scipsym").rglob("*.py"))
}
# What each part imports, beside _common. Data flows from the top of this table to its bottom.
ALLOWED = {
    "_common": "",
    "groups": "",
    "polytopes": "groups",
    "networks": "polytopes",
    "_scip": "",
    "_model": "_scip",
    "detection": "_model groups",
    "planning": "_model _scip groups",
    "_blocks": "_model",
    "_decomposition": "_blocks _model",
    "_side": "_blocks _decomposition _model _scip _wording detection groups planning",
    "_wording": "_blocks groups planning",
    "_enumeration": "_model _scip detection groups",
    "_constraints": "_scip groups networks polytopes",
    "_ordering": "_model _scip groups planning polytopes",
    "_handling": "_model _ordering _scip _side _wording detection groups planning",
    "adapters": "_handling _scip planning",
    "_writing": "_model _scip detection groups planning",
    "_files": "_model _scip",
    "_reformulation": "_blocks _decomposition _files _model _scip _side detection planning",
    "problems": "_files _model _scip",
    "harness": "_constraints _files _handling _model _scip planning problems",
    "_papers": "_constraints _files _scip harness polytopes problems",
    "cli": "_reformulation _handling _model _papers _scip _wording _writing detection groups harness "
    "planning problems",
}


def imports_of(path):
    """The modules that a file imports, inside functions and for type checking too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in MODULES else node.module


def part_of(module):
    """The subpackage or top-level module that holds a module."""
    return ".".join(module.split(".")[:2])


@pytest.fixture(scope="module")
def imports():
    return {module: set(imports_of(path)) for module, path in MODULES.items()}


def test_modules_import_in_no_circle(imports):
    TopologicalSorter(imports).prepare()  # raises CycleError, which names the circle


def test_each_part_imports_only_what_it_may(imports):
    found = {part: set() for part in ALLOWED}
    for module, imported in imports.items():
        if module not in ("scipsym", "scipsym.__main__"):
            ours = {name.split(".")[1] for name in imported if name.startswith("scipsym.")}
            found[module.split(".")[1]] |= ours - {module.split(".")[1], "_common"}
    assert found == {part: set(allowed.split()) for part, allowed in ALLOWED.items()}
    TopologicalSorter(found).prepare()


def test_polytopes_import_each_other_in_no_circle(imports):
    sorter = TopologicalSorter()
    for module, imported in imports.items():
        if module.startswith("scipsym.polytopes."):
            others = {name.split(".")[2] for name in imported if name.startswith("scipsym.polytopes.")}
            sorter.add(module.split(".")[2], *others - {module.split(".")[2]})
    sorter.prepare()


def test_only_one_module_declares_c_functions():
    loading = [name for name, path in MODULES.items() if re.search(r"ctypes\.\w*DLL", path.read_text())]
    assert loading == ["scipsym._files.trial", "scipsym._scip.library", "scipsym.cli._solve"]
    declaring = [name for name, path in MODULES.items() if "def SCIP" in path.read_text()]
    assert declaring == ["scipsym._scip.api"]


def test_no_folder_has_more_than_20_modules():
    assert max(Counter(path.parent for path in MODULES.values()).values()) <= 20


def test_the_tests_mirror_the_parts():
    folders = {path.parent.name for path in (ROOT / "tests").glob("*/test_*.py")}
    assert folders == {part.lstrip("_") for part in ALLOWED} | {"experiments"}


@pytest.mark.parametrize("package", ["scipsym.polytopes", "scipsym.networks", "scipsym.groups"])
def test_the_mathematics_does_not_reach_the_solver(imports, package):
    reached, waiting = set(), {module for module in MODULES if part_of(module) == package}
    while waiting:
        reached |= waiting
        waiting = {name for module in waiting for name in imports.get(module, ())} - reached
    assert "numpy" in reached
    assert not {name for name in reached if name.partition(".")[0] == "pyscipopt"}


def test_no_source_file_is_over_400_lines():
    assert [module for module, path in MODULES.items() if path.read_bytes().count(b"\n") > 400] == []
