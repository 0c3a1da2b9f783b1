"""A baseline: the graph parser, trained on whole trees projected across a bitext."""

from dataclasses import dataclass, replace

from depx.models.layout import Scorer
from depx.parsers.graph import linear_scorer
from depx.parsers.transfer import Transfer, transfer_plan
from depx.pipeline.data.context import Context
from depx.pipeline.plan import ParserPlan, family
from depx.pipeline.recipe import Recipe
from depx.pipeline.settings import Config
from depx.pipeline.steps import Stage


@family("direct")
@dataclass(frozen=True)
class DirectProjection(Transfer):
    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        parser, projection, has_trees = transfer_plan(config, parser, projects_trees=True)
        assert projection
        # Whole trees need every link that there is: a dropped one leaves a head to chance.
        projection = replace(projection, dense=False, alike=False)
        return replace(parser, family=cls(projection, has_trees))

    def recipe(self, plan: ParserPlan, data: Context) -> Recipe:
        assert self.projection
        return self.recipe_from(self.projection.trees(data), plan, data)

    def train(self, recipe: Recipe) -> Stage[Scorer]:
        return linear_scorer(recipe)
