"""An encoder's top layers, or low-rank adapters on them, as a part of a network that learns."""

from collections.abc import Mapping, Sequence
from itertools import groupby, islice
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from depx.corpus.corpus import Corpus
from depx.kernels.arrays import Floats
from depx.parsers.encoder import transformer
from depx.parsers.encoder.architecture import MATRICES, MODERNBERT, PIECES, Architecture
from depx.parsers.encoder.model import Encoder, layer_prefix
from depx.parsers.encoder.transformer import Weights
from depx.parsers.encoder.windows import Rows
from depx.parsers.neural.dropout import DropoutSeed, dropout, stirred
from depx.parsers.neural.packing import Pack
from depx.process.devices import resolved, start_jax
from depx.process.progress import progress

_DROPOUT = 0.1


class Layers(NamedTuple):
    """Some of the weights of an encoder's layers, from the lowest that a step runs."""

    embeddings: Weights
    stacks: list[Weights]  # of neighbours that are built alike, along a first axis


class TunedLayers(NamedTuple):
    """The way from a pack's pieces to its words' vectors. A stack is compiled only once."""

    embedding: Architecture | None  # None if the pieces enter above the embeddings
    stacks: tuple[Architecture, ...]
    kept: tuple[int, ...]  # the layers that the network reads, counted from the first stack's first

    def __call__(
        self, tuned: Layers, fixed: Layers, entering: Any, rows: Rows, width: int, seed: DropoutSeed
    ) -> Array:
        """Give the vectors [row, place, layer, size] for rows of nodes of the given `width`."""
        if entering is None:
            look_up = transformer.arithmetic_of(self.stacks[0]).look_up
            x = look_up(tuned.embeddings[PIECES], rows.pieces)
        else:
            x = entering[rows.pieces].astype(jnp.float32)
        embeddings, states = {**fixed.embeddings, **tuned.embeddings}, []
        if self.embedding:
            x = transformer.embed(embeddings, x, rows.positions, self.embedding)
        for settings, learning, frozen in zip(self.stacks, tuned.stacks, fixed.stacks, strict=True):

            def layer(below: Any, weights: Weights, settings: Architecture = settings) -> Any:
                x, seed = below
                x = transformer.layer(weights, x, rows.window, settings, dropout(_DROPOUT, seed))
                return (x, stirred(~seed)), x

            (x, seed), of_stack = lax.scan(layer, (x, seed), {**frozen, **learning})
            states += list(of_stack)
        kept = [states[number] for number in self.kept]
        return transformer.pooled(embeddings, kept, rows, width, self.stacks[-1])


class WhatToTune(Protocol):
    @property
    def rank(self) -> int: ...
    @property
    def rate(self) -> float: ...
    @property
    def precision(self) -> str: ...
    def first_layer(self, top: int) -> int: ...


def _adapters(
    weights: Mapping[str, Floats], rank: int, random: np.random.Generator
) -> dict[str, Floats]:
    """Make a layer's adapters, which start by adding nothing."""
    adapters: dict[str, Floats] = {}
    for name in MATRICES:
        outputs, inputs = weights[f"{name}.weight"].shape
        adapters[f"{name}.down"] = random.normal(0, inputs**-0.5, (inputs, rank)).astype(np.float32)
        adapters[f"{name}.up"] = np.zeros((rank, outputs), np.float32)
    return adapters


def _single(weights: Mapping[str, Floats]) -> dict[str, Any]:
    return {name: array.astype(np.float32) for name, array in weights.items()}


def _stacked(layers: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    return {name: np.stack([layer[name] for layer in layers]) for name in layers[0]}


class Tuner:
    """What training needs of an encoder, and the way back to one.

    `entering` has the embedding of each piece that occurs, unless those learn too. If lower layers
    stay as they are, it has instead the states that they give, which are computed only once.
    """

    def __init__(self, encoder: Encoder, train: Corpus, tuning: WhatToTune, seed: int) -> None:
        start_jax()
        self._encoder, self._offsets, self.windows = encoder, train.offsets, encoder.windows(train)
        self._rank, self.rate, top = tuning.rank, tuning.rate, max(encoder.layers)
        first, precision = tuning.first_layer(top), resolved(tuning.precision)
        self.kept = [number for number in sorted(encoder.layers) if number >= first]
        self._seen, self._pieces = np.unique(self.windows.pieces, return_inverse=True)
        self.entering: Floats | None = encoder.named[PIECES][self._seen]
        learning, frozen = {}, _single(encoder.of_layer(0)) | encoder.shared
        if first > 1:
            self.entering, self._pieces = self._states_below(first), np.arange(len(self._pieces))
        elif not first:  # pieces that training never meets would have no gradient
            learning, self.entering = _single(encoder.of_layer(0) | {PIECES: self.entering}), None

        def build(number: int) -> tuple[Architecture, list[str]]:
            settings = encoder.architecture(number)._replace(precision=precision)
            return settings, sorted(encoder.of_layer(number))

        numbers, random = range(max(first, 1), top + 1), np.random.default_rng(seed)
        self._stacks = [list(alike) for _, alike in groupby(numbers, build)]
        self.weights, self.fixed = Layers(learning, []), Layers(jax.device_put(frozen), [])
        for stack in self._stacks:
            layers = list(map(encoder.of_layer, stack))
            if self._rank:
                self.weights.stacks.append(
                    _stacked([_adapters(w, self._rank, random) for w in layers])
                )
            else:
                self.weights.stacks.append(_single(_stacked(layers)))
            fixed = _stacked([(w if self._rank else {}) | encoder.shared for w in layers])
            self.fixed.stacks.append(transformer.frozen(fixed, precision, passes_slopes=True))
        self.layers = TunedLayers(
            build(0)[0] if first <= 1 else None,
            tuple(build(stack[0])[0] for stack in self._stacks),
            tuple(number - numbers[0] for number in self.kept),
        )

    def _states_below(self, layer: int) -> Floats:
        """Give the states [item, size] that enter a layer."""
        outgrows_float16 = self._encoder.family == MODERNBERT
        kind = np.float32 if outgrows_float16 else np.float16
        states = np.zeros((len(self.windows.pieces), self._encoder.size), kind)
        packed = self.windows.packed()
        for items in progress(packed, "encoding", len(packed)):
            *_, below = islice(self._encoder.states(self.windows.rows(items)), layer)
            states[items[items >= 0]] = np.asarray(below)[items >= 0]
        return states

    def rows(self, pack: Pack) -> Rows:
        """Lay out a pack's pieces. Each word's go to the place of its node."""
        items = pack.placed(self.windows.starts, pieces=True)
        shifts = pack.places[:, 0] + 1 - self._offsets[pack.sentences]
        targets = np.zeros_like(items)
        targets[items >= 0] = self.windows.words[items[items >= 0]] + shifts.repeat(
            pack.sizes[:, 1]
        )
        pieces = self._pieces[items].astype(np.int32)
        return self.windows.rows(items)._replace(pieces=pieces, targets=targets)

    def encoder(self, tuned: Layers) -> Encoder:
        """Adapters are added into the weights, so that the result is as fast as the original."""
        changed: dict[str, Any] = dict(tuned.embeddings)
        for numbers, stack in zip(self._stacks, tuned.stacks, strict=True):
            for i, number in enumerate(numbers):
                weights: dict[str, Any] = {name: array[i] for name, array in stack.items()}
                if self._rank:
                    fixed = self._encoder.of_layer(number)
                    weights = {
                        f"{m}.weight": fixed[f"{m}.weight"]
                        + (weights[f"{m}.down"] @ weights[f"{m}.up"]).T
                        for m in MATRICES
                    }
                changed |= {layer_prefix(number) + name: w for name, w in weights.items()}
        if PIECES in changed:
            table = self._encoder.named[PIECES].copy()
            table[self._seen] = changed[PIECES]
            changed[PIECES] = table
        return self._encoder.with_weights(changed)
