"""Train the network and its linear term together, through the decoder that parsing will use.

Arcs train by likelihood over all trees. Any further parts also train on the pruned graph: by
likelihood if the decoder has marginals, else by a margin.
"""

import gzip
import io
import json
import time
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

from depx.arrays import Floats, Ints, kernel, ranges
from depx.corpus.corpus import Corpus
from depx.corpus.files import atomic_file
from depx.errors import DepxError
from depx.features import engine
from depx.features.calls import Resource
from depx.features.nodes import Nodes
from depx.learning.gradient import Gradient, optimizer_named
from depx.learning.graph import reachable_heads, tree_loss
from depx.learning.learner import Curve, Epochs, active_slopes, bits_for
from depx.learning.updates import Slopes
from depx.models.graph import MAIN, GraphModel, tree_of
from depx.models.labeller import label_numbers
from depx.models.layout import Layout, Scorer
from depx.models.linear import Linear
from depx.models.scorers import Biaffine, Sum, terms_of
from depx.neural.network import Batch, Network, leaves_of
from depx.neural.packing import Pack, packs
from depx.neural.scorer import Encoded, Neural, cells, node_slots, packed_cells, unpacked
from depx.progress import log, progress

_WARM_UP, _CLIP, _LINEAR_RATE = 0.04, 5.0, 0.03
_WORDS = 1000  # in a full pack, roughly: losses are means over that many


@partial(jax.jit, static_argnames="rate")
def _forward(
    network: Network, batch: Batch, heads: Array, labels: Array, key: Array, rate: float
) -> Any:
    def run(network: Network) -> tuple[Any, Any]:
        out = network(batch, rate, key)
        scores = network.label_scores(out.labels[heads, 0], out.labels[:, 1])
        losses = optax.softmax_cross_entropy_with_integer_labels(scores, labels.clip(0))
        return (out.arcs, out.factors, (losses * (labels >= 0)).sum()), out

    (_, _, label_loss), backward, outputs = jax.vjp(run, network, has_aux=True)
    return outputs, label_loss, backward


@jax.jit
def _backward(backward: Any, arcs: Array, factors: Array) -> Network:
    return backward((arcs / _WORDS, factors / _WORDS, jnp.float32(1 / _WORDS)))[0]


@kernel
def _add_triples(factors: Floats, roles: Ints, slopes: Floats, out: Floats) -> None:
    for p in range(len(slopes)):
        a, b, c = roles[0, p], roles[1, p], roles[2, p]
        for r in range(factors.shape[2] if abs(slopes[p]) > 1e-4 else 0):
            out[0, a, r] += slopes[p] * factors[1, b, r] * factors[2, c, r]
            out[1, b, r] += slopes[p] * factors[0, a, r] * factors[2, c, r]
            out[2, c, r] += slopes[p] * factors[0, a, r] * factors[1, b, r]


@dataclass(frozen=True, eq=False)
class _InTraining:
    """The linear term, with weights that are not yet its own."""

    linear: Linear
    table: Array

    @property
    def columns(self) -> list[tuple[str, int]]:
        return self.linear.columns

    @property
    def resources(self) -> Mapping[str, Resource]:
        return self.linear.resources

    def scores(self, layout: Layout) -> Floats:
        return engine.score_all(self.table, self.linear.blocks(layout))


def neural_scorer(linear: Scorer, network: Neural) -> Sum:
    """A network, and beside it a linear term, which may have no templates."""
    return Sum({"linear": linear, "network": Biaffine(network)})


def _terms(scorer: Scorer) -> tuple[Linear, Biaffine]:
    linear, biaffine = terms_of(scorer)
    assert isinstance(linear, Linear) and isinstance(biaffine, Biaffine)
    return linear, biaffine


def structured_loss(
    model: GraphModel, table: Array, nodes: Nodes, encoded: Encoded, target: Ints, margin: float
) -> tuple[float, Encoded, Slopes]:
    """The loss, its slopes on the network's outputs, and its slopes on the linear term's parts."""
    linear, biaffine = _terms(model.main)
    triples = biaffine.network.triples
    current = Sum({"linear": _InTraining(linear, table), "network": biaffine})
    model = replace(model, scorers={MAIN: current})
    total, on_linear = 0.0, list[tuple[engine.Parts, Floats]]()
    on_outputs = Encoded(
        np.zeros_like(encoded.arcs), np.zeros_like(encoded.factors), encoded.labels
    )
    for view in [model.first_order, model] if len(model.kinds) > 1 else [model.first_order]:
        layout = view.layout(nodes, target, {biaffine: encoded})
        blocks = linear.blocks(layout)
        scores = engine.score_all(table, blocks) + biaffine.scores(layout)
        if not np.isfinite(scores.sum()):  # decoders index by comparing scores
            raise DepxError("the network diverged. Lower learner.optimizer.learning_rate.")
        likelihood = view.search.decoder in ("eisner", "cle")
        loss, slopes = tree_loss(
            view.search, likelihood, margin if likelihood else margin or 1, layout, target, scores
        )
        total += loss
        on_linear += active_slopes(blocks, slopes)
        for kind, span in layout.spans.items():
            if kind == "arc":
                on_outputs.arcs[cells(layout.arcs)] += slopes[span]
            elif kind in triples:
                t = triples.index(kind)
                roles = layout.roles[kind]
                _add_triples(encoded.factors[t], roles, slopes[span], on_outputs.factors[t])
    return total, on_outputs, on_linear


class _Training:
    def __init__(
        self,
        model: GraphModel,
        train: Corpus,
        learner: Epochs,
        optimizer_keys: Mapping[str, Any],
        bits: int,
        seed: int,
    ) -> None:
        self.model, self.learner = model, learner
        self.untrained, biaffine = _terms(model.main)
        self.neural = biaffine.network
        self.nodes, self.offsets = Nodes.build(train, train.offsets, model.columns), train.offsets
        self.heads, self.gold = reachable_heads(self.nodes, train.heads, model.search), train.heads
        self.labels = np.where(train.heads > 0, label_numbers(train, self.neural.labels), -1)
        steps = learner.epochs * sum(1 for _ in packs(train.lengths))
        warm = max(1, round(_WARM_UP * steps))
        optimizer = optax.chain(
            optax.clip_by_global_norm(_CLIP),
            optimizer_named(**optimizer_keys),
            optax.scale_by_schedule(
                lambda t: jnp.minimum((t + 1) / warm, (steps - t) / max(steps - warm, 1))
            ),
        )

        @partial(jax.jit, donate_argnums=(0, 1))
        def update(network: Network, state: Any, gradient: Network, loss: float) -> Any:
            change, state = optimizer.update(gradient, state, network, value=loss)
            return optax.apply_updates(network, change), state

        self.network = jax.jit(partial(Network, self.neural.sizes))(jax.random.key(seed))
        self.state, self._update = jax.tree.map(jnp.copy, optimizer.init(self.network)), update
        used = any(self.untrained.templates.values())
        size = engine.table_size(bits_for(train.words, bits) if used else 1)
        self.linear = Gradient(size, optimizer_named("adagrad", learning_rate=_LINEAR_RATE))

    def step(self, pack: Pack, key: Array) -> float:
        nodes, size = self.nodes.take(pack.sentences), pack.shape[0] * pack.shape[1]
        words = ranges(self.offsets[pack.sentences], nodes.lengths)
        slot, heads, labels = (
            node_slots(pack),
            np.zeros(size, np.int32),
            np.full(size, -1, np.int32),
        )
        heads[slot[nodes.words]] = slot[tree_of(nodes, self.gold[words])[nodes.words]]
        labels[slot[nodes.words]] = self.labels[words]
        batch = self.neural.batch(nodes, pack)
        outputs, label_loss, backward = _forward(
            self.network, batch, heads, labels, key, self.learner.dropout
        )
        encoded, target = unpacked(outputs, pack, nodes.lengths), tree_of(nodes, self.heads[words])
        if not (np.isfinite(encoded.arcs).all() and np.isfinite(encoded.factors).all()):
            raise DepxError("the network diverged. Lower learner.optimizer.learning_rate.")
        loss, slopes, linear = structured_loss(
            self.model, self.linear.weights, nodes, encoded, target, self.learner.margin
        )
        arcs, factors = (np.zeros(array.shape, np.float32) for array in outputs[:2])
        arcs.ravel()[packed_cells(pack, nodes.lengths)], factors[:, :, slot] = (
            slopes.arcs,
            slopes.factors,
        )
        self.network, self.state = self._update(
            self.network, self.state, _backward(backward, arcs, factors), loss
        )
        self.linear.step(loss, linear, None)
        return loss + float(label_loss)

    def weights(self) -> tuple[dict[str, Floats], Floats]:
        network = {
            name: np.asarray(leaf, np.float16).ravel()
            for name, leaf in leaves_of(self.network).items()
        }
        return network, np.asarray(self.linear.average(), np.float16)

    def model_of(self, weights: tuple[dict[str, Floats], Floats]) -> GraphModel:
        network, linear = weights
        scorer = neural_scorer(
            replace(self.untrained, weights=linear), replace(self.neural, weights=network)
        )
        return replace(self.model, scorers={MAIN: scorer})


def _resume(path: Path, like: Any) -> tuple[Curve, Any]:
    try:
        with gzip.open(path) as zipped, io.BytesIO(zipped.read()) as file:
            curve, state = json.loads(file.readline()), eqx.tree_deserialise_leaves(file, like)
    except FileNotFoundError:
        return [], like
    except (ValueError, RuntimeError, EOFError, OSError, zlib.error):
        log.warning("%s is damaged, so training starts again.", path)
        return [], like
    log.info("Going on after epoch %d", len(curve))
    return curve, state


def train_neural(
    model: GraphModel,
    train: Corpus,
    dev: Corpus | None,
    learner: Epochs,
    optimizer_keys: Mapping[str, Any],
    bits: int,
    seed: int,
    checkpoint: Path,
) -> tuple[GraphModel, Curve]:
    """The model of the best epoch on dev. A run that goes on from `checkpoint` ends the same."""
    run = _Training(model, train, learner, optimizer_keys, bits, seed)
    curve, state = _resume(checkpoint, (run.network, run.state, run.linear.snapshot, run.weights()))
    run.network, run.state, run.linear.snapshot, best = state
    held_out = dev and Nodes.build(dev, dev.offsets, model.columns)
    for epoch in range(len(curve), learner.epochs):
        scores = [row.get("dev", i) for i, row in enumerate(curve)]
        if scores and 0 < learner.patience < epoch - np.argmax(scores):
            break
        started, random = time.perf_counter(), np.random.default_rng([seed, epoch])
        order = list(packs(train.lengths, random))
        loss = sum(
            run.step(order[i], jax.random.key(random.integers(1 << 31)))
            for i in progress(random.permutation(len(order)), f"network {epoch + 1}", len(order))
        )
        weights, row = run.weights(), {"loss": loss}
        if dev and held_out:
            row["dev"] = 100 * float((run.model_of(weights).heads(held_out) == dev.heads).mean())
        if row.get("dev", epoch) > max(scores, default=-1):
            best = weights
        curve.append(row | {"seconds": time.perf_counter() - started})
        log.info(
            "network epoch %d: %s",
            epoch + 1,
            ", ".join(f"{k} {v:.2f}" for k, v in curve[-1].items()),
        )
        # gzip for its checksum alone: weights do not compress.
        with atomic_file(checkpoint) as raw, gzip.GzipFile("", "wb", 0, raw) as out:
            out.write(f"{json.dumps(curve)}\n".encode())
            eqx.tree_serialise_leaves(out, (run.network, run.state, run.linear.snapshot, best))
    return run.model_of(best), curve
