"""A teacher labels raw text, and its student's own taggers tag it."""

from collections.abc import Sequence

import numpy as np

from depx.corpus.corpus import Corpus
from depx.features.nodes import cut
from depx.model.parser import Parser
from depx.recipes.recipe import Recipe
from depx.stages.cache import running_cache
from depx.stages.steps import Stage, report, running_step, step, view
from depx.text.tagger.model import Tagger

_WORDS_AT_ONCE = 25_000  # in a stage, so that a stopped run resumes and more text adds to less


@step("labelled")
def label(teacher: Parser, text: Corpus) -> Corpus:
    return teacher.annotate(text)


@step("distilled")
def label_all(teacher: Stage[Parser], text: Corpus) -> Corpus:
    cache, runs = running_cache(), cut(np.arange(len(text)), text.lengths, _WORDS_AT_ONCE)
    stages = [label(teacher, text.take(run)) for run in runs]
    cache.require(stages)
    seconds = sum(cache.measurements(stage).seconds for stage in stages)
    running_step().measurements.seconds += seconds
    report({"raw.words": text.words, "teacher.words_per_second": text.words / seconds})
    return Corpus.join(map(cache.value, stages))


@view
def half(trees: Corpus, which: int) -> Corpus:
    """Every other sentence, since the first ones have more new words than the last."""
    return trees.take(range(which, len(trees), 2) or [0])


@step("cross-tagged")
def tag_crosswise(trees: Corpus, taggers: Sequence[Tagger]) -> Corpus:
    """Each half of the trees, as tagged by the tagger that learnt from the other half."""
    halves = (taggers[1 - i].tag(half.function(trees, i)) for i in range(2))
    numbers = np.arange(len(trees))
    return Corpus.join(halves).take(numbers // 2 + numbers % 2 * len(numbers[::2]))


def crosswise(labelled: Stage[Corpus], student: Recipe) -> tuple[Stage[Corpus], Stage[Tagger]]:
    """Give a teacher's trees the tags that its student will meet, and one of their two taggers."""
    taggers = [student.tagger_of(half(labelled, i)) for i in range(2)]
    return tag_crosswise(labelled, taggers), taggers[0]
