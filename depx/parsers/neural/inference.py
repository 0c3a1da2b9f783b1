"""Run a trained network in numpy, on sentences that lie end to end with no padding."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from depx.features.nodes import Nodes, cut
from depx.kernels.arrays import Floats, Ints
from depx.parsers.neural.network import Network, Outputs, Weights
from depx.parsers.neural.numpy_backend import InNumpy
from depx.parsers.neural.vocabulary import Inputs

_NODES_AT_ONCE = 4096


class Encoded(NamedTuple):
    """A network's outputs for a batch, in the order of its nodes."""

    arcs: Floats  # each sentence's [head, dependent], flattened, one after another
    factors: Floats  # [node, kind of triple, role, rank]
    labels: Floats = np.zeros((0, 2, 0), np.float32)  # [node, as head or as dependent, size]
    tags: Ints = np.zeros((0, 2), np.int32)  # [node, the number of its tag or of its lemma rule]

    @staticmethod
    def of(network: Network, outputs: Outputs, arcs: Floats) -> "Encoded":
        best = [scores.argmax(axis=-1) for scores in (outputs.tags, outputs.rules)]
        return Encoded(
            arcs, outputs.factors, outputs.labels, network.backend.xp.stack(best, axis=-1)
        )


def _arcs(network: Network, outputs: Outputs, sizes: Ints) -> Iterator[Floats]:
    """Score the sentences of each size together."""
    start = 0
    for size, same in groupby(sizes.tolist()):
        count = len(list(same))
        nodes = slice(start, start := start + count * size)
        roles = (role[nodes].reshape(count, size, -1) for role in outputs[:2])
        yield network.arc_scores(*roles).ravel()


@dataclass(frozen=True, eq=False)
class OnHost:
    weights: Weights
    inputs: Inputs

    def __call__(self, nodes: Nodes) -> Iterator[tuple[Ints, Encoded]]:
        """Encode a batch, some sentences at a time."""
        sizes = nodes.lengths + 1
        for sentences in cut(np.argsort(-sizes, kind="stable"), sizes, _NODES_AT_ONCE):
            some = nodes.take(sentences)
            network = Network(self.weights, InNumpy(sizes[sentences]))
            distinct, rows = self.inputs.distinct(some)
            words, pretrained = self.inputs.words(some, distinct), self.inputs.read(some, distinct)
            outputs = network(words, pretrained, rows)
            arcs = np.concatenate(list(_arcs(network, outputs, sizes[sentences])))
            yield sentences, Encoded.of(network, outputs, arcs)
