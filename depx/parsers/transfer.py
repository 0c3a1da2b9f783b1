"""What the parsers share that see no tree of the run's language, not even to stop early."""

from __future__ import annotations

from dataclasses import dataclass, replace

from depx.components.projection import ProjectionKeys, ProjectionPlan
from depx.pipeline.combinations import Impossible
from depx.pipeline.data.context import Context
from depx.pipeline.data.treebanks import run_treebank
from depx.pipeline.material import Trees
from depx.pipeline.plan import Family, ParserPlan, Trait
from depx.pipeline.recipe import Recipe
from depx.pipeline.roles import TextPlan
from depx.pipeline.settings import Config


@dataclass(frozen=True)
class Transfer(Family):
    offers = (Trait.TEXT,)
    needs_trees = False

    projection: ProjectionPlan | None  # None if no bitext is needed
    has_trees: bool  # whether there is a training set, for the segmenter and the tagger

    def reserve(self, data: Context) -> Context:
        if self.has_trees:
            return data
        assert self.projection
        return self.projection.with_stand_ins(data)

    def recipe_from(self, trees: Trees, plan: ParserPlan, data: Context) -> Recipe:
        recipe = replace(data.recipe(plan), trees=trees, stops_early=False)
        if self.projection:
            return replace(recipe, tagger=self.projection.target_tagger(data))
        return recipe


def transfer_plan(
    config: Config, parser: ParserPlan, projects_trees: bool
) -> tuple[ParserPlan, ProjectionPlan | None, bool]:
    """The parser's plan so far, and the fields of a Transfer."""
    parts = run_treebank(config, needs_trees=False).parts
    has_trees, tags = "train" in parts, config.read(ProjectionKeys).tags
    if tags == "own" and not has_trees:
        raise Impossible("projection.tags=own needs data.train. Use projection.tags=projected.")
    predicted = parser.predicted or not (has_trees or "test" in parts)  # there are no gold tags
    needs_bitext = projects_trees or not has_trees or (tags == "projected" and predicted)
    projection = ProjectionPlan.read(config, has_trees) if needs_bitext else None
    text = parser.text or TextPlan.read(config)
    return replace(parser, text=text, predicted=predicted), projection, has_trees
