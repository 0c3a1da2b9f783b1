"""The one exception that users are meant to see."""

import difflib
from collections.abc import Iterable


class DepxError(Exception):
    """Bad input or configuration. The message says where, what, and what to do."""


def suggest(given: str, valid: Iterable[str]) -> str:
    """The end of an error message about a name: the nearest valid one, then all of them."""
    names = sorted(valid)
    close = difflib.get_close_matches(given, names, n=1)
    guess = f"Did you mean {close[0]}? " if close else ""
    return f"{guess}Valid: {', '.join(names)}."
