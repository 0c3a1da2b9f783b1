"""Train every component on projected or translated trees too, beside the treebank's own."""

from dataclasses import dataclass
from typing import Self

from depx.components.partial_projection import PartialProjection
from depx.components.translated_trees import TranslatedTrees
from depx.corpus.corpus import Corpus
from depx.models.text.tagger import Tagger
from depx.pipeline.data.context import Context
from depx.pipeline.keys import WeightKeys
from depx.pipeline.plan import Method, ParserPlan, Phase, Trait, method
from depx.pipeline.recipe import Partial, Recipe
from depx.pipeline.settings import Config
from depx.pipeline.steps import Stage, step


@step("source-tags")
def retag(trees: Corpus, tagger: Tagger) -> Corpus:
    return Corpus(tagger.tag(trees).text)


def _with_source(recipe: Recipe, trees: Stage[Corpus], weight: float) -> Recipe:
    """The parser reads the treebank's kind of tags in them, as it will in its input."""
    source = Partial(retag(trees, recipe.tagger), trees, weight, taught="projected")
    return recipe.with_partial(source).reporting(trees)


@method("weights.projected", needs=[Trait.RESOURCES, Trait.TEXT], phase=Phase.SOURCES)
@dataclass(frozen=True)
class ProjectedTrees(Method):
    source: PartialProjection
    weight: float

    @classmethod
    def wanted(cls, config: Config) -> bool:
        return config.read(WeightKeys).projected > 0

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        return cls(PartialProjection.read(config), config.read(WeightKeys).projected)

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        return _with_source(recipe, self.source.trees(data), self.weight)


@method("weights.translated", needs=[Trait.RESOURCES, Trait.TEXT], phase=Phase.SOURCES)
@dataclass(frozen=True)
class TranslatedSource(Method):
    source: TranslatedTrees
    weight: float

    @classmethod
    def wanted(cls, config: Config) -> bool:
        return config.read(WeightKeys).translated > 0

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        return cls(TranslatedTrees.read(config), config.read(WeightKeys).translated)

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        return _with_source(recipe, self.source.trees(data), self.weight)
