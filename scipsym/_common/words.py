"""Small pieces of the text that users read."""

from collections.abc import Sequence
from typing import Any

_NAMES_SHOWN = 4
TRUTHS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """The text with line breaks, terminal escapes and other invisible characters spelt out."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def shown(text: str) -> str:
    """A user's text in quotes, short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def name_of(names: list[str], variable: int) -> str:
    return printable(names[variable]) or f"#{variable}"


def name_list(names: list[str], variables: Any) -> str:
    """The first few names and the last."""
    if len(variables) <= _NAMES_SHOWN:
        return ", ".join(name_of(names, k) for k in variables)
    return f"{name_list(names, variables[: _NAMES_SHOWN - 1])}, ..., {name_of(names, variables[-1])}"


def in_words(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))
