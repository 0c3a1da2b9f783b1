"""The deep biaffine network (Dozat and Manning 2017), with triaffine parts (Zhang et al. 2020).

It is written once, over an array namespace: JAX trains it and runs it on a device, and numpy
parses with it. Only a `Backend` knows how the nodes lie in sentences.
"""

from collections.abc import Callable, Mapping
from functools import reduce
from itertools import count, takewhile
from types import ModuleType
from typing import Any, NamedTuple, Protocol

import numpy as np

from depx.parsers.neural.sizes import CHARACTER, FILTERS, LEAK, RANK, REACH, WINDOW

Array = Any  # numpy's or JAX's
Weights = Mapping[str, Array]  # by the names in weights.py
_EPSILON = 1e-5


class Backend(Protocol):
    """An array namespace, and the few operations that each library does best in its own way."""

    @property
    def xp(self) -> ModuleType: ...

    @property
    def drop(self) -> Callable[..., Array]:
        """Dropout, of single numbers or of `whole` vectors."""

    def product(self, x: Array, weight: Array) -> Array: ...

    def look_up(self, table: Array, numbers: Array) -> Array: ...

    def lstm(self, gates: Array, weight: Array, backwards: bool, rows: Array | None) -> Array:
        """Give each node's state. `gates` has what the inputs add, by node or else in `rows`."""


class WordCodes(NamedTuple):
    """What a network reads of some nodes."""

    numbers: Array  # [node, input], in its vocabularies
    characters: Array  # [node, the first few or the last few, place]
    vectors: Array  # [node, size], which do not learn
    treebank: Array  # 0 is the run's own
    is_word: Array  # and not a root, or an empty place


class Pretrained(NamedTuple):
    """An encoder's vectors. A few of their dimensions are huge, and would drown the rest."""

    vectors: Array  # [node, layer, size]
    mean: Array  # [layer, size]
    deviation: Array


class Outputs(NamedTuple):
    """What a network says of each node."""

    heads: Array  # [node, size]: see `arc_scores`
    dependents: Array
    factors: Array  # [node, kind of triple, role, rank]
    labels: Array  # [node, as a head or as a dependent, size]: see `label_scores`
    tags: Array  # [node, tag], with one tag if the network does not tag
    rules: Array  # [node, lemma rule], likewise


class Network(NamedTuple):
    weights: Weights
    backend: Backend

    def _dense(self, name: str, x: Array) -> Array:
        y = self.backend.product(x, self.weights[f"{name}-weight"])
        y += self.weights[f"{name}-bias"]
        return y

    def _rectified(self, name: str, x: Array) -> Array:
        y = self._dense(name, x)
        return self.backend.drop(self.backend.xp.maximum(y, LEAK * y))

    def _numbered(self, name: str) -> list[int]:
        """Count the weights whose `name` has each number from 0 up."""
        return list(takewhile(lambda i: name.format(i) in self.weights, count()))

    def _spelling(self, characters: Array) -> Array:
        """Give each filter's best match with three characters, at each end of a word."""
        backend, weights = self.backend, self.weights
        filters = weights["convolution-weight"].reshape(WINDOW, CHARACTER, FILTERS)
        places = characters.shape[-1] - WINDOW + 1
        by_place = backend.xp.moveaxis(characters, -1, 0)
        tables = (backend.product(weights["alphabet"], at_place) for at_place in filters)
        matches: Array = sum(
            backend.look_up(t, by_place[i : i + places]) for i, t in enumerate(tables)
        )
        best = reduce(backend.xp.maximum, matches) + weights["convolution-bias"]
        return backend.xp.tanh(best).reshape(len(characters), -1)

    def _mixture(self, pretrained: Pretrained, is_word: Array) -> Array:
        """Mix an encoder's layers, each standardised."""
        xp = self.backend.xp
        shares = xp.exp(self.weights["mixture"])
        scales = (shares / shares.sum())[:, None] / pretrained.deviation
        layers = xp.moveaxis(pretrained.vectors, 1, 0)
        mixed = sum(layer.astype(xp.float32) * s for layer, s in zip(layers, scales, strict=True))
        return (mixed - (pretrained.mean * scales).sum(axis=0)) * is_word[:, None]

    def _inputs(self, words: WordCodes, pretrained: Pretrained | None) -> Array:
        backend, weights, drop = self.backend, self.weights, self.backend.drop
        inputs = [
            backend.look_up(weights[f"embeddings-{i}"], words.numbers[:, i])
            for i in self._numbered("embeddings-{}")
        ]
        if len(weights["alphabet"]):
            inputs.append(self._spelling(words.characters))
        inputs.append(words.vectors.astype(np.float32))
        inputs = [drop(each, whole=True) for each in inputs]
        if pretrained:
            mixed = self._mixture(pretrained, words.is_word)
            inputs.append(drop(self._dense("projection", drop(mixed))))
        joined = backend.xp.concatenate(inputs, axis=1)
        if "treebanks" in weights:
            joined += backend.look_up(weights["treebanks"], words.treebank)
        return joined

    def _bilstm(self, layer: int, x: Array, rows: Array | None) -> Array:
        xp, sides = self.backend.xp, []
        for side in (0, 1):
            gates = self._dense(f"stack-{layer}-gates-{side}", x)
            recurrent = self.weights[f"stack-{layer}-recurrent-{side}"]
            sides.append(self.backend.lstm(gates, recurrent, bool(side), rows))
        states = xp.concatenate(sides, axis=1)
        states -= states.mean(axis=1, keepdims=True)
        variance = xp.einsum("ni,ni->n", states, states) / states.shape[1]
        states /= xp.sqrt(variance + _EPSILON)[:, None]
        return self.backend.drop(states)

    def __call__(
        self, words: WordCodes, pretrained: Pretrained | None, rows: Array | None = None
    ) -> Outputs:
        """Read some sentences. With `rows`, nodes that are alike share a row of `words`."""
        xp, inputs = self.backend.xp, self._inputs(words, pretrained)
        x = self._bilstm(0, inputs, rows)
        for layer in self._numbered("stack-{}-recurrent-0")[1:]:
            x = (x + self._bilstm(layer, x, None)) / 2**0.5
        heads, dependents = xp.split(self._rectified("arc_roles", x), 2, axis=1)
        factors = self.backend.drop(self._dense("triple_roles", x)) / 4
        tags = rules = xp.zeros((len(x), 1), np.float32)
        if "tagging-hidden-weight" in self.weights:
            both = xp.concatenate([inputs if rows is None else inputs[rows], x], axis=1)
            hidden = self._rectified("tagging-hidden", both)
            tags, rules = self._dense("tagging-tags", hidden), self._dense("tagging-rules", hidden)
        return Outputs(
            self.backend.product(heads, self.weights["arc_form"]),
            dependents,
            factors.reshape(len(x), len(self.weights["no_word"]), 3, RANK),
            self._rectified("label_roles", x).reshape(len(x), 2, -1),
            tags,
            rules,
        )

    def arc_scores(self, heads: Array, dependents: Array) -> Array:
        """Score [row, head, dependent], from the outputs of that name as [row, place, size]."""
        places = self.backend.xp.arange(heads.shape[1])
        distances = (places[:, None] - places).clip(-REACH, REACH) + REACH
        biases = self.backend.look_up(self.weights["distance"][:, None], distances)[..., 0]
        return heads @ dependents.swapaxes(1, 2) + biases

    def label_scores(self, heads: Array, dependents: Array) -> Array:
        """Score [arc, label], from the `Outputs.labels` of some arcs' two ends."""
        xp, (arcs, size) = self.backend.xp, heads.shape
        linear = self._dense("label_linear", xp.concatenate([heads, dependents], axis=1))
        formed = self.backend.product(heads, self.weights["label_form"])
        bilinear = formed.reshape(arcs, linear.shape[1], size) @ dependents[:, :, None]
        return bilinear[:, :, 0] / 4 + linear
