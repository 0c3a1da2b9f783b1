"""Train every component on projected or translated trees too, beside the treebank's own."""

from dataclasses import dataclass
from typing import ClassVar, Self

from depx.components.partial_projection import PartialProjection
from depx.components.translated_trees import TranslatedTrees
from depx.pipeline.data.context import Context
from depx.pipeline.keys import WeightKeys
from depx.pipeline.material import Partial
from depx.pipeline.plan import Method, ParserPlan, Phase, Trait, method
from depx.pipeline.recipe import Recipe
from depx.pipeline.settings import Config
from depx.pipeline.training import retag


@dataclass(frozen=True)
class OtherSource(Method):
    """It is on when the key that it is named after, its weight, is above 0."""

    made_by: ClassVar[type[PartialProjection | TranslatedTrees]]
    source: PartialProjection | TranslatedTrees
    weight: float

    @classmethod
    def _weight_in(cls, config: Config) -> float:
        return getattr(config.read(WeightKeys), cls.name.removeprefix("weights."))

    @classmethod
    def wanted(cls, config: Config) -> bool:
        return cls._weight_in(config) > 0

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        return cls(cls.made_by.read(config), cls._weight_in(config))

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        """The parser reads the treebank's kind of tags in them, as it will in its input."""
        trees = self.source.trees(data)
        source = Partial(retag(trees, recipe.tagger), trees, self.weight, taught="projected")
        return recipe.with_partial(source).reporting(trees)


@method("weights.projected", needs=[Trait.RESOURCES, Trait.TEXT], phase=Phase.SOURCES)
@dataclass(frozen=True)
class ProjectedTrees(OtherSource):
    made_by = PartialProjection


@method("weights.translated", needs=[Trait.RESOURCES, Trait.TEXT], phase=Phase.SOURCES)
@dataclass(frozen=True)
class TranslatedSource(OtherSource):
    made_by = TranslatedTrees
