"""Help a small treebank with projected or translated trees, as features or as more data.

In stacking, the tags and trees of a parser that learnt from another language are features. Training
then learns where that language's conventions differ from the treebank's.
"""

from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

from depx.corpus import sources
from depx.corpus.corpus import Corpus
from depx.inputs.context import Context, ExternalResources
from depx.linear.plan import FOR_NOISY_TREES
from depx.methods.lexicon.plan import TranslatedTrees
from depx.methods.projection.model import Projected, ProjectedPaths
from depx.methods.projection.plan import PartialProjection
from depx.recipes.family import helping_parser
from depx.recipes.method import Method, Phase, method
from depx.recipes.parser_plan import ParserPlan, Trait
from depx.recipes.recipe import Recipe
from depx.recipes.training_data import Partial
from depx.settings.common import DataKeys, WeightKeys
from depx.settings.sections import Config, keys
from depx.stages.steps import Stage, view
from depx.text.tagger.model import Tagger
from depx.text.tagger.plan import learn_tagger, retag
from depx.translation.plan import LexiconKeys

_BITS, _TAGGER_BITS, _LABELLER_BITS = 22, 20, 20


@keys("features.projected")
class ProjectedKeys:
    through: Literal["auto", "bitext", "lexicon"]


@view
def retagged(trees: Corpus, tagger: Tagger) -> Corpus:
    return sources.partial(tagger.tag(trees))


@method("features.projected", needs=[Trait.RESOURCES, Trait.TEXT])
class Stacking(Method):
    source: PartialProjection | TranslatedTrees
    parser: ParserPlan

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        through = config.read(ProjectedKeys).through
        has_only_lexicon = config.read(LexiconKeys).lexicon and not config.read(DataKeys).bitext
        by_lexicon = through == "lexicon" or (through == "auto" and has_only_lexicon)
        source = (TranslatedTrees if by_lexicon else PartialProjection).read(config)
        helper = helping_parser(config.first_replicate, "first")
        assert helper.text and helper.labeller
        helper = replace(
            helper,
            learner=FOR_NOISY_TREES,
            bits=min(_BITS, parser.bits),
            text=replace(
                helper.text,
                tagger=replace(helper.text.tagger, bits=min(_TAGGER_BITS, helper.text.tagger.bits)),
            ),
            labeller=replace(helper.labeller, bits=min(_LABELLER_BITS, helper.labeller.bits)),
        )
        return cls(source, helper)

    def _helper(self, data: Context) -> Recipe:
        assert self.parser.text
        trees = self.source.trees(data)
        tagger = learn_tagger(self.parser.text.tagger, trees)
        tagged = retagged(trees, tagger)
        recipe = Recipe(
            plan=self.parser, split=data.split, trees=tagged, tagger=tagger, stops_early=False
        )
        return recipe.reporting(trees)

    def external_resources(self, data: Context) -> ExternalResources:
        helper = self._helper(data)
        aid = view(Projected)(helper.tagger, helper.graph_model, helper.labeller)
        return data.external.with_aid("projected", aid).with_resource(
            "projected", view(ProjectedPaths)()
        )

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        helper = self._helper(data)
        stages: list[Stage[object] | None] = [helper.tagger, helper.scorer, helper.labeller]
        timed = (*recipe.timed, *filter(None, stages))
        return replace(recipe, timed=timed).reporting(*helper.reported)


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
class ProjectedTrees(OtherSource):
    made_by = PartialProjection


@method("weights.translated", needs=[Trait.RESOURCES, Trait.TEXT], phase=Phase.SOURCES)
class TranslatedSource(OtherSource):
    made_by = TranslatedTrees
