"""Fine-tune an encoder's top layers, or low-rank adapters on them, under a network in training.

The states that enter the first tuned layer never change, so they are computed once.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, Protocol

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array
from scipy.sparse import csr_array

from depx.corpus.corpus import Corpus
from depx.kernels.arrays import Floats, Ints, ranges
from depx.parsers.encoder import transformer
from depx.parsers.encoder.architecture import MATRICES, MODERNBERT, PIECES, Architecture, Precision
from depx.parsers.encoder.model import Encoder, layer_prefix
from depx.parsers.encoder.transformer import Weights
from depx.parsers.encoder.windows import Rows
from depx.process.progress import progress

_DROPOUT, _CLIP = 0.1, 1.0
_PIECES_AT_ONCE = 256  # the empty places of a larger pack would cost time


@jax.tree_util.register_static
@dataclass(frozen=True)
class _StandIn:
    """Names a weight in a pullback, which would otherwise carry a copy of it out of `jit`."""

    name: str


def _without_weights(pullback: Any, weights: Weights) -> Any:
    stand_ins = {id(weight): _StandIn(name) for name, weight in weights.items()}
    return jax.tree.map(lambda array: stand_ins.get(id(array), array), pullback)


def _with_weights(pullback: Any, weights: Weights) -> Any:
    def stands_in(leaf: Any) -> bool:
        return isinstance(leaf, _StandIn)

    return jax.tree.map(
        lambda leaf: weights[leaf.name] if stands_in(leaf) else leaf, pullback, is_leaf=stands_in
    )


@partial(jax.jit, static_argnames="settings")
def _embed(tuned: Weights, pieces: Array, positions: Array, settings: Architecture) -> Any:
    return jax.vjp(lambda w: transformer.embed(w, w[PIECES][pieces], positions, settings), tuned)


@partial(jax.jit, static_argnames="settings")
def _layer(
    tuned: Weights, fixed: Weights, x: Array, sentence: Array, settings: Architecture, seeds: Array
) -> Any:
    """A step holds the pullbacks of all layers and packs, so each keeps only what is costly."""
    policy = jax.checkpoint_policies.save_only_these_names(transformer.COSTLY)

    @partial(jax.checkpoint, policy=policy, prevent_cse=False)
    def run(tuned: Weights, x: Array) -> Array:
        weights = {**fixed, **tuned}
        x = transformer.attend(weights, x, sentence, settings, _DROPOUT, seeds[0])
        return transformer.feed_forward(weights, x, settings, _DROPOUT, seeds[1])

    output, pullback = jax.vjp(run, tuned, x)
    return output, _without_weights(pullback, {**fixed, **tuned})


@partial(jax.jit, donate_argnames="total")
def _back(pullback: Any, weights: Weights, slopes: Array, total: Weights) -> tuple[Weights, Any]:
    """Add to the gradient of one layer's weights, and give the slopes on its input, if any."""
    of_weights, *of_input = _with_weights(pullback, weights)(slopes)
    return jax.tree.map(jnp.add, total, of_weights), of_input[0] if of_input else None


@jax.jit
def _zeros_like(weights: Any) -> Any:
    return jax.tree.map(jnp.zeros_like, weights)


def _adapters(
    weights: Mapping[str, Floats], rank: int, random: np.random.Generator
) -> dict[str, Array]:
    """They start by adding nothing."""
    adapters = {}
    for name in MATRICES:
        outputs, inputs = weights[f"{name}.weight"].shape
        down = random.normal(0, inputs**-0.5, (rank, inputs))
        adapters[f"{name}.down"] = jnp.asarray(down, jnp.float32)
        adapters[f"{name}.up"] = jnp.zeros((outputs, rank))
    return adapters


class WhatToTune(Protocol):
    @property
    def rank(self) -> int: ...
    @property
    def rate(self) -> float: ...
    @property
    def precision(self) -> Precision: ...
    def first_layer(self, top: int) -> int: ...


class Tuner:
    def __init__(self, encoder: Encoder, train: Corpus, tuning: WhatToTune, seed: int) -> None:
        self._encoder, self._offsets, self._windows = encoder, train.offsets, encoder.windows(train)
        self._rank = rank = tuning.rank
        self._precision = tuning.precision
        self._first = tuning.first_layer(max(encoder.layers))
        self.kept = [number for number in sorted(encoder.layers) if number >= self._first]
        self._seen, self._pieces = np.unique(self._windows.pieces, return_inverse=True)
        self._entering = self._states_below() if self._first else None
        random = np.random.default_rng(seed)
        self._fixed: dict[int, Weights] = {}
        tuned: dict[int, Weights] = {}
        for number in range(self._first, max(encoder.layers) + 1):
            pretrained = encoder.of_layer(number)
            if not number:  # pieces that training never meets have no gradient
                pretrained[PIECES] = encoder.named[PIECES][self._seen]
            if rank:
                tuned[number] = _adapters(pretrained, rank, random)
            else:
                tuned[number], pretrained = transformer.frozen(pretrained, "float32"), {}
            fixed = pretrained | encoder.shared
            self._fixed[number] = transformer.frozen(fixed, tuning.precision, passes_slopes=True)
        optimizer = optax.chain(optax.clip_by_global_norm(_CLIP), optax.adam(tuning.rate))

        @partial(jax.jit, donate_argnums=0)
        def update(state: Any, gradient: Any, share: float) -> Any:
            change, moments = optimizer.update(gradient, state[1])
            return jax.tree.map(lambda w, c: w + share * c, state[0], change), moments

        self.state, self._update = (tuned, jax.jit(optimizer.init)(tuned)), update

    def _states_below(self) -> Floats:
        """[item, size]"""
        outgrows_float16 = self._encoder.family == MODERNBERT
        kind = np.float32 if outgrows_float16 else np.float16
        states = np.zeros((len(self._windows.pieces), self._encoder.size), kind)
        packed = list(self._windows.packed())
        for rows in progress(packed, "encoding", len(packed)):
            *_, below = islice(self._encoder.states(self._windows, rows), self._first)
            is_item = rows.sentence > 0
            states[rows.items[is_item]] = np.asarray(below)[is_item]
        return states

    def _kept_states(
        self, rows: Rows, random: np.random.Generator
    ) -> tuple[list[Array], dict[int, Any]]:
        """With each layer's pullback."""
        tuned, pullbacks, kept = self.state[0], {}, []
        if self._entering is None:
            pieces, positions = self._pieces[rows.items], self._windows.positions[rows.items]
            x, pullbacks[0] = _embed(tuned[0], pieces, positions, self._encoder.architecture(0))
        else:
            x = self._entering[rows.items].astype(np.float32)
        for n in filter(None, tuned):
            seeds = random.integers(1 << 32, size=2, dtype=np.uint32)
            settings = self._encoder.architecture(n)._replace(precision=self._precision)
            x, pullbacks[n] = _layer(tuned[n], self._fixed[n], x, rows.sentence, settings, seeds)
            if n in self.kept:
                kept.append(x)
        return kept, pullbacks

    def vectors(
        self, sentences: Ints, seed: np.uint32
    ) -> tuple[Floats, Callable[[Floats, float], None]]:
        """Give some sentences' vectors, [word, layer, size], in those kept layers that are tuned,
        and a function that learns from the slopes on them, at a share of the learning rate."""
        distinct = np.unique(sentences)
        lengths = np.diff(self._offsets)
        words = ranges(self._offsets[distinct], lengths[distinct])
        asked = np.searchsorted(words, ranges(self._offsets[sentences], lengths[sentences]))
        vectors, passes = np.zeros((len(words), len(self.kept) * self._encoder.size), "f"), []
        random = np.random.default_rng(seed)
        for rows in self._windows.packed(distinct, _PIECES_AT_ONCE):
            kept, pullbacks = self._kept_states(rows, random)
            states, from_output = jax.vjp(self._encoder.side_by_side, kept)
            pooled, shares = self._windows.pooling(rows)
            places = np.searchsorted(words, pooled)
            vectors[places] += shares @ np.asarray(states)
            passes.append((places, shares, from_output, pullbacks))

        def learn(slopes: Floats, share: float) -> None:
            repeats = csr_array((np.ones(len(asked), "f"), (asked, np.arange(len(asked)))))
            of_words = repeats @ slopes.reshape(len(asked), -1)
            gradient = _zeros_like(self.state[0])
            for places, shares, from_output, pullbacks in passes:
                (on_kept,) = from_output(shares.T @ of_words[places])
                on_layer = dict(zip(self.kept, on_kept, strict=True))
                above = jnp.zeros_like(on_kept[0])
                for number in reversed(pullbacks):
                    if number in on_layer:
                        above += on_layer[number]
                    weights = {**self._fixed[number], **self.state[0][number]}
                    gradient[number], above = _back(
                        pullbacks[number], weights, above, gradient[number]
                    )
            self.state = self._update(self.state, gradient, share)

        return vectors[asked].reshape(len(asked), len(self.kept), -1), learn

    def encoder(self) -> Encoder:
        """Adapters are added into the weights, so that the result is as fast as the original."""
        changed: dict[str, Floats] = {}
        for number, tuned in self.state[0].items():
            weights = {name: np.asarray(array) for name, array in tuned.items()}
            if self._rank:
                fixed = self._encoder.of_layer(number)
                weights = {
                    f"{m}.weight": fixed[f"{m}.weight"] + weights[f"{m}.up"] @ weights[f"{m}.down"]
                    for m in MATRICES
                }
            changed |= {layer_prefix(number) + name: np.asarray(w) for name, w in weights.items()}
        if PIECES in changed:
            table = self._encoder.named[PIECES].copy()
            table[self._seen] = changed[PIECES]
            changed[PIECES] = table
        return self._encoder.with_weights(changed)
