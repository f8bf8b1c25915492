"""The benchmark of our handlers against SCIP's."""

import sys

import numpy as np
import pytest

import scipsym
from scipsym.groups._permutation import Permutation
from tests.constraints.orders import accepted_points, binary_model


def test_a_tiny_run_solves_everything_on_both_sides(script, tmp_path, monkeypatch):
    options = ["--tiny", "--seeds", "1", "--jobs", "1", "--out", str(tmp_path)]
    monkeypatch.setattr(sys, "argv", ["handlers.py", *options])
    script("handlers").main()
    assert "| all | 3 / 3 |" in (tmp_path / "handlers-tiny.md").read_text()


@pytest.mark.parametrize("images", [[1, 2, 0, 4, 5, 3], [3, 5, 2, 0, 4, 1], None])
def test_both_sides_state_the_same_order(script, images):
    accepted = []
    for side in script("_peers"), scipsym:
        model, x = binary_model([0] * 6)
        if images:
            side.add_symresack(model, x, Permutation(np.arange(6), np.array(images)), enforce=True)
        else:
            side.add_orbitope(model, np.reshape(x, (2, 3)), "full", enforce=True)
        accepted.append(accepted_points(model, x))
    assert np.array_equal(*accepted)


def test_a_stall_of_scip_is_no_gain(script):
    stalled, solved = {"seconds": 60, "optimum": None}, {"seconds": 2, "optimum": 7}
    assert script("handlers").counted_seconds((stalled, solved)) == (2, 2)
    assert script("handlers").counted_seconds((solved, stalled)) == (2, 60)
