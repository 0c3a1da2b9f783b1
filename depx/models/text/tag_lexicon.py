"""The tags that each word had in training."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from depx.arrays import Ints
from depx.registry import saved


@saved("TagLexicon")
@dataclass(frozen=True, eq=False)
class TagLexicon:
    """For each known word's hash, a bit for each UPOS it was seen with: the `known` column."""

    words: Ints
    tags: Ints

    @staticmethod
    def count(words: Ints, upos: Ints) -> TagLexicon:
        known, index = np.unique(np.append(words, np.uint32(0)), return_inverse=True)
        tags = np.zeros(len(known), np.int64)
        np.bitwise_or.at(tags, index[:-1], 1 << (upos.astype(np.int64) % 63))
        return TagLexicon(known, tags)

    def look_up(self, words: Ints) -> Ints:
        at = np.searchsorted(self.words, words).clip(max=len(self.words) - 1)
        return np.where(self.words[at] == words, self.tags[at], 0)
