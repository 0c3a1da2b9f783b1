"""A user's morphological dictionary, packed so that millions of entries need no loading."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from depx.arrays import Ints, offsets_of
from depx.corpus.dictionary import Entry
from depx.features import columns
from depx.models.text.multiword import key_of
from depx.registry import saved

_BETWEEN_PIECES = re.compile(r"[\s|;:+<>]+")


def pieces_of(tags: str) -> list[str]:
    """`NOUN Case=Nom|Number=Sing`, `N;PL` and `subst:sg:nom` are each made of a few."""
    return [piece for piece in _BETWEEN_PIECES.split(tags.lower()) if piece]


def hints_of(entries: Sequence[Entry]) -> list[str]:
    """What a word's entries tell the tagger, which learns what each hint means."""
    analyses = {entry.tags for entry in entries}
    pieces = [set(pieces_of(tags)) for tags in analyses] or [set()]
    certain = [f"always {piece}" for piece in set.intersection(*pieces)]
    return sorted([*(f"is {tags}" for tags in analyses), *set.union(*pieces), *certain])


@saved("Dictionary")
@dataclass(frozen=True, eq=False)
class Dictionary:
    keys: Ints  # sorted hashes of the entries' forms
    offsets: Ints  # of each entry in `text`
    text: Ints  # UTF-8

    @staticmethod
    def of(entries: Iterable[Entry]) -> Dictionary:
        distinct = sorted(set(entries))
        keys = columns.hashes([key_of(entry.form) for entry in distinct])
        order = np.argsort(keys, kind="stable")
        lines = ["\t".join(distinct[i]).encode() for i in order.tolist()]
        offsets = offsets_of(np.array(list(map(len, lines))))
        return Dictionary(keys[order], offsets, np.frombuffer(b"".join(lines), np.uint8))

    def look_up(self, forms: Sequence[str]) -> list[list[Entry]]:
        """Each form's entries, in any case."""
        keys = list(map(key_of, forms))
        hashes = columns.hashes(keys)
        firsts, ends = (np.searchsorted(self.keys, hashes, s).tolist() for s in ("left", "right"))
        return [
            [entry for entry in map(self._entry, range(first, end)) if key_of(entry.form) == key]
            for key, first, end in zip(keys, firsts, ends, strict=True)
        ]

    def _entry(self, number: int) -> Entry:
        line = self.text[self.offsets[number] : self.offsets[number + 1]]
        return Entry(*line.tobytes().decode().split("\t"))
