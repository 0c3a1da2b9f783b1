"""A language's n-gram model: the user's ARPA file, or one estimated from text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from itertools import chain
from typing import Annotated

from pydantic import Field, NonNegativeInt

from depx.corpus.corpus import Corpus
from depx.files.snapshots import File
from depx.inputs.context import Context
from depx.inputs.user_files import one_file
from depx.settings.sections import Config, keys
from depx.stages.steps import Stage, step
from depx.text.segmenter.model import Segmenter
from depx.translation import arpa, ngrams
from depx.translation.ngrams import LanguageModel

Sentences = list[list[str]]


@keys("language_model")
class LanguageModelKeys:
    """A key that is not set depends on what the model is for."""

    order: Annotated[int, Field(ge=1, le=100)] | None = None
    words: NonNegativeInt | None = None
    prune: bool | None = None
    arpa: str | None = None


FOR_WORDS = LanguageModelKeys(order=3, words=1_500_000, prune=False)
FOR_PHRASES = LanguageModelKeys(order=4, words=20_000_000, prune=True)


@step("arpa")
def read_arpa(file: File) -> LanguageModel:
    return arpa.read(file, file.encoding)


@step("language-model")
def estimate(
    train: Corpus,
    more: Sentences,
    raw: Iterable[list[str]],
    without: Sequence[Corpus],
    order: int,
    prune: bool,
) -> LanguageModel:
    unseen = {"".join(words).lower() for corpus in without for words in corpus.sentences()}
    sentences = chain(train.sentences(), more, raw)
    # Repeats would distort the counts of counts that the discounts come from.
    kept = dict.fromkeys(
        "\t".join(words) for words in sentences if "".join(words).lower() not in unseen
    )
    return ngrams.estimate((line.split("\t") for line in kept), order, prune)


@dataclass(frozen=True)
class LanguageModelPlan:
    arpa: File | None = None
    order: int = 0
    raw: tuple[File, ...] = ()
    words: int = 0
    prune: bool = False

    @staticmethod
    def read(config: Config, raw: tuple[File, ...], usual: LanguageModelKeys) -> LanguageModelPlan:
        settings = config.read(LanguageModelKeys)
        if settings.arpa:
            return LanguageModelPlan(one_file(config, "language_model.arpa", settings.arpa))
        chosen = asdict(usual) | {k: v for k, v in asdict(settings).items() if v is not None}
        return LanguageModelPlan(**chosen, raw=raw if chosen["words"] else ())

    def stage(
        self,
        data: Context,
        segmenter: Stage[Segmenter] | None,
        more: Stage[Sentences] | None = None,
        without: Sequence[Stage[Corpus]] = (),
    ) -> Stage[LanguageModel]:
        """Estimate from the training set, `more` and raw text, less the sentences `without`."""
        if self.arpa:
            return read_arpa(self.arpa)
        raw = data.raw_sentences(self.raw, segmenter, self.words) if self.raw else ()
        return estimate(data.split.train, more or [], raw, without, self.order, self.prune)
