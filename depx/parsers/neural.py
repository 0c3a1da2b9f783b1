"""The deep biaffine parser (Dozat and Manning 2017). The network prunes and labels for itself."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace

import numpy as np

from depx.components.encoder import EncoderPlan
from depx.corpus import vectors
from depx.corpus.corpus import Corpus
from depx.decoding.search import Search
from depx.errors import DepxError, within
from depx.features.calls import Resource
from depx.features.nodes import Nodes
from depx.learners.backprop import Backprop
from depx.learning.labels import labels_of
from depx.models.graph import MAIN, GraphModel
from depx.models.layout import Scorer
from depx.models.linear import Linear, informative
from depx.models.pruner import Pruner
from depx.models.scorers import Sum
from depx.neural.inputs import Inputs, WordVectors
from depx.neural.scorer import TRIPLES, Neural
from depx.parsers.graph import GraphParser
from depx.pipeline import feature_sets
from depx.pipeline.data.files import File, one_file
from depx.pipeline.feature_sets import Templates
from depx.pipeline.frozen import FrozenDict
from depx.pipeline.plan import Family, ParserPlan, Trait, family
from depx.pipeline.recipe import Aid, Recipe
from depx.pipeline.roles import learners_like, read_learner
from depx.pipeline.settings import Config, keys
from depx.pipeline.steps import Stage, report, step, view, workshop
from depx.pipeline.training import Arrays
from depx.timing import untimed

_NETWORK_KINDS = ("arc", *TRIPLES)
_HELPER_BITS = 21
_UNAIDED_SHARE = 0.15  # of training sentences, so that the network learns to do without an aid


@keys("neural")
@dataclass(frozen=True)
class Sizes:
    embedding: int = 100
    hidden: int = 200
    layers: int = 3
    arc: int = 200
    label: int = 64


@keys("neural")
@dataclass(frozen=True)
class InputKeys:
    inputs: tuple[str, ...] | None = None
    characters: bool = True
    vectors: str | None = None
    max_vectors: int = 200_000


@dataclass(frozen=True)
class NetworkPlan:
    sizes: Sizes
    inputs: tuple[str, ...]
    characters: bool
    vectors: File | None
    max_vectors: int

    @staticmethod
    def read(config: Config, has_encoder: bool) -> NetworkPlan:
        sizes, given = config.read(Sizes), config.read(InputKeys)
        widths = dict.fromkeys(("embedding", "hidden", "arc", "label"), (1, 8192))
        within("neural", sizes, **widths, layers=(1, 32))
        within("neural", given, max_vectors=(1, math.inf))
        inputs = given.inputs
        if inputs is None:
            tags = () if has_encoder else ("lemma", "upos", "xpos", "feats", "shape")
            inputs = ("lower", *tags)
        feature_sets.checked([f"w.{column}" for column in inputs], "segment", "neural.inputs")
        if not (inputs or given.characters or given.vectors or has_encoder):
            raise DepxError("the network has no input. Set neural.inputs, or an encoder.")
        file = one_file(config, "neural.vectors", given.vectors)
        return NetworkPlan(sizes, inputs, given.characters, file, given.max_vectors)

    def untrained(self, train: Corpus, kinds: list[str], table: WordVectors | None) -> Neural:
        filled = informative({"tag": [f"w.{name}" for name in self.inputs]}, train)["tag"]
        names = [template.removeprefix("w.") for template in filled]
        if self.vectors:
            table = WordVectors.of(
                *vectors.read(self.vectors, self.max_vectors, self.vectors.encoding)
            )
        nodes = Nodes.build(train, train.offsets, Inputs.columns_of(names, self.characters))
        inputs = Inputs.count(nodes, names, self.characters, table)
        triples = [kind for kind in TRIPLES if kind in kinds]
        return Neural(inputs, asdict(self.sizes), triples, labels_of(train), {})


@view()
def sometimes_unaided(train: Corpus, blank: Arrays) -> Corpus:
    bare = (np.random.default_rng(0).random(len(train)) < _UNAIDED_SHARE)[train.sentence_of]
    return train.attach(
        {name: np.where(bare, value, train.attached[name]) for name, value in blank.items()}
    )


@step("network", version=2)
def train_network(
    network: NetworkPlan,
    templates: Templates,
    search: Search,
    pruner: Pruner | None,
    resources: Mapping[str, Resource],
    train: Corpus,
    dev: Corpus | None,
    learner: Backprop,
    bits: int,
    seed: int,
    learnt: WordVectors | None = None,
) -> Scorer:
    with untimed():
        from depx.learning.neural import neural_scorer, train_neural

    kinds = list(templates)
    linear = Linear(informative(templates, train), resources=resources)
    untrained = neural_scorer(linear, network.untrained(train, kinds, learnt))
    model = GraphModel(search, kinds, pruner, {MAIN: untrained})
    model, curve = train_neural(
        model, train, dev, learner, learner.optimizer, bits, seed, workshop().checkpoint
    )
    report({"train.epoch_seconds": sum(epoch["seconds"] for epoch in curve)}, curve)
    return network_with_resources.function(model.main, {})


@view()
def network_with_resources(scorer: Sum, resources: Mapping[str, Resource]) -> Sum:
    linear = scorer.terms["linear"]
    assert isinstance(linear, Linear)
    return Sum({**scorer.terms, "linear": replace(linear, resources=dict(resources))})


@family("neural")
@dataclass(frozen=True)
class NeuralParser(Family):
    learns_by = Backprop
    offers = (Trait.TEXT, Trait.RESOURCES, Trait.TREE_SCORES)

    network: NetworkPlan
    encoder: EncoderPlan | None

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        """The network replaces the base set. Other sets' templates join it as a linear term."""
        encoder = EncoderPlan.read(config)
        base = feature_sets.sets_of(config).get("base", {})
        replaced = {kind: base.get(kind, ()) for kind in _NETWORK_KINDS}
        templates = FrozenDict(
            (kind, tuple(text for text in listed if text not in replaced.get(kind, ())))
            for kind, listed in parser.templates.items()
        )
        pruning = None
        if parser.pruning and len(templates) > 1:
            pruning = replace(parser.pruning, pruner=None)
        network = cls(NetworkPlan.read(config, bool(encoder)), encoder)
        return replace(parser, family=network, templates=templates, pruning=pruning, labeller=None)

    @classmethod
    def helper(cls, config: Config, order: str) -> ParserPlan:
        """A teacher, for distillation."""
        learner = read_learner(config, "autoparse.learner", learners_like(Backprop))
        parser = cls.plan(config, GraphParser.helper(config, order))
        return replace(parser, learner=learner, bits=_HELPER_BITS)

    @property
    def is_aided(self) -> bool:
        return bool(self.encoder)

    def aids(self, recipe: Recipe) -> dict[str, Aid]:
        return {"encoder": self.encoder.aid(recipe.split)} if self.encoder else {}

    def train(self, recipe: Recipe) -> Stage[Scorer]:
        plan, train = recipe.plan, recipe.train
        for aid in recipe.aids.values():
            train = sometimes_unaided(train, aid.blank) if aid.blank else train
        scorer = train_network(
            self.network,
            plan.templates,
            replace(plan.search, min_risk=False),  # which leaves training as it is
            recipe.pruner,
            recipe.resources,
            train,
            recipe.dev if recipe.stops_early else None,
            plan.learner,
            plan.bits,
            plan.seed,
            recipe.extras.vectors if "classes" in recipe.aids else None,
        )
        return network_with_resources(scorer, recipe.resources)
