"""With which plan auto starts, and whether a rival waits."""

import pytest

from scipsym import handle_symmetry, problems
from scipsym._handling.entry import find_session


def _start_and_rival(instance, **options):
    model = problems.load(instance)[0]
    handle_symmetry(model, **options)
    model.presolve()
    plan = find_session(model).record.findings.plan
    return "SCIP" if not plan.active else "steered" if plan.steers else "plain", bool(plan.side.rival)


@pytest.mark.parametrize(
    ("instance", "start"),
    [
        ("seating:12,4,1", "steered"),
        ("sequencing:6,3,1", "plain"),
        ("lots:3,3,4,1", "plain"),
        ("strip:11,3,2", "plain"),
        ("sequencing:6,2,1", "SCIP"),
    ],
)
def test_only_a_steered_start_has_a_rival(instance, start):
    assert _start_and_rival(instance) == (start, start == "steered")


def test_the_user_s_options_can_make_the_start_plain():
    assert _start_and_rival("seating:12,4,1", branching=False, fewer_cuts=False) == ("plain", False)


@pytest.mark.parametrize(
    ("options", "separators"), [({}, {"rapidlearning": -1}), ({"fewer_cuts": False}, {})]
)
def test_a_plain_start_does_without_rapid_learning_alone(options, separators):
    model = problems.load("sequencing:6,3,1")[0]
    handle_symmetry(model, **options)
    model.presolve()
    assert find_session(model).record.findings.plan.separators == separators
