"""Names with indices, such as x_3_1, x[3,1] and x(3,1), and what interchangeable columns mean in those."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.words import printable

_BRACKETS = re.compile(r"_?[\[(]+([^\[\]()]*)[\])]+")
_SEPARATORS = re.compile(r"[_#$.,]+|(?<=^[^\W\d_])(?=\d)")
_NUMBERED = re.compile(r"(\D+)(\d+)")
_PARTS = re.compile(r"\d+|\D+")
_LETTERS = {1: "i", 2: "ik", 3: "ijk", 4: "ijkl", 5: "ijklm"}


def _split(name: str) -> tuple[str, list[str]]:
    if groups := _BRACKETS.findall(name):
        return _BRACKETS.sub("", name), [part.strip(" _'\"") for group in groups for part in group.split(",")]
    stem, *indices = list(filter(None, _SEPARATORS.split(name))) or [name]
    if numbered := _NUMBERED.fullmatch(stem):
        return numbered[1], [numbered[2], *indices]
    return stem, indices


def natural_key(text: str) -> list[tuple[bool, int, str]]:
    """Sorts row_9 before row_10."""
    return [(not part.isdecimal(), len(part) * part.isdecimal(), part) for part in _PARTS.findall(text)]


@dataclass(frozen=True, eq=False)
class Family:
    """The variables whose names have one stem and equally many indices."""

    stem: str
    variables: Indices
    labels: list[list[str]]  # for each index, its values in their natural order
    codes: Indices  # for each variable, the places of its indices among those

    @property
    def letters(self) -> str:
        return _LETTERS[len(self.labels)]

    @property
    def title(self) -> str:
        return f"{printable(self.stem)}[{','.join(self.letters)}]"

    @cached_property
    def counts(self) -> list[Indices]:
        return [np.bincount(column) for column in self.codes.T]


def _family(stem: str, members: dict[int, list[str]]) -> Family:
    columns = list(zip(*members.values(), strict=True))
    while len(columns) > 1 and len(set(columns[0])) == 1 and not columns[0][0].isdecimal():
        stem += f"_{columns.pop(0)[0]}"  # as in is_used_3
    labels = [sorted(set(column), key=natural_key) for column in columns]
    places = [{label: k for k, label in enumerate(own)} for own in labels]
    codes = [[place[label] for label in column] for place, column in zip(places, columns, strict=True)]
    return Family(stem, np.array(list(members)), labels, np.array(codes).T)


class Claim(NamedTuple):
    """These values of one index are interchangeable, where some other indices have the given values."""

    family: Family
    position: int
    values: tuple[int, ...]
    where: tuple[tuple[int, int], ...]
    followers: list[str]  # the stems of the other variables that move


class IndexedNames:
    def __init__(self, names: list[str]) -> None:
        members: dict[tuple[str, int], dict[int, list[str]]] = defaultdict(dict)
        self.stems = []
        for variable, name in enumerate(names):
            stem, indices = _split(name)
            self.stems.append(stem)
            if len(indices) in _LETTERS:
                members[stem, len(indices)][variable] = indices
        self._families = [_family(stem, own) for (stem, _), own in members.items()]
        self._family_of, self._place = np.full(len(names), -1), np.zeros(len(names), np.int64)
        for number, family in enumerate(self._families):
            self._family_of[family.variables] = number
            self._place[family.variables] = np.arange(len(family.variables))
            for variable in family.variables.tolist():
                self.stems[variable] = family.stem

    def claim_of(self, matrix: Indices) -> Claim | None:
        """What it means that the columns are interchangeable, if that can be said exactly in the indices."""
        numbers = self._family_of[matrix]
        number = Counter(numbers[:, 0].tolist()).most_common(1)[0][0]
        inside = numbers == number
        if number < 0 or (inside != inside[:, :1]).any():
            return None
        family = self._families[number]
        codes = family.codes[self._place[matrix[inside[:, 0]]]]  # by row, column and index
        varying = np.flatnonzero((codes != codes[:, :1]).any(axis=(0, 1)))
        if len(varying) != 1 or (codes[:, :, (index := int(varying[0]))] != codes[0, :, index]).any():
            return None
        values, moved, where = np.unique(codes[0, :, index]), int(inside.sum()), list[tuple[int, int]]()
        if len(values) < matrix.shape[1]:
            return None
        if family.counts[index][values].sum() != moved:
            steady = (codes == codes[0, 0]).all(axis=(0, 1)) & [len(own) > 1 for own in family.labels]
            meant = (family.codes[:, steady] == codes[0, 0, steady]).all(axis=1)
            if (meant & np.isin(family.codes[:, index], values)).sum() != moved:
                return None
            where = [(k, int(codes[0, 0, k])) for k in np.flatnonzero(steady).tolist()]
        followers = dict.fromkeys(self.stems[k] for k in matrix[~inside[:, 0], 0].tolist())
        return Claim(family, index, tuple(values.tolist()), tuple(where), list(followers))

    def index_of(self, blocks: Indices) -> Claim | None:
        """The index whose values name the blocks, if there is one. A variable outside has the block -1."""
        count = blocks.max() + 1
        large = (family for family in self._families if len(family.variables) >= count)
        for family in sorted(large, key=lambda family: -len(family.variables)):
            own = blocks[family.variables]
            for position, codes in enumerate(family.codes[own >= 0].T):
                values, pairs = np.unique(codes), np.unique(np.column_stack([codes, own[own >= 0]]), axis=0)
                if len(values) == len(pairs) == len(np.unique(pairs[:, 1])) == count:
                    return Claim(family, position, tuple(values.tolist()), (), [])
        return None
