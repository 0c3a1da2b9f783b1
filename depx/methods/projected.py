"""Stacking: the tags and trees of a parser that learnt from another language are features.

Training then learns where that language's conventions differ from the treebank's.
"""

from dataclasses import dataclass, replace
from typing import Self

from depx.components.lexicons import LexiconKeys
from depx.components.partial_projection import PartialProjection
from depx.components.translated_trees import TranslatedTrees
from depx.corpus import sources
from depx.corpus.corpus import Corpus
from depx.errors import one_of
from depx.features.guide import ProjectedPaths
from depx.learners.crf import FOR_NOISY_TREES
from depx.models.graph import GraphModel
from depx.models.labeller import Labeller
from depx.models.text.tagger import Tagger
from depx.models.word_aids import Projected
from depx.pipeline.data.context import Context
from depx.pipeline.extras import Extras
from depx.pipeline.keys import DataKeys
from depx.pipeline.plan import Method, ParserPlan, Trait, helping_parser, method
from depx.pipeline.recipe import Recipe
from depx.pipeline.settings import Config, keys
from depx.pipeline.steps import Stage, view
from depx.pipeline.training import learn_tagger

_BITS, _TAGGER_BITS, _LABELLER_BITS = 22, 20, 20


@keys("features.projected")
@dataclass(frozen=True)
class ProjectedKeys:
    through: str

    def check(self) -> None:
        one_of("features.projected.through", self.through, ["auto", "bitext", "lexicon"])


@view()
def retagged(trees: Corpus, tagger: Tagger) -> Corpus:
    return sources.partial(tagger.tag(trees))


@view()
def projected_aid(tagger: Tagger, graph: GraphModel, labeller: Labeller) -> Projected:
    return Projected(tagger, graph, labeller)


@view()
def projected_paths() -> ProjectedPaths:
    return ProjectedPaths()


@method("features.projected", needs=[Trait.RESOURCES, Trait.TEXT])
@dataclass(frozen=True)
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
        recipe = Recipe(
            plan=self.parser,
            split=data.split,
            trees=retagged(trees, tagger),
            tagger=tagger,
            segmenter=None,
            stops_early=False,
        )
        return recipe.reporting(trees)

    def extras(self, data: Context) -> Extras:
        helper = self._helper(data)
        aid = projected_aid(helper.tagger, helper.graph_model, helper.labeller)
        return data.extras.with_aid("projected", aid).with_resource("projected", projected_paths())

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        helper = self._helper(data)
        stages: list[Stage[object] | None] = [helper.tagger, helper.scorer, helper.labeller]
        timed = (*recipe.timed, *filter(None, stages))
        return replace(recipe, timed=timed).reporting(*helper.reported)
