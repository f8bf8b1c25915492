"""Whatever a release offers stays: names, arguments with their places and defaults, commands and flags."""

import inspect
from pathlib import Path

import pytest

import scipsym
from tests.interface import interface

RELEASES = sorted((Path(__file__).parent / "releases").glob("*.txt"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_a_release_is_still_offered(release):
    released, offered = release.read_text().splitlines(), set(interface())
    assert len(released) > 500
    assert [line for line in released if line not in offered] == []


@pytest.mark.parametrize("name", [name for name in scipsym.__all__ if name.startswith("add_")])
def test_the_help_of_a_constraint_explains_every_argument(name):
    function = getattr(scipsym, name)
    entries = {word for line in function.__doc__.splitlines() for word in line.split(", ")}
    assert set(inspect.signature(function).parameters) <= entries
