"""Sentences as an encoder sees them: windows of word pieces, packed into rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from depx.kernels.arrays import Floats, Ints, offsets_of, ranges
from depx.parsers.neural.packing import packs, parsing_shapes
from depx.process.devices import is_accelerated

_PLACES, _ACCELERATED_PLACES = 1024, 8192  # in a pack


def windows(length: int, size: int) -> Iterator[tuple[int, int, int, int]]:
    """(start, end, first kept, end of kept): every piece is kept once, far from a window's edge."""
    start = done = 0
    while start + size < length:
        kept_end = start + size - size // 4
        yield start, start + size, done, kept_end
        done, start = kept_end, min(start + (size + 1) // 2, length - size)
    yield start, length, done, length


class Rows(NamedTuple):
    """One pack, as arrays [row, place] on the host or on the device."""

    pieces: Any
    positions: Any
    window: Any  # the same number for pieces that attend to each other, and 0 for an empty place
    shares: Any  # of its word's vector
    targets: Any  # the place in the row where that vector goes


class Windows(NamedTuple):
    """Each window's items, one after another: a start mark, its pieces, and an end mark."""

    pieces: Ints
    positions: Ints
    words: Ints  # that each item is a piece of
    shares: Floats  # of its word's vector; 0 for a mark, or for a piece that is only context
    offsets: Ints  # of the windows
    firsts: Ints  # each sentence's first window, and last the number of them

    @staticmethod
    def of(pieces: Ints, counts: Ints, offsets: Ints, marks: Sequence[int], size: int) -> Windows:
        """`counts` are each word's pieces, and `offsets` the sentences' first words."""
        bounds = offsets_of(counts)[offsets].tolist()
        by_sentence = [np.add(list(windows(b - a, size)), a) for a, b in pairwise(bounds)]
        start, end, first_kept, end_of_kept = np.concatenate(by_sentence).T
        sizes = end - start + 2
        source = ranges(start - 1, sizes)
        is_kept = (first_kept.repeat(sizes) <= source) & (source < end_of_kept.repeat(sizes))
        source, starts = source.clip(0, len(pieces) - 1), offsets_of(sizes)
        items, words = pieces[source], np.arange(len(counts)).repeat(counts)[source]
        items[starts[:-1]], items[starts[1:] - 1] = marks[:2]
        return Windows(
            items,
            ranges(np.zeros_like(sizes), sizes),
            words,
            (is_kept / counts[words]).astype(np.float32),
            starts,
            offsets_of(np.array(list(map(len, by_sentence)))),
        )

    @property
    def starts(self) -> Ints:
        """Each sentence's first item, and last the number of them."""
        return self.offsets[self.firsts]

    def packed(self) -> list[Ints]:
        """Put the items into packs [row, place], with -1 for an empty place.

        On a CPU a pack loses its empty rows, so that one sentence takes little time. To an
        accelerator, a new shape costs more than those rows do.
        """
        if is_accelerated():
            packed = packs(parsing_shapes(_ACCELERATED_PLACES), np.diff(self.offsets))
        else:
            packed = (p.trimmed() for p in packs(parsing_shapes(_PLACES), np.diff(self.offsets)))
        return [pack.placed(self.offsets, pieces=True) for pack in packed]

    def rows(self, items: Ints) -> Rows:
        """Describe a pack of items. A word's vector goes to the place of its first piece there."""
        is_item, positions = items >= 0, self.positions[items]
        window = np.cumsum(positions == self.positions[0], axis=1) * is_item
        shares = self.shares[items] * is_item
        words = np.where(shares > 0, self.words[items], -1)
        begins = np.diff(words, axis=1, prepend=-1) != 0
        targets = np.maximum.accumulate(begins * np.arange(items.shape[1]), axis=1)
        arrays = self.pieces[items], positions, window, targets
        pieces, positions, window, targets = (each.astype(np.int32) for each in arrays)
        return Rows(pieces, positions, window, shares, targets)

    def gathered(self, items: Ints, rows: Rows) -> tuple[Ints, Ints]:
        """Give the words that a pack has pieces of, and their vectors' slots in its flat rows."""
        slots = np.flatnonzero((rows.targets == np.arange(items.shape[1])) & (rows.shares > 0))
        return self.words[items.ravel()[slots]], slots

    def split_words(self) -> Ints:
        """Find the words whose pieces are kept by several windows."""
        kept = np.flatnonzero(self.shares)
        words = self.words[kept]
        return words[1:][(np.diff(words) == 0) & (np.diff(kept) > 1)]
