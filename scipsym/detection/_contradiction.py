"""Why a permutation of some variables is no symmetry, in the user's own names.

Each variable and row gets two colours: what it sees of those variables before they are permuted, and after.
A symmetry would give each one an image whose second colour is its first. Colours spread from those variables
one step at a time, so the first that has no partner is the nearest cause.
"""

from collections import Counter

import numpy as np

from scipsym._common.arrays import Flags, Indices
from scipsym._common.sparse import classes_of, hash_of, owners_of, select_rows, sums_of
from scipsym._common.words import name_of, printable
from scipsym._model.constraints import constraint_name
from scipsym._model.snapshot import Snapshot
from scipsym.detection._formulation import plain_formulation
from scipsym.detection._terms import OWN_ROLE
from scipsym.groups._columns import swap_of
from scipsym.groups._permutation import Permutation

_ROUNDS = 50
_NAMES_SHOWN = 4


def contradiction(snapshot: Snapshot, matrix: Indices, sense: int) -> str:
    witness = _Witness(snapshot, sense)
    for column in range(1, matrix.shape[1]):
        if cause := witness.against(matrix, swap_of(matrix[:, 0], matrix[:, column])):
            first, other = (name_of(snapshot.names, k) for k in matrix[0, [0, column]].tolist())
            return f"if the columns of {first} and {other} are swapped, {cause}"
    return "no single constraint tells them apart, but no symmetry of the whole model swaps them"


def why_no_symmetry(snapshot: Snapshot, permutation: Permutation, sense: int) -> str:
    """For a permutation of all variables that has failed the exact test."""
    cause = _Witness(snapshot, sense).against(np.arange(len(snapshot.lower)), permutation)
    return cause or "it does not map the constraints onto each other"


def _unmatched(before: Indices, after: Indices) -> Indices:
    """Those whose first colour is more frequent than it is as a second one."""
    changed = np.flatnonzero(before != after)
    surplus = Counter(before[changed].tolist()) - Counter(after[changed].tolist())
    return changed[np.isin(before[changed], list(surplus))]


class _Witness:
    def __init__(self, snapshot: Snapshot, sense: int) -> None:
        self._snapshot, self._sense = snapshot, sense
        self._formulation, self._origins = plain_formulation(snapshot)
        self._distinct = classes_of(self._formulation.row_hashes)[1]
        self._rows = rows = select_rows(self._formulation.rows, self._distinct)
        self._owners, self._labels = owners_of(rows.starts), hash_of(rows.coefficients)
        self._shapes = hash_of(*self._formulation.heads)[self._distinct] + sums_of(rows.starts, self._labels)

    def against(self, variables: Indices, permutation: Permutation) -> str:
        """The permutation says where ``variables`` go. The others may follow in any way."""
        colours = np.zeros((2, self._formulation.size + self._formulation.terms), np.int64)
        colours[:, variables.ravel()] = hash_of(variables.ravel())
        colours[1, permutation.images] = colours[0, permutation.support]
        declared, rows = colours[0] != 0, self._rows
        for _ in range(_ROUNDS):
            if cause := self._among_variables(colours):
                return cause
            informative = (declared | (colours[0] != colours[1]))[rows.indices]
            seen = [
                sums_of(rows.starts, hash_of(self._labels, c[rows.indices]) * informative) for c in colours
            ]
            before, after = (hash_of(self._shapes, total) for total in seen)
            if len(culprits := _unmatched(before, after)):
                return self._about_rows(culprits)
            classes = len(np.unique(colours[0]))
            colours = np.array(
                [
                    self._heard(*pair, before != after, declared)
                    for pair in zip(colours, (before, after), strict=True)
                ]
            )
            if len(np.unique(colours[0])) == classes:
                break
        return ""

    def _heard(self, colours: Indices, row_colours: Indices, touched: Flags, declared: Flags) -> Indices:
        news = np.zeros_like(colours)
        messages = hash_of(self._labels, row_colours[self._owners]) * touched[self._owners]
        np.add.at(news, self._rows.indices, messages)
        return np.where(declared, colours, hash_of(colours, news))

    def _among_variables(self, colours: Indices) -> str:
        snapshot, (before, after) = self._snapshot, colours[:, : self._formulation.size]
        kinds = np.where(
            snapshot.integral, "integer", np.where(snapshot.implied > 0, "implied", "continuous")
        )
        traits = {"type": kinds, "lower bound": snapshot.lower, "upper bound": snapshot.upper}
        for word, trait in {**traits, "cost": self._sense * snapshot.costs + 0.0}.items():
            numbers = np.unique(trait, return_inverse=True)[1]
            for k in _unmatched(hash_of(before, numbers), hash_of(after, numbers)).tolist():
                for other in np.flatnonzero((after == before[k]) & (trait != trait[k])).tolist():
                    first, second = name_of(snapshot.names, k), name_of(snapshot.names, other)
                    return f"{first} has the {word} {trait[k]}, but its partner {second} has {trait[other]}"
        for k in np.flatnonzero((before != after) & snapshot.opaque).tolist():
            return f"{name_of(snapshot.names, k)} moves, and it is in a constraint that must not be permuted"
        return ""

    def _about_rows(self, culprits: Indices) -> str:
        pointers = [self._origin(row) for row in culprits[: 2 * _NAMES_SHOWN].tolist()]
        names = list(dict.fromkeys(printable(constraint_name(pointer)) for pointer in pointers if pointer))
        if len(names) <= 1:
            return f"{f'the constraint {names[0]}' if names else 'an expression'} has no counterpart"
        more = " and others" * (len(names) > _NAMES_SHOWN)
        return f"the constraints {', '.join(names[:_NAMES_SHOWN])}{more} have no counterparts"

    def _origin(self, row: int) -> int:
        """For the definition of a term, a constraint that has the term, if there is one."""
        rows = self._rows
        while self._distinct[row] >= len(self._origins):
            term = rows.indices[rows.starts[row + 1] - 1]
            users = self._owners[(rows.indices == term) & (rows.coefficients != OWN_ROLE)]
            if not len(users):
                return 0
            row = int(users[0])
        return int(self._origins[self._distinct[row]])
