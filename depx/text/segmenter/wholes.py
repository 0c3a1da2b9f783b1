"""What no token boundary may cut: grapheme clusters (UAX #29), addresses, ISO dates, and rules."""

import re
from collections.abc import Iterator

import numpy as np
import regex

from depx.corpus.characters import having
from depx.kernels.arrays import Bools, Ints

_CLUSTER = regex.compile(r"\X")
# Between two of these characters a cluster always ends.
_STANDS_ALONE = regex.compile(r"[\p{GCB=Other}\p{GCB=Control}\p{GCB=LV}\p{GCB=LVT}]")
# Scripts without spaces are left out, since their text runs on right after an address.
_LETTER = r"[[\p{L}\p{M}\p{N}]--[\p{ea=W}\p{ea=F}\p{lb=SA}]]"
_HOST = rf"[{_LETTER}\-]+(?:\.[{_LETTER}\-]+)+"
_REST = rf"[{_LETTER}\-._~:/?#\[\]@!$&'()*+,;=%]"
_ADDRESS = regex.compile(
    rf"""(?<![a-z0-9])(?:
        [a-z][a-z0-9+]{{1,15}}://{_REST}+
      | (?:mailto:)?{_LETTER}[{_LETTER}\-._%+]{{0,63}}@{_HOST}
      | www\.{_HOST}(?:[:/?\#]{_REST}*)?
      | [a-z0-9][a-z0-9\-.]{{0,63}}\.(?:com|org|net|edu|gov|info)(?![a-z0-9\-@])(?:\.[a-z]{{2}}\b)?
        (?:/{_REST}*)?
      | (?<!-)[12][0-9]{{3}}-[01][0-9]-[0-3][0-9](?![a-z0-9\-])
    )""",
    regex.VERSION1 | regex.IGNORECASE | regex.VERBOSE,
)
# Far quicker to search for than the addresses themselves.
_SIGNS = [
    re.compile(sign)
    for sign in ("://", "@", r"\.(?i:(?<=www\.)|com|org|net|edu|gov|info)", r"-[01][0-9]-")
]
_LONGEST_LEAD = 80  # characters of an address before its sign
_SPACE = re.compile(r"\s|$")
_RULE = re.compile(r"([^\w\s]|_)\1{7,}+")
_OPENING = {")": "(", "]": "["}


def cluster_ends(points: Ints, spaced: Bools, cuts: Ints) -> Ints:
    """Give the last character of the grapheme cluster of each of the characters `cuts`."""
    alone = having(points, lambda character: bool(_STANDS_ALONE.match(character)))
    surely_ends = spaced | (alone & np.append(alone[1:], True))
    doubtful = np.flatnonzero(~surely_ends[cuts])
    if not len(doubtful):
        return cuts
    bounds, ends = np.append(0, np.flatnonzero(surely_ends) + 1), surely_ends.copy()
    for run in np.unique(np.searchsorted(bounds, cuts[doubtful], "right")).tolist():
        start, end = bounds[run - 1 : run + 1].tolist()
        clusters = _CLUSTER.finditer(points[start:end].tobytes().decode("utf-32-le"))
        ends[[start + cluster.end() - 1 for cluster in clusters]] = True
    last = np.flatnonzero(ends)
    return last[np.searchsorted(last, cuts)]


def addresses(text: str) -> Iterator[tuple[int, int]]:
    """Find the start and end of each URL, e-mail address or date, less any mark after it."""
    searched = 0
    for at in sorted(match.start() for sign in _SIGNS for match in sign.finditer(text)):
        if at < searched:
            continue
        start, searched = max(at - _LONGEST_LEAD, searched), _next_space(text, at)
        start = max(start, text.rfind(" ", start, at))
        for match in _ADDRESS.finditer(text, start, searched):
            yield match.start(), match.start() + _length(match[0])


def rules(text: str) -> Iterator[tuple[int, int]]:
    """Find each long run of one mark, such as a line of asterisks."""
    return (match.span() for match in _RULE.finditer(text))


def _next_space(text: str, at: int) -> int:
    space = _SPACE.search(text, at)
    assert space
    return space.start()


def _length(address: str) -> int:
    """A closing bracket belongs to an address only if it was opened there."""
    unopened = {close: address.count(close) - address.count(_OPENING[close]) for close in _OPENING}
    end = len(address)
    while (last := address[end - 1]) in ".,;:!?'*([" or unopened.get(last, 0) > 0:
        if last in unopened:
            unopened[last] -= 1
        end -= 1
    return end
