"""Run a trained network in JAX, on packs of a few fixed shapes."""

from collections.abc import Iterator
from functools import partial

import jax
import numpy as np

from depx.features.nodes import Nodes
from depx.kernels.arrays import Ints
from depx.parsers.neural.inference import Encoded
from depx.parsers.neural.jax_backend import InJax, by_place
from depx.parsers.neural.network import Network, Pretrained, Weights, WordCodes
from depx.parsers.neural.packing import Pack, cells_of, packs, parsing_shapes
from depx.parsers.neural.products import Arithmetic
from depx.parsers.neural.vocabulary import Inputs
from depx.process.devices import start_jax

_PLACES = 5120  # in a pack, which then holds a whole batch


@partial(jax.jit, static_argnames=("rows", "arithmetic"))
def encode(
    weights: Weights,
    words: WordCodes,
    pretrained: Pretrained | None,
    rows: int,
    arithmetic: Arithmetic,
) -> Encoded:
    """Give the outputs for a pack, each as [row, place, ...]."""
    backend = InJax(words.is_word.reshape(-1, rows).T, arithmetic)
    network = Network(weights, backend)
    outputs = jax.tree.map(backend.by_row, network(words, pretrained))
    return Encoded.of(network, outputs, network.arc_scores(outputs.heads, outputs.dependents))


class OnDevice:
    def __init__(self, weights: Weights, inputs: Inputs) -> None:
        self._weights, self._inputs = jax.device_put(weights, start_jax()), inputs

    def _started(self, nodes: Nodes, pack: Pack) -> Encoded:
        placed = by_place(pack.placed(nodes.starts))
        words, pretrained = self._inputs.words(nodes, placed), self._inputs.read(nodes, placed)
        return encode(self._weights, words, pretrained, pack.shape.rows, Arithmetic.here("float32"))

    def __call__(self, nodes: Nodes) -> Iterator[tuple[Ints, Encoded]]:
        """Encode a batch, some sentences at a time. The device has them all before any is read."""
        packed = list(packs(parsing_shapes(_PLACES), nodes.lengths + 1))
        for pack, outputs in [(pack, self._started(nodes, pack)) for pack in packed]:
            arcs, *of_nodes = jax.device_get(outputs)
            rows, places = np.divmod(pack.slots, pack.shape.width)
            in_order = (each[rows, places] for each in of_nodes)
            cells = cells_of(pack.slots, pack.sizes[:, 0], pack.shape.width)
            yield pack.sentences, Encoded(arcs.ravel()[cells], *in_order)
