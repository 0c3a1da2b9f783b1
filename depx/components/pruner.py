"""The pruner: a small linear model of arcs, trained by likelihood."""

from depx.corpus.corpus import Corpus
from depx.decoding.search import Search
from depx.learning.graph import train_graph
from depx.models.graph import MAIN, GraphModel
from depx.models.linear import Linear, informative
from depx.pipeline.roles import PrunerPlan, component
from depx.pipeline.steps import workshop


@component("linear")
class LinearPruner(PrunerPlan):
    """The settings of the usual pruner. `learn(train, search)` trains its scorer of arcs."""

    def learn(self, train: Corpus, search: Search) -> Linear:
        untrained = Linear(informative({"arc": self.templates}, train))
        model = GraphModel(search, ["arc"], None, {MAIN: untrained})
        linear, _ = train_graph(
            model, train, None, self.learner, self.bits, self.seed, "pruner", workshop().engine
        )
        return linear
