"""What is interchangeable in a model, in a few sentences."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from scipsym._common.arrays import Indices, joined
from scipsym._common.words import counted, in_words, name_list, printable
from scipsym._wording.indexed import Claim, Family, IndexedNames
from scipsym.groups._group import Factor, log10_factorial
from scipsym.groups._signed import SignedFactor

_MOST_FAMILIES, _MOST_CLAUSES, _MOST_SETS, _MOST_VALUES, _MOST_STEMS = 5, 4, 6, 6, 4


class Structure:
    """Interchangeable columns as claims about indices where the names allow it, and otherwise as they are."""

    def __init__(self, names: list[str], factors: Sequence[Factor]) -> None:
        self._names = names
        self._indexed = IndexedNames(names)
        claims: dict[Family, list[Claim]] = defaultdict(list)
        matrices: dict[Family | None, list[Indices]] = defaultdict(list)
        for matrix in (matrix for factor in factors for matrix in factor.column_symmetries):
            if claim := self._indexed.claim_of(matrix):
                claims[claim.family].append(claim)
            matrices[claim.family if claim else None].append(matrix)
        ranked = sorted(claims, key=lambda family: -sum(matrix.size for matrix in matrices[family]))
        self.claims = {family: claims[family] for family in ranked[:_MOST_FAMILIES]}
        others = [matrix for family in (None, *ranked[_MOST_FAMILIES:]) for matrix in matrices[family]]
        self.unnamed = sorted(others, key=lambda matrix: -matrix.size)
        self.irregular = [factor for factor in factors if _is_more_than_columns(factor)]

    def sentences(self, mirrored: Indices) -> list[str]:
        lines = [sentence_for(family, claims) for family, claims in self.claims.items()]
        if blocks := [matrix for matrix in self.unnamed if len(matrix) > 1]:
            (height, width), names = blocks[0].shape, name_list(self._names, blocks[0][0])
            example = f"{width:,} interchangeable blocks of {height:,} variables, with {names} first"
            lines.append(example if len(blocks) == 1 else f"{_sets_of(blocks, 'blocks')}, such as {example}")
        if twins := [matrix for matrix in self.unnamed if len(matrix) == 1]:
            names = name_list(self._names, twins[0][0])
            one = f"{twins[0].size:,} interchangeable variables ({names})"
            lines.append(one if len(twins) == 1 else f"{_sets_of(twins, 'variables')}, such as {names}")
        if self.irregular:
            variables = joined([factor.variables for factor in self.irregular])
            ways = "in further ways" if lines else "together, in ways that have no simple form"
            lines.append(f"{self._some(variables)} can be permuted {ways}")
        if len(mirrored):
            lines.append(f"{self._some(mirrored)} can be mirrored, as x is by 1 - x")
        return lines

    def _some(self, variables: Indices) -> str:
        stems = list(dict.fromkeys(self._indexed.stems[k] for k in variables.tolist()))
        few = len(stems) <= _MOST_STEMS < len(variables) and all(stems)
        names = in_words([*map(printable, stems)]) if few else name_list(self._names, variables)
        return f"{counted(len(variables), 'variable')} ({names})"


def mirrored_by(factors: Sequence[Factor]) -> Indices:
    return joined([factor.mirrored for factor in factors if isinstance(factor, SignedFactor)])


def _is_more_than_columns(factor: Factor) -> bool:
    if isinstance(factor, SignedFactor) and len(factor.mirrored):
        return not factor.column_symmetries and len(factor.orbits()) < len(factor.variables)
    in_columns = sum(log10_factorial(matrix.shape[1]) for matrix in factor.column_symmetries)
    return factor.log10_order - in_columns > 0.1


def _sets_of(matrices: list[Indices], noun: str) -> str:
    widths = sorted({matrix.shape[1] for matrix in matrices})
    sizes = f"{widths[0]:,}" + f" to {widths[-1]:,}" * (len(widths) > 1)
    return f"{len(matrices):,} sets of {sizes} interchangeable {noun}"


def sentence_for(family: Family, claims: list[Claim]) -> str:
    """Such as "x[i,k]: the 4 values of k are interchangeable; so are i = 0..2 and 3..6"."""
    conditions: dict[tuple[int, tuple[int, ...]], list[Claim]] = defaultdict(list)
    for claim in sorted(
        claims, key=lambda c: (len(c.values) < len(family.labels[c.position]), c.position, c.values)
    ):
        conditions[claim.position, claim.values].append(claim)
    clauses: dict[tuple[int, str], list[tuple[int, ...]]] = defaultdict(list)
    for (index, values), alike in conditions.items():
        clauses[index, _condition(family, alike)].append(values)
    (index, condition), (first, *rest) = next(iter(clauses.items()))
    clauses[index, condition] = rest
    followers = [*map(printable, dict.fromkeys(name for claim in claims for name in claim.followers))]
    later = [(key, sets) for key, sets in clauses.items() if sets]
    words = [
        value_sets(family, index, sets) + condition for (index, condition), sets in later[:_MOST_CLAUSES]
    ]
    if left := sum(len(sets) for _, sets in later[_MOST_CLAUSES:]):
        words.append(counted(left, "more set"))
    sentence = f"{family.title}: {value_sets(family, index, [first])} are interchangeable{condition}"
    sentence += f"; so are {'; and '.join(words)}" * bool(words)
    if len(followers) > _MOST_STEMS:
        followers[_MOST_STEMS - 1 :] = ["others"]
    return sentence + f" ({in_words(followers)} move{'s' * (len(followers) == 1)} along)" * bool(followers)


def _condition(family: Family, alike: list[Claim]) -> str:
    """For claims about the same values."""
    if not alike[0].where:
        return ""
    if len(alike) == 1:
        sides = [f"{family.letters[k]} = {printable(family.labels[k][value])}" for k, value in alike[0].where]
        return f" where {in_words(sides)}"
    indices = sorted({k for claim in alike for k, _ in claim.where})
    letters = in_words([family.letters[k] for k in indices])
    if len(alike) == math.prod(len(family.labels[k]) for k in indices):
        return f" for each {letters} separately"
    return f" for {len(alike):,} values of {letters} separately"


def value_sets(family: Family, index: int, sets: list[tuple[int, ...]]) -> str:
    labels, letter = family.labels[index], family.letters[index]
    if len(sets[0]) == len(labels):
        return f"the {len(labels):,} values of {letter}"
    words = [_values([labels[k] for k in values]) for values in sets[:_MOST_SETS]]
    words += [counted(len(sets) - _MOST_SETS, "more set")] * (len(sets) > _MOST_SETS)
    return f"{letter} = {in_words(words)}"


def _values(labels: list[str]) -> str:
    are_numbers = all(label.isdecimal() and len(label) < 20 for label in labels)
    if are_numbers and all(int(second) == int(first) + 1 for first, second in pairwise(labels)):
        return f"{labels[0]}..{labels[-1]}"
    if len(labels) > _MOST_VALUES:
        labels = [*labels[: _MOST_VALUES - 2], f"{len(labels) - _MOST_VALUES + 2:,} more"]
    return f"{{{', '.join(map(printable, labels))}}}"
