"""A baseline: each word hangs from the next or the previous one. Only its labels are learnt."""

from dataclasses import dataclass, replace

import numpy as np

from depx.decoding.search import Search
from depx.errors import one_of
from depx.features.engine import table_size
from depx.learning.learner import Learner
from depx.models.layout import Scorer
from depx.models.linear import Linear
from depx.parsers.delexicalised import Delexicalised
from depx.pipeline.frozen import FrozenDict
from depx.pipeline.plan import ParserPlan, family
from depx.pipeline.recipe import Recipe
from depx.pipeline.settings import Config, keys
from depx.pipeline.steps import Stage, view


@keys("parser")
@dataclass(frozen=True)
class NeighbourKeys:
    attach: str = "next"


@view()
def no_scores() -> Linear:
    return Linear({"arc": []}, np.zeros(table_size(1), np.float16))


@family("neighbour")
@dataclass(frozen=True)
class Neighbour(Delexicalised):
    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        attach = config.read(NeighbourKeys).attach
        one_of("parser.attach", attach, ["next", "previous"])
        return replace(
            super().plan(config, parser),
            search=Search(attach),
            templates=FrozenDict(arc=()),
            pruning=None,
            learner=Learner(),
            seed=0,
        )

    def train(self, recipe: Recipe) -> Stage[Scorer]:
        return no_scores()
