"""One step of training, as one function for JAX to compile: a loss, its gradient, an update."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array, lax
from jax.experimental.buffer_callback import buffer_callback

from depx.linear.engine import table_size
from depx.parsers.encoder.tuning import TunedLayers
from depx.parsers.encoder.windows import Rows
from depx.parsers.neural.answers import RELATION, RULE, TAG, Choices
from depx.parsers.neural.dropout import DropoutSeed, dropout, stirred
from depx.parsers.neural.jax_backend import InJax, by_place
from depx.parsers.neural.losses.arcs import ArcLoss
from depx.parsers.neural.losses.choices import choice_loss, folded
from depx.parsers.neural.losses.parts import PartLoss, PartSlopes
from depx.parsers.neural.network import Network, Outputs, Pretrained, WordCodes
from depx.parsers.neural.products import Arithmetic

NETWORK, ENCODER, LINEAR = "network", "encoder", "linear"  # what may learn
UNUSED_TABLE = table_size(1)  # the size of a linear term without templates


class TrainingSet(NamedTuple):
    """A training set, with a row for each node. A head is given by how far on it lies."""

    words: WordCodes
    heads: Array  # as annotated, for the labels
    reachable: Array  # the heads of the nearest tree that the decoder can build
    guessed: Array | None  # whether a head only completes a partial tree; None if none does
    answers: Mapping[str, Array]


class Data(NamedTuple):
    """What stays on the device from step to step, unchanged."""

    examples: TrainingSet
    choices: Mapping[str, Choices]
    pretrained: Pretrained | None  # each word's vectors, in the encoder's layers that do not learn
    entering: Array | None  # what the layers that learn start from: see `Tuner`
    fixed: Any  # those layers' weights that do not learn


class Batch(NamedTuple):
    """What the host sends for each step."""

    nodes: Array  # [row, place]
    words: Array  # each of those nodes' row in `Data.pretrained`, listed by place
    pieces: Rows | None
    seed: DropoutSeed


class LossAndSlopes(NamedTuple):
    loss: Array
    slopes: dict[str, Any]  # on all that learns


class State(NamedTuple):
    weights: dict[str, Any]
    moments: dict[str, Any]  # of each one's optimiser
    mean: Array | None  # of the linear term's weights, in which step t weighs t (t + 1)
    steps: Array


def _call_on_cpu(function: Callable[..., Any], shapes: Any, *arguments: Array) -> Any:
    """Do what `jax.pure_callback` does, on XLA's own buffers.

    That one has XLA's threads copy the arguments, and so waits for ever if all are in callbacks.
    """

    def fill(_: object, outputs: Any, *inputs: Any) -> None:
        for output, found in zip(outputs, function(*inputs), strict=True):
            np.asarray(output)[...] = found

    return buffer_callback(fill, shapes)(*arguments)


@dataclass(frozen=True, eq=False)
class TrainingStep:
    arithmetic: Arithmetic
    dropout: float
    tree_loss: ArcLoss | PartLoss
    tuned: TunedLayers | None
    optimizers: Mapping[str, optax.GradientTransformationExtraArgs]
    words: int  # in a full pack: the loss is a mean over that many

    def start(self, weights: dict[str, Any]) -> State:
        moments = {name: self.optimizers[name].init(each) for name, each in weights.items()}
        return State(weights, moments, weights.get(LINEAR), jnp.int32(0))

    def _pretrained(self, weights: dict[str, Any], data: Data, batch: Batch) -> Pretrained | None:
        if not data.pretrained:
            return None
        vectors = data.pretrained.vectors[batch.words]
        if self.tuned and batch.pieces:
            entering, width, seed = data.entering, batch.nodes.shape[1], stirred(batch.seed)
            tuned = self.tuned(weights[ENCODER], data.fixed, entering, batch.pieces, width, seed)
            vectors = jnp.concatenate([vectors, by_place(tuned)], axis=1)
        return data.pretrained._replace(vectors=vectors)

    def _part_loss(
        self, network: Network, nodes: Array, arcs: Array, factors: Array, table: Array | None
    ) -> tuple[Array, Array]:
        """Ask the host for the loss and its slopes. Those on the linear term are passed on."""
        assert isinstance(self.tree_loss, PartLoss)
        no_word = jnp.moveaxis(network.weights["no_word"], 2, 0)
        factors = factors.reshape(nodes.size, *no_word.shape[1:])
        factors = jnp.concatenate([no_word[:1], factors, no_word[1:]])
        table = jnp.zeros(UNUSED_TABLE) if table is None else table
        scores = lax.stop_gradient((arcs, factors, table))
        shapes = PartSlopes(jnp.float32(0), *scores)
        call = jax.pure_callback if self.arithmetic.is_accelerated else _call_on_cpu
        found = call(self.tree_loss, shapes, nodes, *scores)
        change = (found.arcs * (arcs - scores[0])).sum() + (
            found.factors * (factors - scores[1])
        ).sum()
        return found.loss + change, found.linear

    def _choice_loss(
        self, network: Network, outputs: Outputs, heads: Array, examples: TrainingSet, data: Data
    ) -> Array:
        of_heads = self.arithmetic.look_up(outputs.labels[:, 0], heads)
        relations = network.label_scores(of_heads, outputs.labels[:, 1])
        scores = {RELATION: relations, TAG: outputs.tags, RULE: outputs.rules}
        losses = [
            choice_loss(scores[name], choices, examples.words.treebank, examples.answers[name])
            for name, choices in data.choices.items()
        ]
        return reduce(jnp.add, losses)

    def loss(self, weights: dict[str, Any], data: Data, batch: Batch) -> tuple[Array, Array | None]:
        """Give a pack's loss, and its slopes on the weights of any linear term."""
        rows, width = batch.nodes.shape
        examples = jax.tree.map(lambda of_nodes: of_nodes[by_place(batch.nodes)], data.examples)
        is_word = data.examples.words.is_word[batch.nodes]
        backend = InJax(is_word, self.arithmetic, dropout(self.dropout, batch.seed))
        network = Network(folded(weights[NETWORK], data.choices, {}), backend)
        outputs = network(examples.words, self._pretrained(weights, data, batch))
        arcs = network.arc_scores(backend.by_row(outputs.heads), backend.by_row(outputs.dependents))
        if isinstance(self.tree_loss, ArcLoss):
            reachable, guessed = jax.tree.map(
                backend.by_row, (examples.reachable, examples.guessed)
            )
            loss = self.tree_loss(arcs, is_word, jnp.arange(width) + reachable, guessed)
            on_linear = None
        else:
            factors = backend.by_row(outputs.factors)
            loss, on_linear = self._part_loss(
                network, batch.nodes, arcs, factors, weights.get(LINEAR)
            )
        heads = jnp.arange(rows * width) + rows * examples.heads
        loss += self._choice_loss(network, outputs, heads, examples, data)
        return loss / self.words, on_linear

    def gradient(self, weights: dict[str, Any], data: Data, batch: Batch) -> LossAndSlopes:
        (loss, on_linear), slopes = jax.value_and_grad(self.loss, has_aux=True)(
            weights, data, batch
        )
        return LossAndSlopes(loss, slopes | {LINEAR: on_linear} if LINEAR in weights else slopes)

    def update(self, state: State, share: Array, *parts: LossAndSlopes) -> tuple[State, Array]:
        """Follow the sum of gradients, at a share of the learning rate, and give their loss."""
        loss, slopes = reduce(optax.tree.add, parts)
        weights, moments, steps = {}, {}, state.steps + 1
        for name, old in state.weights.items():
            update = self.optimizers[name].update
            change, moments[name] = update(slopes[name], state.moments[name], old, value=loss)
            weights[name] = optax.tree.add_scale(old, 1 if name == LINEAR else share, change)
        mean = state.mean
        if mean is not None:
            mean += 3 / (steps + 2) * (weights[LINEAR] - mean)
        return State(weights, moments, mean, steps), loss * self.words

    def whole(self, state: State, share: Array, data: Data, batch: Batch) -> tuple[State, Array]:
        """Learn from one pack, and give its loss."""
        return self.update(state, share, self.gradient(state.weights, data, batch))
