"""The cached stages that carry tags, trees and arcs across a bitext's links."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from depx.bilingual.projection import Projection, best_covered
from depx.corpus import conll
from depx.corpus.corpus import Corpus
from depx.features.nodes import Nodes
from depx.learning.learner import Learner
from depx.learning.maxent import train_classifier
from depx.learning.tagger import train_tagger
from depx.models import store
from depx.models.graph import tree_of
from depx.models.linear import Linear, informative
from depx.progress import log
from depx.runs.bitext_stages import SOURCE, TARGET, Bitext
from depx.runs.cache import Stage
from depx.runs.text_stages import TREES, Facts, words_only

HELD_OUT = "held-out.conllu.gz"
_MOST_HELD_OUT = 1000


@dataclass(eq=False)
class Projections:
    bitext: Bitext

    def __post_init__(self) -> None:
        self.own, self.config = self.bitext.own, self.bitext.own.plan["bitext"]

    def _projection(self, target: Corpus) -> Projection:
        return Projection(
            conll.read(self.bitext.source_trees.path / TREES), target, self.bitext.alignment(SOURCE)
        )

    @cached_property
    def tagger(self) -> Stage:
        if self.config["tags"] == "own":
            return self.own.tagger
        config, words = self.own.plan["tagger"], self.config["words"]

        def build(folder: Path) -> None:
            target = words_only(self.bitext.side(TARGET))
            tags, linked = self._projection(target).tags()
            train = best_covered(target.replace(upos=tags), linked, words)
            store.save(
                train_tagger(
                    Linear({"tag": config["templates"]}),
                    train,
                    Learner(**config["learner"]),
                    config["bits"],
                ),
                folder,
            )

        return self.own.stage(
            "projected-tagger",
            build,
            config=config,
            words=words,
            trees=self.bitext.source_trees,
            links=self.bitext.links,
        )

    @cached_property
    def target(self) -> Stage:
        def build(folder: Path) -> None:
            conll.write(
                store.load(self.tagger.path).tag(words_only(self.bitext.side(TARGET))),
                folder / TARGET,
            )

        return self.own.stage("target-tags", build, pairs=self.bitext.pairs, tagger=self.tagger)

    @property
    def _inputs(self) -> Facts:
        return {
            "target": self.target,
            "trees": self.bitext.source_trees,
            "links": self.bitext.links,
            "held_out": self.config["held_out"],
        }

    def held_out(self) -> int:
        """The first pairs stand in for a missing dev or test set, and are not trained on."""
        return (
            max(2, min(_MOST_HELD_OUT, self.bitext.pairs.facts["bitext.pairs"] // 5))
            if self.config["held_out"]
            else 0
        )

    @cached_property
    def trees(self) -> Stage:
        """Directly projected trees: the best supported, for the labeller and `parser=direct`."""

        def build(folder: Path) -> None:
            trees, held = (
                self._projection(conll.read(self.target.path / TARGET, trees=False)).trees(),
                self.held_out(),
            )
            conll.write(trees.take(range(held)), folder / HELD_OUT)
            trees = trees.take(range(held, len(trees)))
            conll.write(
                best_covered(trees, trees.column("deprel").strings() != "_", self.config["words"]),
                folder / TREES,
            )

        return self.own.stage("projected-trees", build, words=self.config["words"], **self._inputs)

    @cached_property
    def classifier(self) -> Stage:
        config = {key: self.config[key] for key in ("b", "scale", "positives", "classifier")}
        own, seed = config["classifier"], self.config["seed"]

        def build(folder: Path) -> Facts:
            target = conll.read(self.target.path / TARGET, trees=False)
            projection = self._projection(target)
            pairs, answers = projection.instances(
                config["b"], config["scale"], own["negative_ratio"], seed
            )
            trained = pairs[1] >= projection.nodes.starts[self.held_out()]
            passed = int(answers[trained].sum())
            trained &= (
                np.random.default_rng(seed).random(len(answers)) * passed < config["positives"]
            )
            pairs, answers = pairs[:, trained], answers[trained]
            metrics = {
                key: self.bitext.pairs.facts[key] for key in ("bitext.pairs", "bitext.dropped")
            }
            metrics |= {
                "projection.passed": passed,
                "projection.positive": int(answers.sum()),
                "projection.negative": int((~answers).sum()),
            }
            metrics |= _precision(target, projection.nodes, pairs, answers)
            log.info(", ".join(f"{key} {round(value, 2):,}" for key, value in metrics.items()))
            linear = Linear(informative({"arc": own["templates"]}, target))
            linear, curve = train_classifier(
                linear, target, pairs, answers, own["epochs"], own["variance"], own["bits"]
            )
            store.save(linear, folder)
            return {"curve": curve, "metrics": metrics}

        return self.own.stage("classifier", build, config=config, seed=seed, **self._inputs)


def _precision(target: Corpus, nodes: Nodes, pairs: np.ndarray, answers: np.ndarray) -> Facts:
    """Against the target side's own trees, where it came with any. Nothing trains on those."""
    known = np.zeros(nodes.starts[-1] + 1, bool)
    known[nodes.words] = target.heads >= 0
    right, found = (tree_of(nodes, target.heads)[pairs[1]] == pairs[0]) == answers, {}
    for name, chosen in (("precision", answers), ("negative_precision", ~answers)):
        if (judged := chosen & known[pairs[1]]).any():
            found[f"projection.{name}"] = 100 * float(right[judged].mean())
    return found
