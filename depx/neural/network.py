"""The deep biaffine network (Dozat and Manning 2017), with triaffine parts (Zhang et al. 2020).

Field names are the saved format: renaming one needs a migration.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float, Int

from depx.arrays import Floats
from depx.neural.lstm import recur

_REACH = 20  # longer arcs share one bias for each direction
_CHARACTER, _FILTERS, _RANK = 32, 48, 64


@dataclass(frozen=True)
class Sizes:
    tables: tuple[tuple[int, int], ...]  # rows and width of each input's embeddings
    characters: int  # in the alphabet; 0 for no character input
    pretrained: tuple[int, int]  # layers and width of the frozen encoder
    vectors: int  # width of the frozen word vectors
    hidden: int
    layers: int
    arc: int
    label: int
    labels: int
    triples: int  # kinds of second-order part


class Batch(NamedTuple):
    sentence: Int[Array, "rows width"]  # a number that changes at each root
    words: Int[Array, "rows width inputs"]
    characters: Int[Array, "rows width 2 edge"]  # the word's first few, and its last few
    pretrained: Float[Array, "rows width layers size"]
    vectors: Float[Array, "rows width size"]


class Outputs(NamedTuple):
    arcs: Float[Array, "rows head dependent"]
    factors: Float[Array, "triples 3 slots+2 rank"]  # the last two stand for no word
    labels: Float[Array, "slots 2 label"]  # as a head, and as a dependent


class Dense(eqx.Module):
    weight: Array
    bias: Array

    def __init__(self, inputs: int, outputs: int, key: Array) -> None:
        self.weight = jax.random.normal(key, (inputs, outputs)) / max(inputs, 1) ** 0.5
        self.bias = jnp.zeros(outputs)

    def __call__(self, x: Array) -> Array:
        return (x.reshape(-1, x.shape[-1]) @ self.weight + self.bias).reshape(*x.shape[:-1], -1)


class BiLSTM(eqx.Module):
    gates: list[Dense]
    recurrent: list[Array]

    def __init__(self, inputs: int, size: int, keys: Iterator[Array]) -> None:
        self.gates = [Dense(inputs, 4 * size, next(keys)) for _ in range(2)]
        self.recurrent = [Dense(size, 4 * size, next(keys)).weight for _ in range(2)]

    def __call__(self, x: Float[Array, "time rows inputs"], sentence: Array) -> Array:
        def run(side: int) -> Array:
            step = -1 if side else 1
            carry = sentence[::step] == jnp.roll(sentence[::step], 1, axis=0)
            gates = self.gates[side](x[::step])
            return recur(gates, self.recurrent[side], carry[..., None].astype(x.dtype))[::step]

        return jnp.concatenate([run(0), run(1)], axis=-1)


def _keys(key: Array) -> Iterator[Array]:
    return (jax.random.fold_in(key, i) for i in count())


def _dropout(rate: float, key: Array | None) -> Callable[..., Array]:
    def drop(x: Array, whole: bool = False) -> Array:
        if keys is None or not rate:
            return x
        shape = (*x.shape[:-1], 1) if whole else x.shape
        return x * (jax.random.bits(next(keys), shape, jnp.uint8) >= round(256 * rate)) / (1 - rate)

    keys = None if key is None else _keys(key)
    return drop


class Network(eqx.Module):
    embeddings: list[Array]
    alphabet: Array
    convolution: Dense
    mixture: Array
    projection: Dense
    stack: list[BiLSTM]
    arc_roles: Dense
    arc_form: Array
    distance: Array
    label_roles: Dense
    label_form: Array
    label_linear: Dense
    triple_roles: Dense
    no_word: Array

    def __init__(self, sizes: Sizes, key: Array) -> None:
        keys, top = _keys(key), 2 * sizes.hidden
        self.embeddings = [0.3 * jax.random.normal(next(keys), shape) for shape in sizes.tables]
        self.alphabet = 0.5 * jax.random.normal(next(keys), (sizes.characters, _CHARACTER))
        self.convolution = Dense(3 * _CHARACTER, _FILTERS, next(keys))
        self.mixture = jnp.zeros(sizes.pretrained[0])
        projected = top * bool(sizes.pretrained[0])
        self.projection = Dense(sizes.pretrained[1], projected, next(keys))
        width = sum(size for _, size in sizes.tables) + projected + sizes.vectors
        width += 2 * _FILTERS * bool(sizes.characters)
        self.stack = [BiLSTM(top if i else width, sizes.hidden, keys) for i in range(sizes.layers)]
        self.arc_roles = Dense(top, 2 * sizes.arc, next(keys))
        self.arc_form = jnp.eye(sizes.arc) / sizes.arc**0.5
        self.distance = jnp.zeros(2 * _REACH + 1)
        self.label_roles = Dense(top, 2 * sizes.label, next(keys))
        self.label_form = jnp.zeros((sizes.label, sizes.labels * sizes.label))
        self.label_linear = Dense(2 * sizes.label, sizes.labels, next(keys))
        self.triple_roles = Dense(top, sizes.triples * 3 * _RANK, next(keys))
        self.no_word = 0.1 * jax.random.normal(next(keys), (sizes.triples, 3, 2, _RANK))

    def _inputs(self, batch: Batch, drop: Callable[..., Array]) -> Sequence[Array]:
        found = [table[batch.words[..., i]] for i, table in enumerate(self.embeddings)]
        if len(self.alphabet):
            edges = self.alphabet[batch.characters]
            windows = jnp.concatenate([edges[..., i : i - 2 or None, :] for i in range(3)], axis=-1)
            filtered = jnp.tanh(self.convolution(windows).max(axis=-2))
            found.append(filtered.reshape(*batch.sentence.shape, -1))
        if batch.vectors.shape[-1]:
            found.append(batch.vectors)
        found = [drop(one, whole=True) for one in found]
        if len(self.mixture):
            mixed = (batch.pretrained * jax.nn.softmax(self.mixture)[:, None]).sum(axis=-2)
            found.append(drop(self.projection(drop(mixed))))
        return found

    def __call__(self, batch: Batch, rate: float = 0, key: Array | None = None) -> Outputs:
        drop, (rows, width) = _dropout(rate, key), batch.sentence.shape
        x = jnp.concatenate(self._inputs(batch, drop), axis=-1).swapaxes(0, 1)
        for i, layer in enumerate(self.stack):
            own = drop(jax.nn.standardize(layer(x, batch.sentence.T)))
            x = (x + own) / 2**0.5 if i else own
        x = x.swapaxes(0, 1)
        head, dependent = jnp.split(drop(jax.nn.leaky_relu(self.arc_roles(x), 0.1)), 2, axis=-1)
        offsets = jnp.arange(width)[:, None] - jnp.arange(width)
        arcs = jnp.einsum("rhi,rdi->rhd", head @ self.arc_form, dependent)
        arcs += self.distance[offsets.clip(-_REACH, _REACH) + _REACH]
        factors = jnp.zeros((0, 3, rows * width + 2, _RANK))
        if len(self.no_word):
            factors = drop(self.triple_roles(x)).reshape(rows * width, -1, 3, _RANK) / 4
            factors = jnp.concatenate([factors.transpose(1, 2, 0, 3), self.no_word], axis=2)
        labels = drop(jax.nn.leaky_relu(self.label_roles(x), 0.1))
        return Outputs(arcs, factors, labels.reshape(rows * width, 2, -1))

    def label_scores(
        self, head: Float[Array, "arcs label"], dependent: Float[Array, "arcs label"]
    ) -> Float[Array, "arcs labels"]:
        formed = (head @ self.label_form).reshape(len(head), -1, head.shape[1])
        both = jnp.concatenate([head, dependent], axis=1)
        return (formed * dependent[:, None]).sum(axis=2) / 4 + self.label_linear(both)


def leaves_of(network: Network) -> dict[str, Any]:
    found = jax.tree_util.tree_leaves_with_path(network)
    return {jax.tree_util.keystr(path, simple=True, separator="-"): leaf for path, leaf in found}


def restored(sizes: Sizes, weights: Mapping[str, Floats]) -> Network:
    """The network whose `leaves_of` these flat arrays were."""
    skeleton = jax.eval_shape(lambda: Network(sizes, jax.random.key(0)))
    leaves = [
        weights[name].astype("float32").reshape(leaf.shape)
        for name, leaf in leaves_of(skeleton).items()
    ]
    return jax.device_put(jax.tree.unflatten(jax.tree.structure(skeleton), leaves))


@jax.jit
def run(network: Network, batch: Batch) -> Outputs:
    return network(batch)


@jax.jit
def label_scores(network: Network, head: Array, dependent: Array) -> Array:
    return network.label_scores(head, dependent)
