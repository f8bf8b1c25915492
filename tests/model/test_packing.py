"""What is proved about sums must hold in every solution, and the usual ways to write them must be seen."""

import itertools
import random

import numpy as np
import pytest

from scipsym._model.packing import Conflicts, equal_column_sums, packing_rows
from scipsym._model.snapshot import take_snapshot
from tests.detection.models import Sketch, stable_sets


def snapshot_and_matrix(sketch, rows):
    model, keys = sketch.build()
    return take_snapshot(model), np.array([[keys.index(key) for key in row] for row in rows])


def with_kind(sketch, key, kind):
    sketch.kinds[key] = kind
    return sketch


@pytest.mark.parametrize(
    ("sketch", "expected"),
    [
        (Sketch().add("abc", 1, 1), 2),
        (Sketch().add("abc", rhs=1).add("abc", lhs=1), 2),
        (Sketch().add(dict.fromkeys("abc", -2.5), -2.5, -2.5), 2),
        (stable_sets(["ab", "bc", "ac"]).add("abc", lhs=1), 2),
        (Sketch().add("abcd", 1, 1), 1),
        (Sketch().add({"a": 4, "b": 5, "c": 6, "d": 1}, rhs=8), 1),
        (Sketch().add({"a": 1, "b": 1, "c": 1, "d": -1}, rhs=0), 1),
        (stable_sets(["ab", "bc"]), 0),
        (Sketch().add("abc", lhs=1), 0),
        (Sketch().add("abc", rhs=2 - 1e-7), 0),
        (with_kind(Sketch().add("abcd", 1, 1), "d", ("C", -1, 1, 0)), 0),
        (with_kind(Sketch().add("abcd", 1, 1), "d", ("C", None, None, 0)), 0),
        (with_kind(Sketch().add("abc", 1, 1), "a", ("C", 0, 1, 0)), 0),
        (with_kind(Sketch().add("abc", rhs=0), "a", ("I", -1, 1, 0)), 0),
    ],
)
def test_ways_to_write_a_packing_row(sketch, expected):
    assert packing_rows(*snapshot_and_matrix(sketch, ["abc"])).tolist() == [expected]


@pytest.mark.parametrize(
    ("sides", "expected"),
    [((2, 2), (2, "==")), ((-np.inf, 2), (2, "<=")), ((1, np.inf), (1, ">=")), ((-np.inf, 3), None)],
)
def test_column_sums(sides, expected):
    sketch = Sketch().add("abc", *sides).add("def", *sides).add("gh", lhs=1)
    found = equal_column_sums(*snapshot_and_matrix(sketch, ["ad", "gh", "be", "cf"]))
    assert (found and found[:2]) == expected
    assert found is None or found[2].tolist() == [True, False, True, True]


def test_different_column_sums_are_not_equal():
    sketch = Sketch().add("abc", 1, 1).add("def", 2, 2)
    assert equal_column_sums(*snapshot_and_matrix(sketch, ["ad", "be", "cf"])) is None


def solutions(sketch, keys):
    points = np.array(list(itertools.product([0, 1], repeat=len(keys))))
    for terms, lhs, rhs in sketch.rows:
        activity = points @ [terms.get(key, 0) for key in keys]
        points = points[(lhs <= activity) & (activity <= rhs)]
    return points


def random_sketch(shuffler, rows):
    sketch = Sketch().add(range(6), rhs=6)
    for _ in range(rows):
        terms = {key: shuffler.choice([1, 1, 1, 2, 3, -1]) for key in shuffler.sample(range(3), 3)}
        terms |= {3 + key: shuffler.choice([1, -1]) for key in range(shuffler.choice([0, 0, 1]))}
        side = shuffler.randint(1, 3)
        sides = shuffler.choice([(side, side), (-np.inf, side), (side, np.inf)])
        sketch.add(terms, *sides).add({(key + 3) % 6: a for key, a in terms.items()}, *sides)
    return sketch


def test_claims_hold_in_every_solution():
    seen = set()
    for seed in range(150):
        sketch = random_sketch(random.Random(seed), 1 + seed % 2)
        model, keys = sketch.build(seed)
        snapshot, points = take_snapshot(model), solutions(sketch, keys)
        matrix = np.argsort(keys).reshape(2, 3)
        sums = points[:, matrix].sum(axis=2)
        for kind, row_sums in zip(packing_rows(snapshot, matrix).tolist(), sums.T, strict=True):
            assert set(row_sums) <= ({0, 1, 2, 3}, {0, 1}, {1})[kind]
            seen.add(kind)
        if found := equal_column_sums(snapshot, matrix.T):
            k, sense, flags = found
            compare = {"==": np.equal, "<=": np.less_equal, ">=": np.greater_equal}[sense]
            assert compare(points[:, matrix[:, flags]].sum(axis=2), k).all()
            seen.add(sense)
        conflicts = Conflicts(snapshot)
        for variable in range(6):
            assert not points[points[:, variable] == 1][:, conflicts.neighbours(variable)].any()
    assert seen == {0, 1, 2, "==", "<=", ">="}


def test_conflicts_of_one_row_are_all_found():
    sketch = Sketch().add({"a": 7, "b": 5, "c": 4, "d": 2, "e": 1, "y": -8}, rhs=0)
    model, keys = sketch.build()
    conflicts = Conflicts(take_snapshot(model))
    found = {key: "".join(sorted(keys[k] for k in conflicts.neighbours(v))) for v, key in enumerate(keys)}
    assert found == {"a": "bcd", "b": "ac", "c": "ab", "d": "a", "e": "", "y": ""}
