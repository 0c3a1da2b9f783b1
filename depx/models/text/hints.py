"""Evidence for a tagger that no template can spell: a bag of a dictionary's hints, or a vector.

Each hint, and each dimension of a vector, has a row of weights, as each feature has.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from depx.arrays import Floats, Ints
from depx.features.bags import Bags, spread_rows, sum_rows

_SCALE = np.float32(2.5 / 127)  # of a vector of length 1 in bytes; a feature's value is 1


class Hints(NamedTuple):
    names: list[str]
    bags: Bags  # for each word, indices in `names`

    def of(self, words: Ints) -> Hints:
        offsets, members = self.bags.take(words)
        used, members = np.unique(members, return_inverse=True)
        return Hints([self.names[i] for i in used.tolist()], Bags(offsets, members))

    def scores(self, rows: Floats) -> Floats:
        """[word, trait] from the weights [name, trait]."""
        return sum_rows(rows, self.bags)

    def slopes(self, of_scores: Floats) -> Floats:
        """The transpose of `scores`."""
        return spread_rows(of_scores, self.bags, len(self.names))


class Vectors(NamedTuple):
    values: Ints  # [word, dimension]

    @property
    def names(self) -> list[str]:
        return [f"\tdimension {i}" for i in range(self.values.shape[1])]

    def of(self, words: Ints) -> Vectors:
        return Vectors(self.values[words])

    def scores(self, rows: Floats) -> Floats:
        return (self.values * _SCALE) @ rows

    def slopes(self, of_scores: Floats) -> Floats:
        return (self.values * _SCALE).T @ of_scores


Evidence = Hints | Vectors
