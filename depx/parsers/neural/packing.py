"""Pack sentences end to end into rows of a few shapes, since each shape is compiled anew.

A sentence takes up nodes in one row. Where an encoder learns too, it also takes up pieces in the
same row of the encoder's input.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from depx.kernels.arrays import Floats, Ints, offsets_of, ranges
from depx.process.devices import is_accelerated

_WIDTHS, _ACCELERATED_WIDTHS = (32, 64, 160, 608), (128, 608)  # for text that is yet to come
_IN_NARROW_ROWS = 0.9  # of the words, at least
_MOST_WIDENING = 5  # from one shape to the next, so that one endless sentence slows no others
# A second shape is worth compiling for so many packs in an epoch, and rows that wide.
_FEWEST_PACKS, _SLOW_WIDTH = 16, 80
_SPARE_NODES = 1.15  # in a row of pieces, for the sentences with fewer pieces to the word
_STEP = 8  # between widths


class Shape(NamedTuple):
    rows: int
    width: int  # nodes in a row
    pieces: int  # in a row; without an encoder that learns, a node stands for a piece


class Pack(NamedTuple):
    shape: Shape
    sentences: Ints
    rows: Ints  # of each of them
    places: Ints  # [sentence, its first node's or its first piece's]
    sizes: Ints  # [sentence, its nodes or its pieces]

    def _slots(self, kind: int) -> Ints:
        return ranges(self.rows * self.shape[1 + kind] + self.places[:, kind], self.sizes[:, kind])

    @property
    def slots(self) -> Ints:
        """Say where each node of the sentences lies in the flattened rows."""
        return self._slots(0)

    def placed(self, starts: Ints, pieces: bool = False) -> Ints:
        """Fill the rows with the numbers of nodes, or `pieces`, given each sentence's first.

        An empty place has the node 0, which is no word, or the piece -1.
        """
        kind = int(pieces)
        placed = np.full((self.shape.rows, self.shape[1 + kind]), -kind, np.int32)
        placed.ravel()[self._slots(kind)] = ranges(starts[self.sentences], self.sizes[:, kind])
        return placed

    def halves(self) -> list[Pack]:
        """Deal the rows out into two packs."""
        shape = self.shape._replace(rows=self.shape.rows // 2)
        return [
            Pack(
                shape,
                self.sentences[ours],
                self.rows[ours] // 2,
                self.places[ours],
                self.sizes[ours],
            )
            for ours in (self.rows % 2 == 0, self.rows % 2 == 1)
        ]

    def trimmed(self) -> Pack:
        """Leave out most empty rows: their number is halved as often as it can be."""
        rows = self.shape.rows
        while rows % 2 == 0 and rows // 2 > self.rows[-1]:
            rows //= 2
        return self._replace(shape=self.shape._replace(rows=rows))


def cells_of(slots: Ints, sizes: Ints, width: int) -> Ints:
    """Say where each sentence's [head, dependent] lies in a flattened [row, head, dependent]."""
    roots = slots[offsets_of(sizes)[:-1]]
    return ranges(slots * width + (roots % width).repeat(sizes), sizes.repeat(sizes))


def parsing_shapes(places: int) -> list[Shape]:
    """Give shapes for any sentences. A further one costs an accelerator more than it saves."""
    widths = _ACCELERATED_WIDTHS if is_accelerated() else _WIDTHS
    return [Shape(max(round(places / width), 1), width, width) for width in widths]


def _rounded_up(width: float) -> int:
    return int(-(-width // _STEP) * _STEP)


def training_shapes(nodes: Ints, pieces: Ints, visits: Floats, size: int) -> list[Shape]:
    """Fit shapes of about `size` nodes to a treebank: one for most sentences, and one for the rest.

    `visits` says how often an epoch meets each sentence.
    """
    total, longest = (nodes * visits).sum(), pieces.max()
    usual = np.quantile(pieces, _IN_NARROW_ROWS, weights=pieces * visits, method="inverted_cdf")
    is_worth_two = total >= _FEWEST_PACKS * size and longest > max(_SLOW_WIDTH, 1.5 * usual)
    widths = [_rounded_up(usual)] if is_worth_two else []
    while (left := pieces[pieces > max(widths, default=0)]).size:
        limit = _MOST_WIDENING * max(usual, left.min())
        widths.append(_rounded_up(left[left <= limit].max()))
    nodes_per_piece, shapes = total / (pieces * visits).sum(), []
    for width in widths:
        needed = max(_SPARE_NODES * nodes_per_piece * width, nodes[pieces <= width].max())
        rows = 2 * max(round(min(size / 2, total) / (nodes_per_piece * width)), 1)
        shapes.append(Shape(rows, min(_rounded_up(needed), width), width))
    return shapes


class _Waiting:
    """The sentences that are still to pack, by their number of pieces."""

    def __init__(self, sentences: Sequence[int], nodes: list[int], pieces: list[int]) -> None:
        self._nodes, self._by_size = nodes, defaultdict[int, list[int]](list)
        for sentence in sentences:
            self._by_size[pieces[sentence]].append(sentence)
        self.sizes = sorted(self._by_size)

    def longest_within(self, nodes: int, pieces: int) -> int | None:
        for i in reversed(range(bisect_right(self.sizes, pieces))):
            alike = self._by_size[self.sizes[i]]
            if self._nodes[alike[-1]] <= nodes:
                if len(alike) == 1:
                    del self.sizes[i]
                return alike.pop()
        return None


def packs(
    shapes: Sequence[Shape],
    nodes: Ints,
    pieces: Ints | None = None,
    random: np.random.Generator | None = None,
) -> Iterator[Pack]:
    """Fill each place with the longest sentence left that fits it. `random` picks among equals."""
    sizes = np.stack([nodes, nodes if pieces is None else pieces], axis=1)
    of_nodes, of_pieces = sizes.T.tolist()
    order = random.permutation(len(sizes)).tolist() if random else range(len(sizes))
    waiting = _Waiting(order, of_nodes, of_pieces)
    while waiting.sizes:
        shape, placed = next(s for s in shapes if s.pieces >= waiting.sizes[-1]), []
        for row in range(shape.rows):
            node = piece = 0
            while (
                s := waiting.longest_within(shape.width - node, shape.pieces - piece)
            ) is not None:
                placed.append((s, row, node, piece))
                node, piece = node + of_nodes[s], piece + of_pieces[s]
        table = np.array(placed)
        yield Pack(shape, table[:, 0], table[:, 1], table[:, 2:], sizes[table[:, 0]])
