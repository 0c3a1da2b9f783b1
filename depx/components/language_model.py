"""A language's n-gram model: the user's ARPA file, or one estimated from text."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from depx.corpus.corpus import Corpus
from depx.errors import within
from depx.models.text.segmenter import Segmenter
from depx.pipeline.data.context import Context
from depx.pipeline.data.files import File, one_file
from depx.pipeline.settings import Config, keys
from depx.pipeline.steps import Stage, step
from depx.translation import arpa, ngrams
from depx.translation.ngrams import LanguageModel

Sentences = list[list[str]]


@keys("language_model")
@dataclass(frozen=True)
class LanguageModelKeys:
    order: int = 3
    words: int = 1_500_000
    arpa: str | None = None

    def check(self) -> None:
        within("language_model", self, order=(1, 100), words=(0, math.inf))


@step("arpa", version=2)
def read_arpa(file: File) -> LanguageModel:
    return arpa.read(file, file.encoding)


@step("language-model", version=2)
def estimate(
    train: Corpus, more: Sentences, raw: Iterable[list[str]], without: Sequence[Corpus], order: int
) -> LanguageModel:
    unseen = {"".join(words).lower() for corpus in without for words in corpus.sentences()}
    sentences = [*train.sentences(), *more, *raw]
    # Repeats would distort the counts of counts that the discounts come from.
    kept = dict.fromkeys(
        tuple(words) for words in sentences if "".join(words).lower() not in unseen
    )
    return ngrams.estimate(kept, order)


@dataclass(frozen=True)
class LanguageModelPlan:
    arpa: File | None = None
    order: int = 0
    raw: tuple[File, ...] = ()
    words: int = 0

    @staticmethod
    def read(config: Config, raw: tuple[File, ...]) -> LanguageModelPlan:
        given = config.read(LanguageModelKeys)
        if given.arpa:
            return LanguageModelPlan(one_file(config, "language_model.arpa", given.arpa))
        return LanguageModelPlan(None, given.order, raw if given.words else (), given.words)

    def stage(
        self,
        data: Context,
        segmenter: Stage[Segmenter] | None,
        more: Stage[Sentences] | None = None,
        without: Sequence[Stage[Corpus]] = (),
    ) -> Stage[LanguageModel]:
        """From the training set, `more` and raw text, less the sentences of `without`."""
        if self.arpa:
            return read_arpa(self.arpa)
        raw = data.raw_sentences(self.raw, segmenter, self.words) if self.raw else ()
        return estimate(data.split.train, more or [], raw, without, self.order)
