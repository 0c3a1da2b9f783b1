"""The transfer classifier: a parser that reads a guide tree in another style."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from depx.corpus.corpus import Corpus
from depx.corpus.known import KnownSentences
from depx.inputs.context import Context
from depx.inputs.treebanks import TreebankFiles, other_treebank
from depx.kernels.arrays import Ints, ranges
from depx.methods.guide.model import Guide, Paths, guide_arrays
from depx.model.parser import Parser
from depx.parsers.labeller.model import Labeller
from depx.process.errors import DepxError
from depx.recipes.family import helping_parser, recipe_for
from depx.recipes.method import Method, method
from depx.recipes.parser_plan import ParserPlan, Trait
from depx.recipes.recipe import Recipe
from depx.recipes.saved_model import SavedModel
from depx.recipes.training_data import AidStages, Arrays
from depx.settings.sections import Config, Folds, keys
from depx.stages.steps import Stage, step, view


@step("guide-trees")
def parse_as_guide(parser: Parser, corpus: Corpus) -> Arrays:
    return guide_arrays(parser.annotate(corpus.untagged()))


@step("tagged-guide-trees")
def parse_tagged_as_guide(
    parser: Parser, labeller: Labeller | None, tagged: Corpus, sentences: Sequence[int]
) -> Arrays:
    """Parse with these tags and this labeller, since the parser's own saw the sentences."""
    parser = replace(parser, tagger=None, reads=[], labeller=labeller)
    return guide_arrays(parser.annotate(tagged.take(sentences)))


@step("jackknifed-guide-trees")
def gather_folds(train: Corpus, folds: Sequence[Sequence[int]], guides: Sequence[Arrays]) -> Arrays:
    gathered = {name: np.zeros(train.words, np.int32) for name in guides[0]}
    for fold, arrays in zip(folds, guides, strict=True):
        sentences: Ints = np.array(fold)
        words = ranges(train.offsets[sentences], train.lengths[sentences])
        for name, array in arrays.items():
            gathered[name][words] = array
    return gathered


def guided(recipe: Recipe, parser: Stage[Parser] | None, *guides: Stage[Arrays]) -> Recipe:
    """`guides` are for train, dev and test. `parser` makes those that are not given."""
    rest = tuple(parse_as_guide(parser, part) for part in recipe.split[len(guides) :])
    train, dev, test = guides + rest
    aid = AidStages(view(Guide)(parser), train, dev, test, is_given=parser is None)
    return recipe.with_aid("guide", aid).with_resource("guide", view(Paths)())


@keys("data")
class GuideData:
    guide: Any = None


@keys("features.guide")
class GuideKeys:
    given: bool
    folds: Folds


@step("given-guide-trees")
def look_up_trees(guides: Corpus, corpus: Corpus) -> Arrays:
    number = {text: s for s, text in enumerate(guides.lines())}
    texts = corpus.lines()
    if missing := [text for text in texts if text not in number]:
        shown = missing[0].replace("\t", " ")[:60]
        raise DepxError(
            f"features.guide.given is set, but data.guide lacks the sentence {shown!r}."
        )
    return guide_arrays(guides.take(number[text] for text in texts))


@method("features.guide", needs=[Trait.TREE_SCORES], brings=[Trait.AID])
class GuideFeatures(Method):
    keys: GuideKeys
    source: TreebankFiles | SavedModel
    parser: ParserPlan

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        settings = config.read(GuideData).guide
        if not settings:
            raise DepxError(
                "features=[base,guide] needs data.guide, a treebank in the other style or a model."
            )
        keys = config.read(GuideKeys)
        saved = None if keys.given else SavedModel.in_place_of_trees(config, "data.guide", settings)
        source = saved or other_treebank(config, "data.guide", settings)
        return cls(keys, source, helping_parser(config, parser.search.order))

    def _sentences(self, files: TreebankFiles) -> Corpus:
        treebank = files.read()
        return treebank.everything if self.keys.given else treebank.train or treebank.everything

    def digests(self) -> dict[str, str]:
        source = self.source
        return {
            "guide": (source if isinstance(source, SavedModel) else self._sentences(source)).digest
        }

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        if isinstance(self.source, SavedModel):
            return guided(recipe, self.source.stage(data))
        if self.keys.given:
            guides = self._sentences(self.source)
            return guided(recipe, None, *(look_up_trees(guides, part) for part in data.split))
        return self._guided_by_parser(recipe, data, self.source)

    def _guided_by_parser(self, recipe: Recipe, data: Context, files: TreebankFiles) -> Recipe:
        """The guide parser is jackknifed on those of the run's training sentences that it has."""

        train = data.split.train

        def parser_without(sentences: list[int]) -> Stage[Parser]:
            return recipe_for(self.parser, data.same_language(files, train.take(sentences))).model

        whole_parser = parser_without([])
        is_shared = KnownSentences.of(self._sentences(files)).among(train)
        folds = [(np.flatnonzero(~is_shared).tolist(), whole_parser)]
        for fold in np.array_split(np.flatnonzero(is_shared), self.keys.folds):
            folds.append((fold.tolist(), parser_without(fold.tolist())))
        folds = [(fold, parser) for fold, parser in folds if fold]
        guides = [parse_as_guide(parser, train.take(fold)) for fold, parser in folds]
        return guided(recipe, whole_parser, gather_folds(train, [f for f, _ in folds], guides))
