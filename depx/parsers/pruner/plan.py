"""The pruner's settings, and the steps that train it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pydantic import PositiveInt

from depx.corpus.corpus import Corpus
from depx.decoding.search import Search
from depx.features.layout import Scorer
from depx.linear.model import Linear, informative
from depx.parsers.graph.model import MAIN, GraphModel
from depx.parsers.graph.train import train_graph
from depx.process.registry import Registry
from depx.settings.components import Component, component
from depx.settings.sections import Config, Share, keys
from depx.stages.steps import running_step, step


@keys("parser.pruner")
class PrunerKeys:
    threshold: Share
    heads: PositiveInt
    enabled: bool = True


@component("linear")
class LinearPruner(Component):
    """The settings of the usual pruner. `learn(train, search)` trains its scorer of arcs."""

    section = "parser.pruner"
    kind = "arc"
    options = Registry[Any]("pruner")
    name: str = "linear"

    def learn(self, train: Corpus, search: Search) -> Linear:
        untrained = Linear(informative({"arc": self.templates}, train))
        model = GraphModel(search, ["arc"], None, {MAIN: untrained})
        linear, _ = train_graph(
            model, train, None, self.learner, self.bits, self.seed, "pruner", running_step().engine
        )
        return linear


@dataclass(frozen=True)
class Pruning:
    pruner: LinearPruner | None  # None where the parser's own arc scores serve
    threshold: float
    heads: int

    @staticmethod
    def read(config: Config, more: Iterable[str] = ()) -> Pruning | None:
        settings = config.read(PrunerKeys)
        if not settings.enabled:
            return None
        return Pruning(LinearPruner.read(config).plus(more), settings.threshold, settings.heads)


@step("pruner")
def learn_pruner(plan: LinearPruner, train: Corpus, search: Search) -> Scorer:
    return plan.learn(train, search)
