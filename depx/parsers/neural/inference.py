"""Run a trained network in numpy, so that parsing does not import JAX.

It computes what network.py does without dropout, on sentences that lie end to end with no padding.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import groupby
from typing import NamedTuple

import numpy as np

from depx.kernels.arrays import Floats, Ints, offsets_of
from depx.parsers.neural.recurrence import LSTM
from depx.parsers.neural.sizes import CHARACTER, FILTERS, LEAK, RANK, REACH, Sizes

_EPSILON = 1e-5  # as in jax.nn.standardize


class Encoded(NamedTuple):
    """A network's outputs for a batch, in the order of its nodes."""

    arcs: Floats  # each sentence's [head, dependent], flattened, one after another
    factors: Floats  # [triple, role, node, rank]
    labels: Floats = np.zeros((0, 2, 0), np.float32)  # [node, as head or as dependent, size]
    tags: Ints = np.zeros((0, 2), np.int32)  # [node, the number of its tag or of its lemma rule]


class _Dense(NamedTuple):
    weight: Floats
    bias: Floats

    def __call__(self, x: Floats) -> Floats:
        y = x @ self.weight
        y += self.bias
        return y

    def rectified(self, x: Floats) -> Floats:
        y = self(x)
        return np.maximum(y, LEAK * y, out=y)


def _standardised(x: Floats) -> Floats:
    x -= x.mean(axis=1, keepdims=True)
    x /= np.sqrt(np.einsum("ni,ni->n", x, x)[:, None] / x.shape[1] + _EPSILON)
    return x


class Inference:
    def __init__(self, sizes: Sizes, weights: Mapping[str, Floats]) -> None:
        """`weights` are the flat arrays of a saved network."""

        def array(name: str, *shape: int) -> Floats:
            return weights[name].astype(np.float32).reshape(shape or -1)

        def dense(name: str) -> _Dense:
            bias = array(f"{name}-bias")
            inputs = len(weights[f"{name}-weight"]) // max(len(bias), 1)
            return _Dense(array(f"{name}-weight", inputs, len(bias)), bias)

        self.sizes = sizes
        self.embeddings = [array(f"embeddings-{i}", *shape) for i, shape in enumerate(sizes.tables)]
        convolution, alphabet = dense("convolution"), array("alphabet", sizes.characters, CHARACTER)
        # What each character adds to a window, at each of its three places.
        self.in_window = alphabet @ convolution.weight.reshape(3, CHARACTER, FILTERS)
        self.window_bias = convolution.bias
        mixture = np.exp(array("mixture"))
        self.mixture, self.projection = mixture / mixture.sum(), dense("projection")
        self.treebank = array("treebanks", sizes.treebanks, -1)[0] if sizes.treebanks else None
        self.stack = [
            [
                LSTM(*dense(f"stack-{i}-gates-{s}"), array(f"stack-{i}-recurrent-{s}"))
                for s in (0, 1)
            ]
            for i in range(sizes.layers)
        ]
        self.arc_roles, self.arc_form = dense("arc_roles"), array("arc_form", sizes.arc, sizes.arc)
        self.distance = array("distance")
        self.label_roles, self.label_linear = dense("label_roles"), dense("label_linear")
        self.label_form = array("label_form", sizes.label, sizes.labels * sizes.label)
        self.triple_roles = dense("triple_roles")
        self.no_word = array("no_word", sizes.triples, 3, 2, RANK)
        self.tagging = [dense(f"tagging-{n}") for n in ("hidden", "tags", "rules") if sizes.tags]

    def _inputs(self, arrays: Sequence[np.ndarray]) -> Floats:
        words, characters, pretrained, vectors = arrays
        parts = [table[words[:, i]] for i, table in enumerate(self.embeddings)]
        if self.sizes.characters:
            first, second, third = self.in_window
            windows = (
                first[characters[..., i]]
                + second[characters[..., i + 1]]
                + third[characters[..., i + 2]]
                for i in range(characters.shape[-1] - 2)
            )
            strongest = reduce(np.maximum, windows) + self.window_bias
            parts.append(np.tanh(strongest).reshape(len(words), -1))
        parts.append(vectors)
        if len(self.mixture):
            parts.append(self.projection(self.mixture @ pretrained))
        inputs = np.concatenate(parts, axis=1)
        return inputs if self.treebank is None else inputs + self.treebank

    def _states(self, x: Floats, rows: Ints, sizes: Ints) -> Floats:
        starts = offsets_of(sizes)
        reaching = [int((sizes > step).sum()) for step in range(sizes[0])]
        forwards = [starts[:count] + step for step, count in enumerate(reaching)]
        backwards = [starts[1 : count + 1] - 1 - step for step, count in enumerate(reaching)]
        for i, (forward, backward) in enumerate(self.stack):
            both = np.empty((len(rows), 2, self.sizes.hidden), np.float32)
            forward(x, rows, forwards, both[:, 0])
            backward(x, rows, backwards, both[:, 1])
            output = _standardised(both.reshape(len(rows), -1))
            x, rows = (x + output) / 2**0.5 if i else output, np.arange(len(rows))
        return x

    def _arcs(self, states: Floats, sizes: Ints) -> Iterator[Floats]:
        """Score the sentences of each size together."""
        head, dependent = np.split(self.arc_roles.rectified(states), 2, axis=1)
        head, start = head @ self.arc_form, 0
        for size, same in groupby(sizes.tolist()):
            shape = len(list(same)), size, self.sizes.arc
            nodes = slice(start, start := start + shape[0] * size)
            scores = head[nodes].reshape(shape) @ dependent[nodes].reshape(shape).swapaxes(1, 2)
            offsets = np.arange(size)[:, None] - np.arange(size)
            yield (scores + self.distance[offsets.clip(-REACH, REACH) + REACH]).ravel()

    def __call__(self, arrays: Sequence[np.ndarray], rows: Ints, sizes: Ints) -> Encoded:
        """Encode sentences that come longest first. Their `sizes` count the root.

        `rows` gives each node's row in the `arrays`, where nodes that are alike share one.
        """
        inputs = self._inputs(arrays)
        states, count = self._states(inputs, rows, sizes), len(rows)
        factors: Floats = np.zeros((count, 0, 3, RANK), np.float32)
        if self.sizes.triples:
            factors = self.triple_roles(states).reshape(count, -1, 3, RANK) / 4
        tags = np.zeros((count, 2), np.int32)
        if self.tagging:
            hidden = self.tagging[0].rectified(np.hstack([inputs[rows], states]))
            tags[:] = np.transpose([layer(hidden).argmax(axis=1) for layer in self.tagging[1:]])
        return Encoded(
            np.concatenate(list(self._arcs(states, sizes))),
            factors.transpose(1, 2, 0, 3),
            self.label_roles.rectified(states).reshape(count, 2, -1),
            tags,
        )

    def label_scores(self, head: Floats, dependent: Floats) -> Floats:
        """Score each label of some arcs, from the `Encoded.labels` of their ends."""
        formed = (head @ self.label_form).reshape(len(head), self.sizes.labels, self.sizes.label)
        bilinear = (formed @ dependent[:, :, None])[:, :, 0]
        return bilinear / 4 + self.label_linear(np.hstack([head, dependent]))
