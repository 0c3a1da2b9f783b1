"""How each `parser` family departs from the graph parser's stages."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from depx.corpus.corpus import Corpus
from depx.features.engine import table_size
from depx.learning.maxent import gold_instances, train_classifier
from depx.learning.transition import train_transition
from depx.models import store
from depx.models.linear import Linear, informative
from depx.models.transition import TransitionModel
from depx.runs.cache import Stage
from depx.runs.neural_stages import NeuralStages, encoder_aid
from depx.runs.projection_stages import Projections
from depx.runs.stages import Stages
from depx.runs.text_stages import Facts, words_only


class WordPair(Stages):
    """The classifier, trained on the treebank's own arcs."""

    @cached_property
    def parser(self) -> Stage:
        config, seed = self.plan["classifier"], self.plan["seed"]

        def build(folder: Path) -> Facts:
            instances = gold_instances(self.train, config["negative_ratio"], seed)
            linear = self._with_resources(
                Linear(informative({"arc": config["templates"]}, self.train))
            )
            linear, curve = train_classifier(
                linear, self.train, *instances, config["epochs"], config["variance"], config["bits"]
            )
            store.save(replace(linear, resources={}), folder)
            return {"curve": curve}

        return self.stage(
            "classifier", build, config=config, seed=seed, train=self._train, **self.resources
        )


class Transition(Stages):
    """Training does not depend on decoder.k, so a sweep over it trains once."""

    @cached_property
    def _relations(self) -> Stage:
        return self._labeller(self.plan["relations"])

    def _model(self, linear: Linear) -> TransitionModel:
        search, relations = self.plan["search"], store.load(self._relations.path)
        return TransitionModel(
            self._with_resources(linear), relations, search["k"], search["single_root"]
        )

    @cached_property
    def parser(self) -> Stage:
        config = {
            key: self.plan[key] for key in ("templates", "learner", "bits", "seed", "explore")
        }

        def build(folder: Path) -> Facts:
            model, learner = (
                self._model(Linear(informative(config["templates"], self.train))),
                config["learner"],
            )
            linear, curve = train_transition(
                model,
                self.train,
                learner["epochs"],
                learner["variance"],
                config["explore"],
                config["bits"],
                config["seed"],
            )
            store.save(replace(linear, resources={}), folder)
            return {"curve": curve}

        single_root = self.plan["search"]["single_root"]
        return self.stage(
            "transition",
            build,
            config=config,
            single_root=single_root,
            relations=self._relations,
            **self.resources,
        )

    def _finished(self) -> TransitionModel:
        return self._model(store.load(self.parser.path))


@dataclass(eq=False, kw_only=True)
class Direct(Stages):
    """A graph parser trained on directly projected trees. Like its subclasses, it sees no tree of
    the target language, not even to stop early."""

    projected: Projections
    sees_dev = False

    @cached_property
    def tagger(self) -> Stage:
        return self.projected.tagger

    @cached_property
    def _train(self) -> Stage | Corpus:
        return self.projected.trees


class Projected(Direct):
    """The classifier, trained on projected word pairs."""

    @cached_property
    def parser(self) -> Stage:
        return self.projected.classifier


class Delexicalised(Direct):
    """A graph parser trained on the source treebank's UPOS alone."""

    @cached_property
    def _train(self) -> Stage | Corpus:
        train = self.projected.bitext.source.split.train
        return words_only(train).replace(upos=train.column("upos"))


class Neighbour(Delexicalised):
    """Each word hangs from the next or the previous one. Only its labels are learnt."""

    @cached_property
    def parser(self) -> Stage:
        def build(folder: Path) -> Facts:
            store.save(Linear({"arc": []}, np.zeros(table_size(1), np.float16)), folder)
            return {"curve": []}

        return self.stage("parser", build, untrained=True)


@dataclass(eq=False, kw_only=True)
class Multilingual(Direct, NeuralStages):
    """The source language's neural parser, reading this language through the shared encoder."""

    def __post_init__(self) -> None:
        self._source = self.helper({}, self.projected.bitext.source.split, NeuralStages)
        self.aids["encoder"] = encoder_aid(self)._replace(train=self._source.aids["encoder"].train)

    @cached_property
    def _train(self) -> Stage | Corpus:
        return self._source._train

    @cached_property
    def parser(self) -> Stage:
        return self._source.parser


SUPERVISED = {"word_pair": WordPair, "transition": Transition, "neural": NeuralStages}
FROM_BITEXT = {
    "multilingual": Multilingual,
    "projected": Projected,
    "direct": Direct,
    "delexicalised": Delexicalised,
    "neighbour": Neighbour,
}
