"""How long a network trains, on which sentences in each epoch, and how fast."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from depx.corpus import sources
from depx.corpus.corpus import Corpus
from depx.kernels.arrays import Bools, Floats, Ints
from depx.parsers.neural.packing import Pack, Shape, packs, training_shapes
from depx.process.devices import is_accelerated

_WARM_UP = 0.04  # of the epochs
# A treebank of 50,000 words gets 24 epochs, and one of 6,000 gets 56.
_USUAL_WORDS, _USUAL_EPOCHS, _GROWTH, _EPOCH_LIMITS = 50_000, 24, -0.4, (6, 60)
_FEWEST_STEPS, _SMALLEST_PACK = 32, 256  # in an epoch, as far as packs of so many nodes allow
_USUAL_PACK, _LARGEST_PACK, _TUNING_PACK = 1024, 4096, 2048
# In an epoch of larger packs. On en_ewt, 100 steps cost a new network 0.3 LAS, and 50 cost 0.9.
_FEWEST_LARGE_STEPS = 160


def _usual_pack(words: float, tunes: bool) -> int:
    """An accelerator gains by larger packs, which an encoder that `tunes` bears sooner."""
    nodes = _USUAL_PACK
    if is_accelerated():
        nodes = _TUNING_PACK if tunes else nodes
        while nodes < _LARGEST_PACK and words >= _FEWEST_LARGE_STEPS * 2 * nodes:
            nodes *= 2
    return nodes


@dataclass(frozen=True, eq=False)
class Schedule:
    lengths: Ints
    weights: Floats  # how often an epoch visits each sentence, on average
    is_own: Bools  # whether it has the conventions of the run's treebank
    epochs: int
    own_epochs: int  # the last ones, which leave other treebanks out
    nodes: int  # in a pack

    @staticmethod
    def of(train: Corpus, epochs: int, batch: int, own_last: float, tunes: bool) -> Schedule:
        """Plan the epochs. With no number given, a smaller treebank gets more."""
        weights, is_own = sources.weights(train), sources.treebanks(train)[train.offsets[:-1]] == 0
        visited = train.lengths * weights
        if not epochs:
            usual = _USUAL_EPOCHS * (visited[is_own].sum() / _USUAL_WORDS) ** _GROWTH
            epochs = round(float(np.clip(usual, *_EPOCH_LIMITS)))
        nodes = batch or _usual_pack(visited.sum(), tunes)
        while nodes > _SMALLEST_PACK and visited.sum() < _FEWEST_STEPS * nodes:
            nodes = max(nodes // 2, _SMALLEST_PACK)
        own_epochs = min(round(own_last * epochs), epochs - 1)
        return Schedule(train.lengths, weights, is_own, epochs, own_epochs, nodes)

    def shapes(self, pieces: Ints) -> list[Shape]:
        """Give the shapes of all packs. `pieces` are those of each sentence, or else its nodes."""
        return training_shapes(self.lengths + 1, pieces, self.weights, self.nodes)

    def packs(self, epoch: int, pieces: Ints, random: np.random.Generator) -> list[Pack]:
        weights = self.weights * (self.is_own | (epoch < self.epochs - self.own_epochs))
        times = np.floor(weights + random.random(len(weights))).astype(int)
        drawn = np.arange(len(times)).repeat(times)
        packed = list(packs(self.shapes(pieces), self.lengths[drawn] + 1, pieces[drawn], random))
        return [
            packed[i]._replace(sentences=drawn[packed[i].sentences])
            for i in random.permutation(len(packed))
        ]

    def rate(self, epochs_done: float) -> float:
        """The share of the full learning rate: it warms up, then falls to zero."""
        done = epochs_done / self.epochs
        return min(done / _WARM_UP, (1 - done) / (1 - _WARM_UP))
