"""From a treebank's files to the train, dev and test sets of one experiment."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from depx.corpus.corpus import Column, Corpus
from depx.corpus.known import gists_of
from depx.corpus.partial import is_whole
from depx.kernels.arrays import Bools, Ints
from depx.process.errors import DepxError
from depx.process.progress import log

_HELD_OUT = 0.1


class Treebank(NamedTuple):
    train: Corpus | None
    dev: Corpus | None
    test: Corpus | None

    @property
    def everything(self) -> Corpus:
        return Corpus.join(part for part in self if part is not None)


class Split(NamedTuple):
    train: Corpus
    dev: Corpus
    test: Corpus


@dataclass(frozen=True)
class Splitter:
    kfold: bool = False
    train: int | float | None = None
    max_length: int | None = None
    folds: int = 5
    fold: int | None = None
    seed: int = 0
    dev: int | float | None = None
    joins_copies: bool = True  # false only to repeat a run from before 0.3

    def splits(self, treebank: Treebank, key: str = "data", quiet: bool = False) -> list[Split]:
        """One split, or one for each fold. `key` is the config key that names the treebank."""
        train, dev, test = self._short_parts(treebank)
        if train is not None and test is not None and not self.kfold:
            return [self._finish(train, dev, test, key, quiet)]
        pool = train or test
        if pool is None:
            raise DepxError("there is nothing to train on: set data.train.")
        if not self.kfold:
            missing = "test" if train else "training"
            log.warning(
                "%s has no %s set: using %d-fold cross-validation.", key, missing, self.folds
            )
        fold = self._fold_of_each(pool)
        return [
            self._finish(
                pool.take(np.flatnonzero(fold != f)),
                dev,
                pool.take(np.flatnonzero(fold == f)),
                key,
                quiet,
            )
            for f in (range(self.folds) if self.fold is None else [self.fold])
        ]

    def file_order(self, treebank: Treebank) -> Ints:
        """Give the order that puts the sentences of all folds, once joined, back as they were."""
        train, _, test = self._short_parts(treebank)
        fold = self._fold_of_each(train or test or Corpus(b""))
        return np.argsort(np.argsort(fold[fold >= 0], kind="stable"))

    def _fold_of_each(self, pool: Corpus) -> Ints:
        """Folds are runs of sentences, so a document mostly stays in one. A copy joins the first.

        A sentence that stays in training has -1.
        """
        fold, copies = np.full(len(pool), -1), self._copies(pool)
        usable = _held_in_order(pool, copies, np.arange(len(pool)), "test")
        distinct, codes = np.unique(copies[usable], return_inverse=True)
        if len(distinct) < self.folds:
            raise DepxError(
                f"split.folds={self.folds}, but there are only {len(distinct)} sentences that "
                "differ and have whole trees."
            )
        fold[usable] = codes * self.folds // len(distinct)
        return fold

    def _copies(self, corpus: Corpus) -> Ints:
        return copies_in(corpus) if self.joins_copies else np.arange(len(corpus))

    def _short_parts(self, treebank: Treebank) -> list[Corpus | None]:
        parts = treebank._asdict().items()
        return [None if part is None else self._short(part, name) for name, part in parts]

    def _short(self, corpus: Corpus, name: str) -> Corpus:
        if self.max_length is None:
            return corpus
        if not len(kept := np.flatnonzero(corpus.lengths <= self.max_length)):
            raise DepxError(f"split.max_length={self.max_length} leaves no {name} sentence.")
        return corpus.take(kept)

    def _finish(
        self, train: Corpus, dev: Corpus | None, test: Corpus, key: str, quiet: bool
    ) -> Split:
        # One order serves every size, so a smaller training set is part of each larger one.
        order = np.random.default_rng(self.seed).permutation(len(train))
        if dev is None:
            copies = self._copies(train)
            is_held = tenth_of(copies, _held_in_order(train, copies, order, "dev"))
            if is_held.all():
                advice = "Set data.dev." if key == "data" else "Give it more."
                raise DepxError(f"{key} has one training sentence, so none for dev. {advice}")
            (log.debug if quiet else log.warning)(
                "%s has no dev set: holding out 10%% of its training set (%d sentences).",
                key,
                is_held.sum(),
            )
            dev, order = train.take(np.flatnonzero(is_held)), order[~is_held[order]]
        if self.dev is not None:
            shuffled = np.random.default_rng(self.seed).permutation(len(dev))
            dev = dev.take(_sample(shuffled, self.dev, "dev", "dev"))
        return Split(train.take(_sample(order, self.train, "train", "training")), dev, test)


def copies_in(corpus: Corpus) -> Ints:
    """Number the distinct sentences from 0, in order, and give each sentence its number."""
    return Column.of(gists_of(corpus)).codes


def can_be_held_out(corpus: Corpus, copies: Ints) -> Bools:
    """Only a whole tree can be scored, so a partial one stays in training, and its copies too."""
    return ~np.isin(copies, copies[~is_whole(corpus)])


def tenth_of(copies: Ints, order: Ints) -> Bools:
    """Choose about a tenth of the distinct sentences, the first of an order, with their copies."""
    count = max(1, round(_HELD_OUT * len(np.unique(copies))))
    return np.isin(copies, list(dict.fromkeys(copies[order].tolist()))[:count])


def _held_in_order(corpus: Corpus, copies: Ints, order: Ints, part: str) -> Ints:
    usable = order[can_be_held_out(corpus, copies)[order]]
    if not len(usable):
        raise DepxError(
            f"data.train has too few whole trees to hold some out. Set data.{part} to sentences "
            "in which every word has a head."
        )
    return usable


def _sample(order: Ints, size: int | float | None, key: str, called: str) -> Ints:
    """The first sentences of an order, sorted: so many, or such a share."""
    count = len(order) if size is None else size
    if isinstance(count, float):
        count = max(1, round(count * len(order)))
    if count > len(order):
        raise DepxError(f"split.{key}={count}, but there are only {len(order)} {called} sentences.")
    return np.sort(order[:count])
