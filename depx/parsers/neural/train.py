"""Train the network and its linear term together, and perhaps the encoder under them."""

import gzip
import io
import json
import math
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

from depx.corpus import sources
from depx.corpus.corpus import Corpus
from depx.features.layout import tree_of
from depx.features.nodes import Nodes
from depx.files.writing import atomic_file
from depx.kernels.arrays import Floats, Ints, ranges
from depx.linear import engine
from depx.linear.gradient import Gradient, optimizer_named
from depx.linear.learners import Curve, Epochs
from depx.linear.train import bits_for
from depx.parsers.encoder.train import Tuner
from depx.parsers.graph.model import MAIN, GraphModel
from depx.parsers.graph.train import reachable_heads
from depx.parsers.neural import word_loss
from depx.parsers.neural import word_loss as words
from depx.parsers.neural.answers import Task
from depx.parsers.neural.inference import Encoded
from depx.parsers.neural.network import Network, batch_of, grown, leaves_of, untrained
from depx.parsers.neural.packing import Pack, node_slots, packed_cells
from depx.parsers.neural.schedule import Schedule
from depx.parsers.neural.tree_loss import (
    Target,
    check_finite,
    linear_and_network,
    neural_scorer,
    structured_loss,
)
from depx.parsers.neural.word_loss import RELATION, TAG
from depx.process.progress import log, progress
from depx.process.runtime import release_free_memory
from depx.process.waiting import side_by_side

_CLIP, _LINEAR_RATE = 5.0, 0.03
_STEPS_BETWEEN_RELEASES = 10
_LAS = "dev_las"
_Weights = tuple[dict[str, Floats], Floats]  # the network's, and the linear term's


@dataclass(frozen=True, eq=False)
class TrainingSetup:
    """What a network is to learn, and how."""

    model: GraphModel  # untrained
    train: Corpus
    questions: Mapping[str, Task]
    schedule: Schedule
    learner: Epochs
    optimizer: Mapping[str, Any]
    bits: int
    seed: int
    start: Network | None = None  # one to go on from, as from the weights of the linear term


class _Training:
    def __init__(self, setup: TrainingSetup, tuner: Tuner | None) -> None:
        model, train, questions = setup.model, setup.train, setup.questions
        self.setup, self.tuner = setup, tuner
        self.untrained, self.biaffine = linear_and_network(model.main)
        self.neural = self.biaffine.network
        self.nodes = Nodes.build(train, train.offsets, model.columns)
        self.heads = reachable_heads(self.nodes, train.heads, model.search)
        self.treebanks, self.guessed = sources.treebanks(train), sources.guessed_heads(train)
        self.choices = jax.device_put({name: each.choices for name, each in questions.items()})
        sizes = self.neural.sizes
        kept = {RELATION: sizes.labels, TAG: sizes.tags}
        self._as_saved = jax.jit(partial(word_loss.folded, kept=kept))
        sizes = replace(
            sizes,
            labels=questions[RELATION].choices.outputs,
            tags=questions[TAG].choices.outputs if sizes.tags else 0,
            treebanks=sizes.treebanks * len(questions[RELATION].choices.offered),
        )
        optimizer = optax.chain(
            optax.clip_by_global_norm(_CLIP), optimizer_named(**setup.optimizer)
        )

        @partial(jax.jit, donate_argnums=(0, 1))
        def update(network: Network, state: Any, gradient: Any, loss: float, share: float) -> Any:
            change, state = optimizer.update(gradient, state, network, value=loss)
            return jax.tree.map(lambda w, c: w + share * c, network, change), state

        self.network = grown(setup.start, sizes) if setup.start else untrained(sizes, setup.seed)
        self.moments, self._update = jax.jit(optimizer.init)(self.network), update
        self.has_templates = any(self.untrained.templates.values())
        size = engine.table_size(bits_for(train.words, setup.bits) if self.has_templates else 1)
        start = self.untrained.weights
        adagrad = optimizer_named("adagrad", learning_rate=_LINEAR_RATE)
        self.linear = Gradient(len(start) or size, adagrad)
        if len(start):
            self.linear.weights = jnp.asarray(start, jnp.float32)

    @property
    def state(self) -> Any:
        return self.network, self.moments, self.linear.snapshot, self.tuner and self.tuner.state

    @state.setter
    def state(self, saved: Any) -> None:
        self.network, self.moments, self.linear.snapshot, tuning = saved
        if self.tuner:
            self.tuner.state = tuning

    def _tree_loss(
        self, pack: Pack, nodes: Nodes, numbers: Ints, arcs: Floats, factors: Floats
    ) -> tuple[float, Floats, Floats]:
        """With its slopes on the network's packed outputs. The linear term learns here."""
        cells, slots = packed_cells(pack, nodes.lengths), node_slots(pack)
        encoded = Encoded(arcs.ravel()[cells], factors.take(slots, axis=2))
        check_finite(encoded.arcs, encoded.factors)
        target = Target(tree_of(nodes, self.heads[numbers]), self.guessed[numbers])
        loss, slopes, on_linear = structured_loss(
            self.setup.model,
            self.linear.weights,
            nodes,
            encoded,
            target,
            self.setup.learner.margin,
        )
        if self.has_templates:
            self.linear.step(loss, on_linear, None)
        on_arcs, on_factors = np.zeros_like(arcs), np.zeros_like(factors)
        on_arcs.ravel()[cells] = slopes.arcs
        on_factors[:, :, slots] = slopes.factors
        return loss, on_arcs, on_factors

    def step(self, pack: Pack, seed: np.uint32, share: float) -> float:
        """Learn from one pack, at a share of the learning rate."""
        train, nodes = self.setup.train, self.nodes.take(pack.sentences)
        numbers = ranges(train.offsets[pack.sentences], nodes.lengths)
        of_nodes = node_slots(pack)
        slots = of_nodes[nodes.words]

        def by_slot(values: np.ndarray, elsewhere: int) -> Any:
            placed = np.full((math.prod(pack.shape), *values.shape[1:]), elsewhere, values.dtype)
            placed[slots] = values
            return placed

        batch = batch_of(self.neural.inputs.arrays(nodes), pack)
        batch = batch._replace(treebank=by_slot(self.treebanks[numbers], 0).reshape(pack.shape))
        if self.tuner:
            vectors, tune = self.tuner.vectors(pack.sentences, seed)
            tuned = slice(-vectors.shape[1], None)  # among the layers that the network mixes
            mean, deviation = (each[tuned] for each in self.neural.inputs.scales)
            of_slots = batch.pretrained.reshape(-1, *batch.pretrained.shape[2:])
            of_slots[slots, tuned] = (vectors - mean) / deviation
        heads = by_slot(of_nodes[tree_of(nodes, train.heads[numbers])[nodes.words]], 0)
        answers = {n: by_slot(q.answers[numbers], -1) for n, q in self.setup.questions.items()}
        arcs, factors, word_loss, pullback = words.forward(
            self.network, batch, heads, answers, self.choices, seed, self.setup.learner.dropout
        )
        loss, *slopes = self._tree_loss(pack, nodes, numbers, np.asarray(arcs), np.asarray(factors))
        gradient, on_vectors = words.backward(pullback, *slopes, to_encoder=bool(self.tuner))
        self.network, self.moments = self._update(self.network, self.moments, gradient, loss, share)
        if self.tuner:
            tune(np.asarray(on_vectors).reshape(of_slots.shape)[slots, tuned] / deviation, share)
        return loss + float(word_loss)

    def epoch(self, number: int) -> float:
        schedule, random = self.setup.schedule, np.random.default_rng([self.setup.seed, number])
        packs, loss = schedule.packs(number, random), 0.0
        for i, pack in enumerate(progress(packs, f"network {number + 1}", len(packs))):
            share = schedule.rate(number + (i + 0.5) / len(packs))
            seed = random.integers(1 << 32, dtype=np.uint32)
            loss += side_by_side([partial(self.step, pack, seed, share)])[0]
            if self.tuner and i % _STEPS_BETWEEN_RELEASES == 0:
                release_free_memory()
        return loss

    def weights(self) -> _Weights:
        leaves = leaves_of(self._as_saved(self.network, self.choices))
        network = {name: np.asarray(leaf, np.float16).ravel() for name, leaf in leaves.items()}
        return network, np.asarray(self.linear.average(), np.float16)

    def model_of(self, weights: _Weights) -> GraphModel:
        network, linear = weights
        scorer = neural_scorer(
            replace(self.untrained, weights=linear),
            replace(self.biaffine, network=replace(self.neural, weights=network)),
        )
        return replace(self.setup.model, scorers={MAIN: scorer})


def _dev_scores(model: GraphModel, nodes: Nodes, dev: Corpus) -> dict[str, float]:
    """UAS, and LAS with subtypes and without UD's limits on labels."""
    assert model.biaffine
    analysis, gold = model.analyse(nodes, None, None), dev.column("deprel").strings()
    labels = np.array(model.biaffine.network.labels, object)[analysis.labels]
    is_attached = analysis.heads == dev.heads
    is_right = is_attached & ((labels == gold) | (dev.heads == 0) | (gold == "_"))
    return {"dev": 100 * float(is_attached.mean()), _LAS: 100 * float(is_right.mean())}


def train_neural(
    setup: TrainingSetup, dev: Corpus | None, checkpoint: Path, tuner: Tuner | None = None
) -> tuple[GraphModel, Curve]:
    """The model of the best epoch on dev. A run that goes on from `checkpoint` ends the same."""
    run = _Training(setup, tuner)
    epochs = setup.schedule.epochs
    patience = setup.learner.patience
    curve, (run.state, best) = _resume(checkpoint, (run.state, run.weights()))
    held_out = dev and Nodes.build(dev, dev.offsets, setup.model.columns)
    # A dev set that is larger than the treebank would take most of the time.
    interval = -(-2 * dev.words // setup.train.words) if dev and not patience else 1
    for epoch in range(len(curve), epochs):
        scores = [row.get(_LAS, -1 if dev else i) for i, row in enumerate(curve)]
        if scores and 0 < patience < epoch - np.argmax(scores):
            break
        started = time.perf_counter()
        row = {"loss": run.epoch(epoch)}
        if (epochs - 1 - epoch) % interval == 0:
            weights = run.weights()
            if dev and held_out:
                row |= _dev_scores(run.model_of(weights), held_out, dev)
            if row.get(_LAS, epoch) > max(scores, default=-1):
                best = weights
        curve.append(row | {"seconds": time.perf_counter() - started})
        figures = ", ".join(f"{name} {value:.2f}" for name, value in curve[-1].items())
        log.info("network epoch %d of %d: %s", epoch + 1, epochs, figures)
        _save_checkpoint(checkpoint, curve, (run.state, best))
    return run.model_of(best), curve


def _save_checkpoint(path: Path, curve: Curve, state: Any) -> None:
    # gzip for its checksum alone: weights do not compress.
    with atomic_file(path) as raw, gzip.GzipFile("", "wb", 0, raw) as out:
        out.write(f"{json.dumps(curve)}\n".encode())
        eqx.tree_serialise_leaves(out, state)


def _resume(path: Path, like: Any) -> tuple[Curve, Any]:
    """The saved state, or else `like`, which has the same shape."""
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
