"""The tagger's settings, and the steps that train and jackknife it."""

from typing import Any

from depx.corpus.corpus import Corpus
from depx.inputs.held_out import jackknife_folds
from depx.linear.model import Linear
from depx.process.errors import DepxError
from depx.process.registry import Registry
from depx.settings.components import Component, component
from depx.settings.sections import Folds, keys
from depx.stages.steps import Stage, step, view
from depx.text.dictionary import Dictionary
from depx.text.tagger.model import Tagger
from depx.text.tagger.train import train_tagger


@keys("tagger")
class TaggerKeys:
    folds: Folds = 10


@component("crf")
class CrfTagger(Component):
    """The settings of the usual tagger. `learn(train, dictionary)` trains one."""

    section = "tagger"
    kind = "tag"
    options = Registry[Any]("tagger")
    name: str = "crf"

    def learn(self, train: Corpus, dictionary: Dictionary | None) -> Tagger:
        linear = Linear({"tag": self.templates})
        return train_tagger(linear, train, self.learner, self.bits, self.seed, dictionary)


@step("tagger")
def learn_tagger(plan: CrfTagger, train: Corpus, dictionary: Dictionary | None = None) -> Tagger:
    return plan.learn(train, dictionary)


@step("source-tags")
def retag(trees: Corpus, tagger: Tagger) -> Corpus:
    return Corpus(tagger.tag(trees).text)


@step("jackknife")
def tag_fold(
    plan: CrfTagger, train: Corpus, folds: int, number: int, dictionary: Dictionary | None
) -> Corpus:
    """Tag one fold of the training set by a tagger of the rest. It is empty if sentences lack."""
    if len(train) < 2:
        raise DepxError("predicted tags need at least two training sentences.")
    if number >= len(train):
        return Corpus(b"")
    rest, fold = map(train.take, jackknife_folds(len(train), folds)[number])
    return Corpus(plan.learn(rest, dictionary).tag(fold.untagged()).text)


def jackknife_tags(
    plan: CrfTagger, train: Corpus | Stage[Corpus], folds: int, dictionary: Stage[Dictionary] | None
) -> Stage[Corpus]:
    """Give the training set, with tags only as good as those that the parser will meet."""
    return view(Corpus.join)([tag_fold(plan, train, folds, n, dictionary) for n in range(folds)])
