"""A baseline: the source language's neural parser, reading this language through its encoder."""

from dataclasses import dataclass, replace

from depx.learners.backprop import Backprop
from depx.parsers.neural import NeuralParser
from depx.parsers.transfer import Transfer, transfer_plan
from depx.pipeline.combinations import Impossible
from depx.pipeline.data.bitext_files import SourcePlan
from depx.pipeline.data.context import Context
from depx.pipeline.plan import ParserPlan, family
from depx.pipeline.recipe import Recipe
from depx.pipeline.settings import Config


@family("multilingual")
@dataclass(frozen=True)
class Multilingual(Transfer):
    learns_by = Backprop

    source: SourcePlan  # with the neural parser

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        parser = NeuralParser.plan(config, parser, may_tag=False)
        if not parser.family.is_aided:
            raise Impossible("parser=multilingual needs a multilingual encoder. Set encoder=NAME.")
        parser, projection, has_trees = transfer_plan(config, parser, projects_trees=False)
        source = replace(SourcePlan.read(config), parser=replace(parser, predicted=True, seed=0))
        return replace(parser, family=cls(projection, has_trees, source))

    def recipe(self, plan: ParserPlan, data: Context) -> Recipe:
        source = data.source(self.source).recipe(self.source.parser)
        recipe = replace(self.recipe_from(source.trees, plan, data), given_scorer=source.scorer)
        for name, aid in source.plan.family.aids(recipe).items():
            recipe = recipe.with_aid(name, aid._replace(train=source.aids[name].train))
        return recipe
