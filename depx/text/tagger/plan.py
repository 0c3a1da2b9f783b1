"""The tagger's settings, and the steps that train and jackknife it."""

from typing import Any

from depx.corpus.corpus import Corpus
from depx.inputs.held_out import jackknife_folds
from depx.linear.model import Linear
from depx.process.errors import DepxError
from depx.process.registry import Registry
from depx.settings.components import Component, component
from depx.settings.sections import Folds, keys
from depx.stages.cache import in_parallel
from depx.stages.steps import step
from depx.text.dictionary import Dictionary
from depx.text.tagger.model import Tagger
from depx.text.tagger.train import train_tagger

_WORTH_WORKERS = 20_000  # words; a worker takes seconds to start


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


def _tag_fold(plan: CrfTagger, rest: Corpus, fold: Corpus, dictionary: Dictionary | None) -> bytes:
    return plan.learn(rest, dictionary).tag(fold.untagged()).text


@step("jackknife")
def jackknife_tags(
    plan: CrfTagger, train: Corpus, folds: int, dictionary: Dictionary | None
) -> Corpus:
    """The training set, with tags only as good as those that the parser will meet."""
    if len(train) < 2:
        raise DepxError("predicted tags need at least two training sentences.")
    pairs = jackknife_folds(len(train), folds)
    jobs = ((plan, train.take(rest), train.take(fold), dictionary) for rest, fold in pairs)
    if train.words > _WORTH_WORKERS:
        return Corpus(b"".join(in_parallel(_tag_fold, jobs, "jackknife", len(pairs))))
    return Corpus(b"".join(_tag_fold(*job) for job in jobs))
