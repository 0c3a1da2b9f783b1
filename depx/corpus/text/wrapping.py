"""Notice hard-wrapped text, whose line breaks would be taken for the ends of sentences."""

import unicodedata
from itertools import pairwise

_LINES_READ = 200
_WIDEST = 132  # characters in a wrapped line


def looks_wrapped(text: str) -> bool:
    """Whether many lines fill the width, and break off in the middle of a sentence."""
    lines = [line.strip() for line in text[: _LINES_READ * _WIDEST].split("\n")[:_LINES_READ]]
    pairs = [(line, following) for line, following in pairwise(lines) if line and following]
    width = max((len(line) for line, _ in pairs), default=0)
    breaks = sum(
        len(line) >= 0.7 * width and _goes_on(line[-1], following[0]) for line, following in pairs
    )
    return 16 <= width <= _WIDEST and breaks >= max(2, len(pairs) / 3)


def _goes_on(last: str, first: str) -> bool:
    is_open = unicodedata.category(last)[0] in "LM" or last in ",，、"
    return is_open and first.isalpha() and not first.isupper()
