"""Pack sentences end to end into the rows of a few fixed shapes, so that little is compiled."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from depx.arrays import Ints, ranges

SHAPES = ((32, 32), (16, 64), (6, 160), (2, 608))  # rows, and nodes in a row


class Pack(NamedTuple):
    shape: tuple[int, int]
    sentences: Ints
    slots: Ints  # where each node of those sentences lies in the flattened rows


def packs(lengths: Ints, random: np.random.Generator | None = None) -> Iterator[Pack]:
    """Each place gets the longest sentence left that fits it; `random` picks among equals."""
    waiting = defaultdict(list)
    for sentence in random.permutation(len(lengths)) if random else range(len(lengths)):
        waiting[int(lengths[sentence]) + 1].append(sentence)
    while waiting:
        rows, width = next(shape for shape in SHAPES if shape[1] >= max(waiting))
        sentences, starts = [], []
        for row in range(rows):
            used = 0
            while size := max((size for size in waiting if size <= width - used), default=0):
                sentences.append(waiting[size].pop())
                starts.append(row * width + used)
                used += size
                if not waiting[size]:
                    del waiting[size]
        chosen = np.array(sentences)
        yield Pack((rows, width), chosen, ranges(np.array(starts), lengths[chosen] + 1))
