"""Train a network, together with its linear term and perhaps the encoder under it."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
import optax

from depx.corpus import sources
from depx.corpus.corpus import Corpus
from depx.features.layout import BATCH_WORDS
from depx.features.nodes import Nodes
from depx.kernels.arrays import Floats, Ints
from depx.linear import engine
from depx.linear.gradient import optimizer_named
from depx.linear.learners import Curve, Epochs
from depx.linear.train import bits_for
from depx.parsers.encoder.model import Encoder
from depx.parsers.encoder.tuning import Tuner
from depx.parsers.graph.model import MAIN, GraphModel
from depx.parsers.graph.train import reachable_heads
from depx.parsers.neural import checkpoint
from depx.parsers.neural.answers import RELATION, TAG, Task
from depx.parsers.neural.feeding import Feeder, examples_of
from depx.parsers.neural.losses.arcs import ArcLoss
from depx.parsers.neural.losses.choices import folded
from depx.parsers.neural.losses.parts import PartLoss, linear_and_network, neural_scorer
from depx.parsers.neural.products import Arithmetic
from depx.parsers.neural.schedule import Schedule
from depx.parsers.neural.step import ENCODER, LINEAR, NETWORK, UNUSED_TABLE, State, TrainingStep
from depx.parsers.neural.stepping import HalvedSteps, WholeSteps
from depx.parsers.neural.weights import grown, untrained
from depx.process.devices import is_accelerated, start_jax
from depx.process.errors import DepxError
from depx.process.memory import memory_kept
from depx.process.progress import log, progress

_CLIPS = {NETWORK: 5.0, ENCODER: 1.0}
_LINEAR_RATE = 0.03
_USUAL_WORDS = 1000  # in a step, for which the clips are set
_STEPS_BETWEEN_LOSSES = 50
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
    start: Mapping[str, Floats] | None = None  # weights to go on from, as the linear term's are


class Trained(NamedTuple):
    model: GraphModel
    curve: Curve
    encoder: Encoder | None  # if it was tuned


def _first_weights(setup: TrainingSetup, tuner: Tuner | None) -> dict[str, Any]:
    """In training, a network also has outputs for traits and for other treebanks' choices."""
    linear, biaffine = linear_and_network(setup.model.main)
    sizes, questions = biaffine.network.sizes, setup.questions
    sizes = replace(
        sizes,
        labels=questions[RELATION].choices.outputs,
        tags=questions[TAG].choices.outputs if sizes.tags else 0,
        treebanks=sizes.treebanks * len(questions[RELATION].choices.offered),
    )
    weights: dict[str, Any] = {
        NETWORK: grown(setup.start, sizes) if setup.start else untrained(sizes, setup.seed)
    }
    if tuner:
        weights[ENCODER] = tuner.weights
    if any(linear.templates.values()):
        zeros = np.zeros(engine.table_size(bits_for(setup.train.words, setup.bits)))
        weights[LINEAR] = (linear.weights if len(linear.weights) else zeros).astype(np.float32)
    return weights


def _step_of(setup: TrainingSetup, tuner: Tuner | None, nodes: Nodes, heads: Ints) -> TrainingStep:
    model, margin = setup.model, setup.learner.margin
    tree_loss: ArcLoss | PartLoss
    if len(model.kinds) > 1 or any(linear_and_network(model.main)[0].templates.values()):
        tree_loss = PartLoss(model, nodes, heads, sources.guessed_heads(setup.train), margin)
    else:
        tree_loss = ArcLoss(model.search.projective, model.single_root, margin, is_accelerated())
    optimizers = {NETWORK: optimizer_named(**setup.optimizer)}
    if tuner:
        optimizers[ENCODER] = optax.adam(tuner.rate)
    for name, optimizer in optimizers.items():
        optimizers[name] = optax.chain(optax.clip_by_global_norm(_CLIPS[name]), optimizer)
    optimizers[LINEAR] = optimizer_named("adagrad", learning_rate=_LINEAR_RATE)
    words, layers = max(setup.schedule.nodes, _USUAL_WORDS), tuner.layers if tuner else None
    return TrainingStep(
        Arithmetic.here(), setup.learner.dropout, tree_loss, layers, optimizers, words
    )


class Training:
    """A run of training. Its `state` and the whole training set stay on the device."""

    def __init__(self, setup: TrainingSetup, tuner: Tuner | None) -> None:
        start_jax()
        model, train, self.setup = setup.model, setup.train, setup
        self._linear, self._biaffine = linear_and_network(model.main)
        nodes = Nodes.build(train, train.offsets, model.columns)
        heads, neural = reachable_heads(nodes, train.heads, model.search), self._biaffine.network
        examples = examples_of(train, nodes, heads, neural.inputs, setup.questions)
        choices = {name: question.choices for name, question in setup.questions.items()}
        self.feeder = Feeder(nodes, examples, choices, neural.inputs, tuner)
        self.step = _step_of(setup, tuner, nodes, heads)
        self.state: State = jax.jit(self.step.start)(_first_weights(setup, tuner))
        kept = {RELATION: neural.sizes.labels, TAG: neural.sizes.tags}
        self._as_saved = jax.jit(partial(folded, kept=kept))
        self.stepper = (WholeSteps if is_accelerated() else HalvedSteps)(self.step, self.feeder)

    @memory_kept()
    def epoch(self, number: int) -> float:
        schedule, random = self.setup.schedule, np.random.default_rng([self.setup.seed, number])
        packs, losses = schedule.packs(number, self.feeder.pieces, random), []
        self.stepper.compile(self.state, packs)
        for done, pack in enumerate(packs, 1):
            share = schedule.rate(number + (done - 0.5) / len(packs))
            self.state, loss = self.stepper(self.state, pack, random, np.float32(share))
            losses.append(loss)
            is_due = done % _STEPS_BETWEEN_LOSSES == 0 or done == len(packs)
            if is_due and not np.isfinite(loss):
                raise DepxError("the network diverged. Lower learner.optimizer.learning_rate.")
        return float(np.sum(jax.device_get(losses), dtype=float))

    def weights(self) -> _Weights:
        """Give the weights as they would be saved."""
        saved = self._as_saved(self.state.weights[NETWORK], self.feeder.data.choices)
        network, linear = jax.device_get((saved, self.state.mean))
        linear = np.zeros(UNUSED_TABLE) if linear is None else linear
        flat = {name: array.astype(np.float16).ravel() for name, array in network.items()}
        return flat, linear.astype(np.float16)

    def model_of(self, weights: _Weights) -> GraphModel:
        network, linear = weights
        scorer = neural_scorer(
            replace(self._linear, weights=linear),
            replace(self._biaffine, network=replace(self._biaffine.network, weights=network)),
        )
        return replace(self.setup.model, scorers={MAIN: scorer})


def _dev_scores(model: GraphModel, nodes: Nodes, dev: Corpus) -> dict[str, float]:
    """Give UAS, and LAS with subtypes and without UD's limits on labels."""
    biaffine = model.biaffine
    assert biaffine
    runner = biaffine.network.on_device if is_accelerated() else None
    layouts = (
        model.layout(batch, encodings={biaffine: biaffine.network.encode(batch, runner)})
        for batch in nodes.batches(BATCH_WORDS)
    )
    analysis = biaffine.analyse(((layout, model.tree(layout)) for layout in layouts), None)
    labels = np.array(biaffine.labels, object)[analysis.labels]
    gold = dev.column("deprel").strings()
    is_attached = analysis.heads == dev.heads
    is_right = is_attached & ((labels == gold) | (dev.heads == 0) | (gold == "_"))
    return {"dev": 100 * float(is_attached.mean()), _LAS: 100 * float(is_right.mean())}


def train_neural(
    setup: TrainingSetup, dev: Corpus | None, saved: Path, tuner: Tuner | None = None
) -> Trained:
    """Give the model of the best epoch on dev. A run that goes on from `saved` ends the same."""
    run = Training(setup, tuner)
    epochs, patience = setup.schedule.epochs, setup.learner.patience
    curve, (state, best) = checkpoint.resume(saved, (run.state, run.weights()))
    run.state = jax.device_put(state)
    held_out = dev and Nodes.build(dev, dev.offsets, setup.model.columns)
    # A dev set that is larger than the treebank would take most of the time.
    interval = -(-2 * dev.words // setup.train.words) if dev and not patience else 1
    for epoch in progress(range(len(curve), epochs), "network", epochs - len(curve)):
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
        log.debug("network epoch %d of %d: %s", epoch + 1, epochs, figures)
        checkpoint.save(saved, curve, (run.state, best))
    encoder = tuner.encoder(jax.device_get(run.state.weights[ENCODER])) if tuner else None
    return Trained(run.model_of(best), curve, encoder)
