"""A baseline: the graph parser, trained on the source treebank's UPOS alone."""

from dataclasses import dataclass, replace

from depx.models.layout import Scorer
from depx.parsers.graph import linear_scorer
from depx.parsers.transfer import Transfer, transfer_plan
from depx.pipeline.data.bitext_files import SourcePlan
from depx.pipeline.data.context import Context
from depx.pipeline.frozen import FrozenDict
from depx.pipeline.plan import ParserPlan, family
from depx.pipeline.recipe import Recipe
from depx.pipeline.roles import reading_only
from depx.pipeline.settings import Config
from depx.pipeline.steps import Stage


@family("delexicalised")
@dataclass(frozen=True)
class Delexicalised(Transfer):
    source: SourcePlan

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        parser, projection, has_trees = transfer_plan(config, parser, projects_trees=False)
        pruning = parser.pruning
        if pruning and pruning.pruner:
            pruning = replace(pruning, pruner=pruning.pruner.reading_only("upos"))
        assert parser.labeller
        return replace(
            parser,
            family=cls(projection, has_trees, SourcePlan.read(config)),
            templates=FrozenDict(
                (kind, reading_only(listed, kind, "upos"))
                for kind, listed in parser.templates.items()
            ),
            pruning=pruning,
            labeller=parser.labeller.reading_only("upos"),
        )

    def recipe(self, plan: ParserPlan, data: Context) -> Recipe:
        train = data.source(self.source).split.train
        return self.recipe_from(train.blanked("lemma", "xpos", "feats"), plan, data)

    def train(self, recipe: Recipe) -> Stage[Scorer]:
        return linear_scorer(recipe)
