"""How each `parser` family departs from the graph parser's stages."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from depx.corpus.corpus import Corpus
from depx.features.engine import table_size
from depx.features.nodes import Nodes
from depx.learning.maxent import gold_instances, train_classifier
from depx.learning.transition import train_transition
from depx.models import store
from depx.models.graph import BATCH_WORDS, Boost, GraphModel, heads_of
from depx.models.linear import Linear, informative
from depx.models.transition import TransitionModel
from depx.runs.bitext_stages import Bitext
from depx.runs.cache import Stage
from depx.runs.neural_stages import NeuralStages
from depx.runs.stages import Facts, Stages, words_only

_LAMBDAS = [0.0, *np.geomspace(0.01, 10, 19)]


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

    def _finished(self) -> tuple[TransitionModel, Facts]:
        return self._model(store.load(self.parser.path)), {}


@dataclass(eq=False, kw_only=True)
class Direct(Stages):
    """A graph parser trained on directly projected trees. Like its subclasses, it sees no tree of
    the target language, not even to stop early."""

    bitext: Bitext
    stops_early = False

    @cached_property
    def tagger(self) -> Stage:
        return self.bitext.tagger

    @cached_property
    def _train(self) -> Stage | Corpus:
        return self.bitext.trees


class Projected(Direct):
    """The classifier, trained on projected word pairs."""

    @cached_property
    def parser(self) -> Stage:
        return self.bitext.classifier


class Delexicalised(Direct):
    """A graph parser trained on the source treebank's UPOS alone."""

    @cached_property
    def _train(self) -> Stage | Corpus:
        train = self.bitext.source.split.train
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
class Boosted(Stages):
    """A graph parser, with λ times the projected classifier's score added to each arc."""

    bitext: Bitext

    @cached_property
    def _tuned(self) -> Stage:
        def build(_: Path) -> Facts:
            model = replace(self._trained(), output=None)
            boost, dev = self._boost(1.0), self.dev
            everything = Nodes.build(dev, dev.offsets, model.columns + boost.linear.columns)
            batches = [(nodes, model.instance(nodes)) for nodes in everything.batches(BATCH_WORDS)]
            scored = [(model.scores(one), boost.scores(one.parts[0])) for _, one in batches]

            def right(lam: float) -> int:
                heads = []
                for (nodes, (graph, history, *_)), (own, extra) in zip(
                    batches, scored, strict=True
                ):
                    total = own + np.pad(np.float32(lam) * extra, (0, len(own) - len(extra)))
                    heads.append(heads_of(nodes, model.search.parse(graph, total, history)))
                return int((np.concatenate(heads) == dev.heads).sum())

            # Accuracy is a step function of λ, so: a coarse line, then a fine one about its best.
            coarse = max(_LAMBDAS, key=right)
            return {"lam": float(max(coarse * np.geomspace(0.75, 1.33, 9), key=right))}

        inputs = {"parser": self.parser, "classifier": self.bitext.classifier}
        return self.stage(
            "boost", build, search=self.plan["search"], output=self.plan["output"], **inputs
        )

    def _boost(self, lam: float) -> Boost:
        return Boost(store.load(self.bitext.classifier.path), self.plan["output"], lam)

    @property
    def _additions(self) -> dict[str, Any]:
        lam = self.plan["boost"]
        return {
            "classifier": self.bitext.classifier,
            "output": self.plan["output"],
            "lam": self._tuned if lam == "tune" else lam,
        }

    def _finished(self) -> tuple[GraphModel, Facts]:
        lam = self._tuned.facts["lam"] if self.plan["boost"] == "tune" else self.plan["boost"]
        return replace(self._trained(), output=None, boost=self._boost(lam)), {
            "boost.lam": lam,
            **self.bitext.classifier.facts["metrics"],
        }


SUPERVISED = {"word_pair": WordPair, "transition": Transition, "neural": NeuralStages}
FROM_BITEXT = {
    "graph": Boosted,
    "projected": Projected,
    "direct": Direct,
    "delexicalised": Delexicalised,
    "neighbour": Neighbour,
}
