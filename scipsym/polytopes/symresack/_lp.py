"""The extended formulation of a symresack.

Hojny and Pfetsch, "Polytopes associated with symmetry handling", Proposition 27: the convex hull of one cube
per critical position, and one for none. A cube has a coordinate per class of equal variables, and a class
takes in all its members, also those that come after the critical position.
"""

import numpy as np

from scipsym._common.arrays import Indices
from scipsym.polytopes._comparisons import make_comparisons, permutation_pair
from scipsym.polytopes._formulation import ABSENT, Formulation, FormulationBuilder, refuse_oversized
from scipsym.polytopes.symresack._single import cycles_of


def refuse_large_symresack(moved: int, cycles: int) -> None:
    refuse_oversized(3 * (moved - cycles + 1) * moved, f"a lexicographic order on {moved} variables")


def symresack_formulation(images: Indices, kind: str) -> Formulation:
    moved = np.flatnonzero(images != np.arange(len(images)))
    cycles = cycles_of(images)
    cubes = len(moved) - len(cycles) + 1
    refuse_large_symresack(len(moved), len(cycles))
    table = make_comparisons([permutation_pair(images)], len(images))
    builder = FormulationBuilder(len(images))
    multipliers = builder.add_variables(cubes)
    builder.add_rows(multipliers, 1, 1, 1)
    # The variable of the formulation that stands for each moved variable's share in each cube.
    shares = np.full((cubes, len(moved)), ABSENT)
    classes = np.arange(len(moved))
    critical = np.searchsorted(moved, np.column_stack([table.left, table.right]))
    for cube, multiplier in enumerate(multipliers):
        pair = classes[critical[cube]] if cube < len(critical) else None
        shares[cube] = _add_cube(builder, multiplier, classes, pair, packed=kind != "full")
        if pair is not None:
            classes[classes == pair[1]] = pair[0]
    builder.add_rows(np.column_stack([moved, shares.T]), [-1] + [1] * cubes, 0, 0)
    for cycle in cycles if kind != "full" else []:
        terms = np.column_stack([multipliers, shares[:, np.searchsorted(moved, cycle)]])
        builder.add_rows(terms, [-1] + [1] * len(cycle), -np.inf if kind == "packing" else 0, 0)
    return builder.build()


def _add_cube(
    builder: FormulationBuilder, multiplier: int, classes: Indices, pair: Indices | None, *, packed: bool
) -> Indices:
    """Add the free classes, scaled by the multiplier. The classes in ``pair`` are 1 and 0."""
    sizes = np.bincount(classes)
    free = sizes == 1 if packed else sizes > 0  # two variables of one cycle cannot both be 1
    share = np.full(len(sizes), ABSENT)
    if pair is not None:
        free[pair], share[pair[0]] = False, multiplier
    share[free] = builder.add_variables(int(free.sum()))
    builder.add_rows(np.column_stack([share[free], np.full(free.sum(), multiplier)]), [1, -1], -np.inf, 0)
    return share[classes]
