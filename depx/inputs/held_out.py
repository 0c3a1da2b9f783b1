"""Every rule by which sentences and pairs are kept from training. The context applies them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from depx.alignment.links import Alignment
from depx.corpus import tokens
from depx.corpus.corpus import Corpus
from depx.corpus.known import KnownSentences, gists_of
from depx.corpus.splits import Split, Splitter, Treebank, can_be_held_out, copies_in, tenth_of
from depx.kernels.arrays import Ints
from depx.process.errors import DepxError
from depx.process.progress import warn
from depx.stages.steps import step

_MOST_STAND_INS = _MOST_SAMPLED = 1000  # pairs
_MOST_FOR_BLEU = 500  # for each of dev and test


class Pairs(NamedTuple):
    """Part of a bitext. `target` is the run's language, and the links lead from source to it."""

    source: Corpus
    target: Corpus
    links: Alignment

    def take(self, pairs: Ints) -> Pairs:
        return Pairs(self.source.take(pairs), self.target.take(pairs), self.links.take(pairs))


def jackknife_folds(sentences: int, folds: int) -> list[tuple[Ints, Ints]]:
    """Give each fold's sentences to train on, and the run of them to predict."""
    everything = np.arange(sentences)
    runs = np.array_split(everything, min(folds, sentences))
    return [(np.setdiff1d(everything, run), run) for run in runs]


def split_without(treebank: Treebank, unseen: KnownSentences, key: str) -> Split:
    """Another treebank's train and dev sets, less some sentences. Train also stands for test."""
    train = unseen.left_out_of(treebank.train or treebank.everything)
    if not len(train):
        raise DepxError(f"{key} has no sentence left to train on, without the run's dev and test.")
    dev = unseen.left_out_of(treebank.dev) if treebank.dev else None
    return Splitter().splits(Treebank(train, dev or None, train), key, quiet=True)[0]


def with_unlearnt_dev(
    split: Split, learnt: KnownSentences, learner: str, is_allowed: bool
) -> Split:
    """Leave out of dev what a saved model has learnt. If that is all, hold out new sentences."""
    dev = learnt.left_out_of(split.dev)
    if len(dev) == len(split.dev):
        return split
    if len(dev) or not len(split.train):
        warn(f"{len(split.dev) - len(dev):,} sentences are left out of dev: {learner} learnt them.")
        return split._replace(dev=dev)
    copies = copies_in(split.train)
    new = np.flatnonzero(~learnt.among(split.train) & can_be_held_out(split.train, copies))
    is_held = tenth_of(copies, new)
    if is_held.all() or not is_held.any():
        fault = f"{learner} has learnt every sentence that could serve as dev"
        if not is_allowed:
            raise DepxError(f"{fault}. Set data.dev to new ones.")
        warn(f"{fault}, so their scores are too high.")
        return split
    warn(f"{learner} has learnt all of dev, so {is_held.sum():,} training sentences stand for it.")
    train, dev = (split.train.take(np.flatnonzero(part)) for part in (~is_held, is_held))
    return Split(train, dev, split.test)


def not_in_treebank(sentences: Corpus, treebank: Treebank) -> list[bool]:
    known = KnownSentences.of(treebank.everything)
    spelt = [sentence for _, sentence in tokens.read(sentences)]
    texts = ["".join(token.text for token in sentence) for sentence in spelt]
    unseen = set(known.without(texts))
    return [text in unseen and not known.has(s) for s, text in zip(spelt, texts, strict=True)]


class Division(NamedTuple):
    training: Ints
    held_out: Ints


def _without_repeats_of(held_out: Sequence[Corpus], target: Corpus, order: Ints) -> Ints:
    """The pairs, in the given order, whose target side is no held-out sentence."""
    seen, texts = set().union(*map(gists_of, held_out)), gists_of(target)
    return np.array([pair for pair in order.tolist() if texts[pair] not in seen], np.int64)


@step("stand-ins")
def choose_stand_ins(target: Corpus) -> Division:
    """The first pairs stand in for a missing dev or test set."""
    held_out = np.arange(max(2, min(_MOST_STAND_INS, len(target) // 5)))
    training = _without_repeats_of([target.take(held_out)], target, np.arange(len(target)))
    if not len(training):
        raise DepxError("the bitext is too small to hold out pairs for dev and test.")
    return Division(training, held_out)


class Sides(NamedTuple):
    source: Corpus
    target: Corpus


class TranslationSets(NamedTuple):
    dev: Sides
    test: Sides
    shuffled: Ints  # the pairs left to train on, so that any first share of them is a sample
    training: Ints  # the same, in order


@step("translation-sets")
def choose_translation_sets(sides: Sides, dev: Sides | None, test: Sides | None) -> TranslationSets:
    """The pairs to tune and test a translator on. Where none are given, they are held out."""
    order = np.random.default_rng(0).permutation(len(sides.source))
    size = max(1, min(_MOST_FOR_BLEU, len(order) // 10))
    dev = dev or Sides(*(side.take(order[:size]) for side in sides))
    test = test or Sides(*(side.take(order[size : 2 * size]) for side in sides))
    rest = _without_repeats_of([dev.target, test.target], sides.target, order)
    if not len(rest):
        raise DepxError("the bitext is too small to hold out pairs for tuning and testing.")
    return TranslationSets(dev, test, rest, np.sort(rest))


@step("sample")
def choose_sample(pairs: Pairs, size: int) -> Division:
    """Choose up to `size` distinct pairs of two words or more, and others to measure on."""
    distinct = {text: pair for pair, text in enumerate(gists_of(pairs.target))}
    order = np.random.default_rng(0).permutation(list(distinct.values()))
    order = order[np.minimum(pairs.source.lengths[order], pairs.target.lengths[order]) > 1]
    if len(order) < 4:
        raise DepxError("the bitext needs at least four distinct pairs of two words or more.")
    held = max(2, min(_MOST_SAMPLED, len(order) // 5))
    return Division(order[held : held + size], order[:held])
