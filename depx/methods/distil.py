"""Distillation: every component trains on raw text that the neural parser has labelled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from depx.components.autoparse import AutoparseKeys, AutoParsing, text_to_learn_from, words_to_label
from depx.components.lessons import choose_text
from depx.corpus.corpus import Corpus
from depx.features.nodes import cut
from depx.models.parser import Parser
from depx.models.text.tagger import Tagger
from depx.pipeline.data.context import Context
from depx.pipeline.keys import WeightKeys
from depx.pipeline.material import Partial
from depx.pipeline.parallel import finish_in_parallel
from depx.pipeline.plan import Method, ParserPlan, Trait, method
from depx.pipeline.recipe import Recipe
from depx.pipeline.settings import Config, keys
from depx.pipeline.steps import Stage, report, step, view, workshop
from depx.pipeline.training import retag

_WORDS_AT_ONCE = 25_000  # in a stage, so that a stopped run resumes and more text adds to less


@keys("autoparse")
@dataclass(frozen=True)
class DistillationKeys:
    choose: bool = True


@step("labelled")
def label(teacher: Parser, text: Corpus) -> Corpus:
    return teacher.annotate(text)


@step("distilled")
def label_all(teacher: Stage[Parser], text: Corpus) -> Corpus:
    cache, runs = workshop().cache, cut(np.arange(len(text)), text.lengths, _WORDS_AT_ONCE)
    stages = [label(teacher, text.take(run)) for run in runs]
    finish_in_parallel(stages, "labelling")
    seconds = sum(cache.facts(stage).seconds for stage in stages)
    report({"raw.words": text.words, "teacher.words_per_second": text.words / seconds})
    return Corpus.join(map(cache.value, stages))


@view()
def half(trees: Corpus, which: int) -> Corpus:
    """Every other sentence, since the first ones have more new words than the last."""
    return trees.take(range(which, len(trees), 2) or [0])


@step("cross-tagged")
def tag_crosswise(trees: Corpus, taggers: Sequence[Tagger]) -> Corpus:
    """Each half of the trees, as tagged by the tagger that learnt from the other half."""
    halves = (taggers[1 - i].tag(half.function(trees, i)) for i in range(2))
    numbers = np.arange(len(trees))
    return Corpus.join(halves).take(numbers // 2 + numbers % 2 * len(numbers[::2]))


@method(
    "autoparse.parser=neural",
    needs=[Trait.RESOURCES, Trait.TEXT],
    brings=[Trait.MORE_TREES],
    excludes=[Trait.AID],
)
@dataclass(frozen=True)
class Distillation(Method):
    teacher: AutoParsing
    chooses: bool
    weight: float

    @classmethod
    def wanted(cls, config: Config) -> bool:
        return words_to_label(config) > 0 and config.read(AutoparseKeys).parser == "neural"

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        teacher = text_to_learn_from(config, parser)
        return cls(teacher, config.read(DistillationKeys).choose, config.read(WeightKeys).auto)

    @property
    def reads_tags(self) -> bool:
        return False

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        segmenter = self.teacher.recipe(data).segmenter
        texts = [data.raw_sentences([file], segmenter) for file in self.teacher.files]
        text = choose_text(texts, data.split.train, self.teacher.words, self.chooses)
        trees = labelled = label_all(self.teacher.model(data).unopened, text)
        if recipe.plan.reads_tags:
            # The treebank's own jackknifed tags would be far worse than those it will meet.
            taggers = [recipe.tagger_of(half(labelled, i)) for i in range(2)]
            trees = tag_crosswise(labelled, taggers)
            recipe = replace(recipe, trees=retag(data.split.train, taggers[0]))
        return recipe.with_partial(Partial(trees, labelled, self.weight)).reporting(labelled)
