"""The context hands out one fold's data. It alone filters data and holds it out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from depx.corpus.corpus import Corpus
from depx.corpus.known import KnownSentences
from depx.corpus.splits import Split, Treebank
from depx.features.calls import Aid, Resource
from depx.files.snapshots import File
from depx.inputs import held_out, overlap, raw_text
from depx.inputs.overlap import NamedSet
from depx.inputs.raw_text import ParsedText, Segmenting
from depx.inputs.treebanks import TreebankFiles, check_taggable
from depx.kernels.arrays import Ints
from depx.model.parser import Parser
from depx.process.errors import DepxError
from depx.settings.feature_sets import Templates, asked_of
from depx.settings.sections import FrozenDict
from depx.stages.cache import Cache
from depx.stages.steps import Measurements, Stage, view

T = TypeVar("T")
# A tagger trained on half of a large treebank is nearly as good as one trained on nine tenths, and
# two folds cost a ninth of what ten do.
_MANY_WORDS, _FEW_FOLDS = 75_000, 2


@dataclass(frozen=True, eq=False)
class ExternalResources:
    """What data from outside the treebank gives every parser of a language, and its components.

    None of these has seen a tree or a tag of the treebank, so none needs jackknifing. A component
    gets those that its templates read.
    """

    dictionary: Stage[Any] | None = None
    aids: FrozenDict[str, Stage[Aid]] = FrozenDict()  # by feature set; they read only forms
    resources: FrozenDict[str, Stage[Resource]] = FrozenDict()
    clues: Stage[Any] | None = None  # for the segmenter
    abbreviations: Stage[Any] | None = None  # also for it
    vectors: Stage[Any] | None = None  # for a network

    def with_aid(self, feature_set: str, aid: Stage[Any]) -> ExternalResources:
        return replace(self, aids=self.aids.plus(feature_set, aid))

    def with_resource(self, feature_set: str, resource: Stage[Any]) -> ExternalResources:
        return replace(self, resources=self.resources.plus(feature_set, resource))

    def aids_of(self, templates: Templates) -> FrozenDict[str, Stage[Aid]]:
        return _asked(self.aids, templates)

    def resources_of(self, templates: Templates) -> FrozenDict[str, Stage[Resource]]:
        return _asked(self.resources, templates)


def _asked(stages: Mapping[str, Stage[Any]], templates: Templates) -> FrozenDict[str, Stage[Any]]:
    names = sorted(asked_of(templates)) if stages else []
    return FrozenDict((name, stages[name]) for name in names if name in stages)


@dataclass(frozen=True, eq=False)
class Context:
    """One fold's data: the split, and raw text and bitext without the treebank's sentences."""

    cache: Cache
    treebank: Treebank  # whole: none of its sentences is handed out as raw text or bitext
    split: Split
    kept_pairs: Stage[Ints] | None = None  # of the bitext, if some are held out
    tagging_folds: int | None = None  # in place of a plan's own
    external: ExternalResources = field(default_factory=ExternalResources)  # of this language
    scored: Sequence[NamedSet] = ()  # the run's dev and test sets, by name
    allows_overlap: bool = False

    def value(self, stage: Stage[T]) -> T:
        """Read a result on which a method's next stages depend. Planning waits here for it."""
        return self.cache.value(stage)

    def measurements(self, stage: Stage[Any]) -> Measurements:
        return self.cache.measurements(stage)

    def other_treebank(self, files: TreebankFiles) -> tuple[Corpus, list[int]]:
        """Its training set, and the sentences of that which the run's dev or test set has too."""
        train = files.read().train
        assert train
        check_taggable(train, files.key)
        scored = np.flatnonzero(self._scored.among(train)).tolist()
        if len(scored) == len(train):
            raise DepxError(f"{files.key} has only sentences of the run's dev and test sets.")
        return train, scored

    def jackknife(
        self, trees: Corpus | Stage[Corpus], folds: int
    ) -> list[tuple[Stage[Corpus], list[int]]]:
        """Give each fold of the training set as the rest of the `trees`, and its own numbers."""
        return [
            (view(Corpus.take)(trees, rest.tolist()), fold.tolist())
            for rest, fold in held_out.jackknife_folds(len(self.split.train), folds)
        ]

    def raw_shards(self, files: Sequence[File], characters: int) -> Stage[Iterator[str]]:
        """Raw text as runs of paragraphs, up to about a number of characters."""
        return raw_text.raw_shards(files, self.treebank, characters)

    def raw_sentences(
        self, files: Sequence[File], segmenter: Stage[Segmenting] | None, words: int | None = None
    ) -> Stage[Iterator[list[str]]]:
        """Raw text as lists of words, up to a number of them."""
        return raw_text.raw_sentences(files, segmenter, self.treebank, words)

    def auto_parsed(
        self, files: Sequence[File], parser: Stage[Parser], words: int | None = None
    ) -> Stage[ParsedText]:
        """Raw text as tagged trees, up to a number of words."""
        return raw_text.parsed_text(files, parser.unopened, self.treebank, words)

    def source(self, files: TreebankFiles, folds: int | None) -> Context:
        """Give the other language's data. By default, a large one is tagged in few folds."""
        split = files.whole_split()
        learnt = NamedSet(split.train, files.key, files.paths_of("train"))
        for part in self.scored:
            overlap.check(learnt, part, self.allows_overlap)
        folds = folds or (_FEW_FOLDS if split.train.words > _MANY_WORDS else None)
        return Context(self.cache, files.read(), split, tagging_folds=folds)

    def keeping_pairs(self, kept: Stage[Ints]) -> Context:
        """Give a context whose bitext has only these pairs to train on."""
        return replace(self, kept_pairs=kept)

    def with_stand_ins(self, trees: Corpus) -> Context:
        """Half of these trees for a missing dev set, and the other half for a missing test set."""
        dev, test = (trees.take(range(first, len(trees), 2)) for first in (0, 1))
        split = Split(self.split.train, self.split.dev or dev, self.treebank.test or test)
        return replace(self, split=split)

    def check_unlearnt(self, learnt: KnownSentences, learner: str) -> None:
        """Refuse a saved model that learnt the test set. What it learnt of dev is left out."""
        for test in self.scored[-1:]:
            repeated = learnt.among(test.sentences)
            if test.files and self.treebank.train:  # whose own repeats have been judged already
                repeated &= ~overlap.repeated_in(self.treebank.train, test.sentences)
            overlap.judge(repeated, test, learner, self.allows_overlap)

    @cached_property
    def _scored(self) -> KnownSentences:
        return KnownSentences.of(Corpus.join([self.split.dev, self.split.test]))

    def same_language(self, files: TreebankFiles, without: Corpus | None = None) -> Context:
        """Another treebank of this language, less `without` and the run's dev and test sets."""
        other = files.read()
        check_taggable(other.train, files.key)
        unseen = self._scored.union(KnownSentences.of(without) if without else None)
        split = held_out.split_without(other, unseen, files.key)
        both = Treebank(other.everything, None, self.treebank.everything)
        return Context(self.cache, both, split, external=self.external)
