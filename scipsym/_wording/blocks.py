"""What keeps similar blocks from being interchangeable, in one sentence."""

from dataclasses import dataclass

import numpy as np

from scipsym._blocks.similar import Likeness
from scipsym._common.words import counted, in_words, name_list, printable
from scipsym._wording.indexed import IndexedNames, natural_key
from scipsym._wording.structure import value_sets


@dataclass(frozen=True)
class NamedBlocks:
    """It prints as "x[i,k]: the 56 values of k are interchangeable but for the rows order_1 to order_55"."""

    likeness: Likeness
    names: list[str]
    order_rows: list[str]

    def __str__(self) -> str:
        labels, kinds, differences, _ = self.likeness
        rows, words = self._rows(), in_words(differences)
        if kinds > 1:
            rules = (
                "their own rows" if kinds > labels.max() else f"their own rows, which are of {kinds:,} kinds"
            )
            predicate = f"are blocks that differ in {rules}" + f", and in {words}" * bool(words)
        elif differences:
            predicate = f"differ only in {words}"
        else:
            return f"{self._subject()} are interchangeable but for {rows}"
        return f"{self._subject()} {predicate}" + f"; they are ordered by {rows}" * bool(rows)

    def _subject(self) -> str:
        labels = self.likeness.labels[: len(self.names)]
        if claim := IndexedNames(self.names).index_of(labels):
            return f"{claim.family.title}: {value_sets(claim.family, claim.position, [claim.values])}"
        example = name_list(self.names, np.flatnonzero(labels == labels.max()))
        return f"{counted(int(labels.max()) + 1, 'set')} of variables, such as {{{example}}},"

    def _rows(self) -> str:
        names = [printable(name) for name in sorted(set(self.order_rows), key=natural_key)]
        if not all(names) or len(names) < len(self.order_rows):
            return counted(len(self.order_rows), "row")
        if len(names) > 2:
            return f"the {len(names):,} rows {names[0]} to {names[-1]}"
        return f"the row{'s' * (len(names) - 1)} {in_words(names)}" if names else ""
