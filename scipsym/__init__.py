"""Symmetry handling for mixed-integer programs inside SCIP.

Public are the names in the ``__all__`` of this package and of its subpackages. Any module or name that
starts with an underscore is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scipsym._constraints.column_constrained import add_column_constrained_orbitope
    from scipsym._constraints.disjunction import add_disjunction
    from scipsym._constraints.member import ConstraintStatistics
    from scipsym._constraints.orbitope import add_orbitope
    from scipsym._constraints.ordered_rows import add_ordered_rows
    from scipsym._constraints.piecewise import add_piecewise_linear
    from scipsym._constraints.symresack import add_orbisack, add_symresack
    from scipsym._constraints.symretope import add_symretope
    from scipsym._enumeration.entry import distinct_solutions
    from scipsym._handling.entry import handle_symmetry
    from scipsym._reformulation.entry import reformulate
    from scipsym.detection._detect import detect
    from scipsym.groups._group import Factor, SymmetryGroup
    from scipsym.groups._permutation import Permutation

# Names load on first use, so that the command line and the solver-free packages start without SCIP.
_HOMES = {
    "Factor": "groups._group",
    "Permutation": "groups._permutation",
    "SymmetryGroup": "groups._group",
    "detect": "detection._detect",
    "add_disjunction": "_constraints.disjunction",
    "add_piecewise_linear": "_constraints.piecewise",
    "ConstraintStatistics": "_constraints.member",
    "add_column_constrained_orbitope": "_constraints.column_constrained",
    "add_orbisack": "_constraints.symresack",
    "add_orbitope": "_constraints.orbitope",
    "add_ordered_rows": "_constraints.ordered_rows",
    "add_symresack": "_constraints.symresack",
    "add_symretope": "_constraints.symretope",
    "distinct_solutions": "_enumeration.entry",
    "handle_symmetry": "_handling.entry",
    "reformulate": "_reformulation.entry",
}
_SUBPACKAGES = ("adapters", "harness", "networks", "polytopes", "problems")

__all__ = [
    "ConstraintStatistics",
    "Factor",
    "Permutation",
    "SymmetryGroup",
    "add_column_constrained_orbitope",
    "add_disjunction",
    "add_orbisack",
    "add_orbitope",
    "add_ordered_rows",
    "add_piecewise_linear",
    "add_symresack",
    "add_symretope",
    "detect",
    "distinct_solutions",
    "handle_symmetry",
    "reformulate",
]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(_import_module(f"scipsym.{_HOMES[name]}"), name)
    if name in _SUBPACKAGES:
        return _import_module(f"scipsym.{name}")
    raise AttributeError(f"module 'scipsym' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES]
