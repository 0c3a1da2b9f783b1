"""Sentences as an encoder sees them: windows of word pieces, packed into rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from depx.kernels.arrays import Floats, Ints, offsets_of, ranges
from depx.parsers.neural.packing import FULL, packs
from depx.process.devices import CPU, device_kind

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def windows(length: int, size: int) -> Iterator[tuple[int, int, int, int]]:
    """(start, end, first kept, end of kept): every piece is kept once, far from a window's edge."""
    start = done = 0
    while start + size < length:
        kept_end = start + size - size // 4
        yield start, start + size, done, kept_end
        done, start = kept_end, min(start + (size + 1) // 2, length - size)
    yield start, length, done, length


class Rows(NamedTuple):
    """One pack. Its arrays are [row, place], and empty places have the sentence 0."""

    items: Ints  # of the windows
    sentence: Ints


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

    def packed(self, sentences: Ints | None = None, items: int = FULL) -> Iterator[Rows]:
        """On a CPU a pack has about `items` places and loses its empty rows, so that one sentence
        takes little time. A GPU gets full packs: a new shape costs it more than the rows do."""
        on_cpu = device_kind() == CPU
        chosen = np.arange(self.firsts[-1])
        if sentences is not None:
            chosen = ranges(self.firsts[sentences], np.diff(self.firsts)[sentences])
        sizes = np.diff(self.offsets)[chosen]
        for pack in packs(sizes - 1, nodes=items if on_cpu else FULL):
            rows, width = pack.trimmed_shape if on_cpu else pack.shape
            placed, sentence = np.zeros((2, rows * width), np.int32)
            of_pack = sizes[pack.sentences]
            placed[pack.slots] = ranges(self.offsets[chosen[pack.sentences]], of_pack)
            sentence[pack.slots] = np.arange(1, len(of_pack) + 1).repeat(of_pack)
            yield Rows(placed.reshape(rows, width), sentence.reshape(rows, width))

    def pooling(self, rows: Rows) -> tuple[Ints, csr_array]:
        """The words that a pack has pieces of, and each place's share in them, [word, place]."""
        from scipy.sparse import csr_array  # which a model without an encoder does not need

        items = rows.items.ravel()
        places = np.flatnonzero(self.shares[items] * (rows.sentence.ravel() > 0))
        words, of_place = np.unique(self.words[items[places]], return_inverse=True)
        cells = self.shares[items[places]], (of_place, places)
        return words, csr_array(cells, shape=(len(words), len(items)))
