"""The regular expressions must mean the same in every Python that the package admits."""

import importlib
import pkgutil
import re
from re import _parser

import scipsym._files
import scipsym.harness


def possessive_bodies(tree):
    if isinstance(tree, tuple) and tree[:1] and tree[0] is _parser.POSSESSIVE_REPEAT:
        yield tree[1][2]
    if isinstance(tree, tuple | list | _parser.SubPattern):
        for branch in tree:
            yield from possessive_bodies(branch)


def repeats_a_plain_group(pattern):
    """Before 3.11.5, Python leaves the position inside such a group where it fails."""
    safe = {"LITERAL", "NOT_LITERAL", "IN", "ANY", "ATOMIC_GROUP"}
    bodies = possessive_bodies(_parser.parse(pattern.pattern, pattern.flags))
    return any(len(body) > 1 or body[0][0].name not in safe for body in bodies)


def test_a_group_under_a_possessive_quantifier_is_atomic():
    assert repeats_a_plain_group(re.compile("x|(?>(?:ab?c)*+)"))
    patterns = [
        value
        for package in (scipsym._files, scipsym.harness)
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for value in vars(importlib.import_module(module.name)).values()
        if isinstance(value, re.Pattern)
    ]
    assert len(patterns) > 50
    assert [pattern.pattern for pattern in filter(repeats_a_plain_group, patterns)] == []
