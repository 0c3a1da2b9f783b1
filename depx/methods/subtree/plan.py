"""Subtree features, counted in auto-parsed raw text (Chen et al. 2009)."""

from typing import Self

from depx.inputs.context import Context
from depx.inputs.raw_text import ParsedText
from depx.methods.autoparse import AutoParsing
from depx.methods.subtree.model import Subtrees
from depx.recipes.method import Method, method
from depx.recipes.parser_plan import ParserPlan, Trait
from depx.recipes.recipe import Recipe
from depx.settings.sections import Config
from depx.stages.steps import report, step


@step("subtrees")
def count_subtrees(text: ParsedText) -> Subtrees:
    subtrees = Subtrees.count(text)
    report({"subtrees.source": len(subtrees.keys)})
    return subtrees


@method("features.subtree", needs=[Trait.RESOURCES])
class SubtreeFeatures(Method):
    text: AutoParsing

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        return cls(AutoParsing.read(config))

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        return recipe.with_resource("subtree", count_subtrees(self.text.trees(data)))
