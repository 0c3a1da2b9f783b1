"""The network's sizes and inputs, and the steps that train it and tune an encoder under it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field, PositiveInt

from depx.corpus import sources, vectors
from depx.corpus.corpus import Corpus
from depx.decoding.search import Search
from depx.features.calls import Resource
from depx.features.layout import Scorer, Sum
from depx.features.nodes import VECTORS, Nodes, cut
from depx.files.snapshots import File
from depx.inputs.user_files import one_file
from depx.kernels.arrays import Floats
from depx.linear.model import Linear, informative
from depx.linear.plan import Backprop
from depx.parsers.encoder.model import Encoder
from depx.parsers.encoder.plan import FineTuning
from depx.parsers.graph.model import MAIN, GraphModel
from depx.parsers.neural.model import TRIPLES, Biaffine, Neural
from depx.parsers.neural.vocabulary import Inputs, WordVectors
from depx.parsers.pruner.model import Pruner
from depx.process.errors import DepxError
from depx.process.timing import untimed
from depx.settings import feature_sets
from depx.settings.feature_sets import Templates
from depx.settings.sections import Config, FrozenDict, keys
from depx.stages.steps import report, running_step, step, view
from depx.text.dictionary import Dictionary

if TYPE_CHECKING:
    from depx.parsers.neural.train import TrainingSetup

_OF_FORM, _TAG_FIELDS = ("form", "lower", "shape", "length"), ("lemma", "upos", "xpos", "feats")
_SAMPLE = 1000  # words, whose vectors show the scale of the encoder's output before tuning
_UNDER_TUNING = Backprop(
    patience=0, dropout=0.25, optimizer=FrozenDict(name="adam", learning_rate=0.002, b2=0.95)
)

_Width = Annotated[int, Field(ge=1, le=8192)]


@keys("neural")
class SizeKeys:
    embedding: _Width = 100
    hidden: _Width | None = None
    layers: Annotated[int, Field(ge=1, le=32)] | None = None
    arc: _Width | None = None
    label: _Width | None = None

    def completed(self, has_encoder: bool) -> SizeKeys:
        """Fill in the defaults. Over an encoder a smaller network is as accurate, and faster."""
        hidden, layers, arc, label = (128, 2, 128, 48) if has_encoder else (200, 3, 200, 64)
        chosen = {name: size for name, size in asdict(self).items() if size}
        return replace(SizeKeys(self.embedding, hidden, layers, arc, label), **chosen)


@keys("neural")
class InputKeys:
    inputs: tuple[str, ...] | None = None
    characters: bool = True
    vectors: str | None = None
    max_vectors: PositiveInt = 200_000


@dataclass(frozen=True)
class NetworkPlan:
    sizes: SizeKeys
    inputs: tuple[str, ...]
    characters: bool
    vectors: File | None
    max_vectors: int
    own_last: float = 0.0  # the share of the epochs in which other treebanks are left out
    remembers_words: bool = True

    @staticmethod
    def read(config: Config, section: str, has_encoder: bool, with_tags: bool) -> NetworkPlan:
        """`with_tags` says whether tags are among the default inputs."""
        sizes, settings = config.read(SizeKeys, section), config.read(InputKeys, section)
        sizes = sizes.completed(has_encoder)
        inputs = settings.inputs
        if inputs is None:
            inputs = ("lower", *_TAG_FIELDS) if with_tags else ("lower",)
            inputs += () if has_encoder else ("shape",)
        feature_sets.checked([f"w.{column}" for column in inputs], "segment", f"{section}.inputs")
        if not (inputs or settings.characters or settings.vectors or has_encoder):
            raise DepxError(f"the network has no input. Set {section}.inputs, or an encoder.")
        file = one_file(config, f"{section}.vectors", settings.vectors)
        return NetworkPlan(sizes, inputs, settings.characters, file, settings.max_vectors)

    @property
    def reads_tags(self) -> bool:
        """Tell whether any input is a tag. A plug-in's column might read one, so it counts."""
        return any(name.partition("[")[0] not in _OF_FORM for name in self.inputs)

    def inputs_of(self, train: Corpus, table: WordVectors | None, encoded: Floats | None) -> Inputs:
        filled = informative({"tag": [f"w.{name}" for name in self.inputs]}, train)["tag"]
        names = [template.removeprefix("w.") for template in filled]
        if self.vectors:
            table = WordVectors.of(
                *vectors.read(self.vectors, self.max_vectors, self.vectors.encoding)
            )
        nodes = Nodes.build(train, train.offsets, Inputs.columns_of(names, self.characters))
        inputs = Inputs.count(nodes, names, self.characters, table)
        inputs = inputs if self.remembers_words else inputs.without_words()
        return inputs if encoded is None else inputs.with_encoder(encoded)


def _setup(
    network: NetworkPlan,
    inputs: Inputs,
    linear: GraphModel,
    train: Corpus,
    tagged: Corpus | None,
    dictionary: Dictionary | None,
    learner: Backprop,
    bits: int,
    seed: int,
    tunes: bool = False,
) -> TrainingSetup:
    """`linear` is the model with only its linear term. `tagged` has the tags to learn, if any."""
    with untimed():
        from depx.parsers.neural import answers
        from depx.parsers.neural.losses.parts import neural_scorer
        from depx.parsers.neural.schedule import Schedule
        from depx.parsers.neural.train import TrainingSetup

    labels, relations = answers.relations(train)
    questions, settings, tags = {answers.RELATION: relations}, asdict(network.sizes), None
    if tagged:
        tags, questions[answers.TAG], questions[answers.RULE] = answers.tags_and_rules(
            tagged, dictionary
        )
        settings |= {"tags": len(tags.tags), "rules": len(tags.rules)}
    if sources.treebanks(train).any():
        settings["treebanks"] = 1  # a saved network keeps only the run's own embedding
    triples = [kind for kind in TRIPLES if kind in linear.kinds]
    biaffine = Biaffine(Neural(inputs, settings, triples, labels, {}), tags)
    model = replace(linear, scorers={MAIN: neural_scorer(linear.main, biaffine)})
    schedule = Schedule.of(train, learner.epochs, learner.batch, network.own_last, tunes)
    return TrainingSetup(model, train, questions, schedule, learner, learner.optimizer, bits, seed)


@step("network", network=True)
def train_network(
    network: NetworkPlan,
    templates: Templates,
    search: Search,
    pruner: Pruner | None,
    resources: Mapping[str, Resource],
    train: Corpus,
    tagged: Corpus | None,
    dev: Corpus | None,
    learner: Backprop,
    bits: int,
    seed: int,
    learnt: WordVectors | None,
    dictionary: Dictionary | None,
) -> Scorer:
    with untimed():
        from depx.parsers.neural.train import train_neural

    term = Linear(informative(templates, train), resources=resources)
    linear = GraphModel(search, list(templates), pruner, {MAIN: term})
    inputs = network.inputs_of(train, learnt, train.attached.get(VECTORS))
    setup = _setup(network, inputs, linear, train, tagged, dictionary, learner, bits, seed)
    model, curve, _ = train_neural(setup, dev, running_step().checkpoint)
    report({"train.epoch_seconds": sum(epoch["seconds"] for epoch in curve)}, curve)
    return network_with_resources.function(model.main, {})


@view
def network_with_resources(scorer: Sum, resources: Mapping[str, Resource]) -> Sum:
    linear = scorer.terms["linear"]
    assert isinstance(linear, Linear)
    return Sum({**scorer.terms, "linear": replace(linear, resources=dict(resources))})


@step("tuned-encoder")
def tune_encoder(
    encoder: Encoder, tuning: FineTuning, train: Corpus, own_last: float, seed: int
) -> Encoder:
    """Tune an encoder under a small network that learns tags and trees, and is thrown away.

    So one tuned encoder serves every order, decoder, feature set and seed.
    """
    with untimed():
        from depx.parsers.encoder.tuning import Tuner
        from depx.parsers.neural.train import train_neural

    tuner = Tuner(encoder, train, tuning, seed)
    network = NetworkPlan(SizeKeys(layers=1).completed(True), (), False, None, 0, own_last)
    sample = train.take(cut(np.arange(len(train)), train.lengths, _SAMPLE)[0])
    inputs = network.inputs_of(train, None, encoder.arrays(sample)[VECTORS][:, -len(tuner.kept) :])
    linear = GraphModel(Search("cle"), ["arc"], None, {MAIN: Linear({"arc": []})})
    tagged = None if train.column("upos").is_blank() else train
    learner = replace(_UNDER_TUNING, epochs=tuning.epochs)
    setup = _setup(network, inputs, linear, train, tagged, None, learner, 8, seed, tunes=True)
    tuned = train_neural(setup, None, running_step().checkpoint, tuner).encoder
    assert tuned
    return tuned
