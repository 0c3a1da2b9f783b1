"""What a network learns to say of each word, besides its head: a relation, a tag, a lemma rule.

Each treebank has choices of its own, so the run's never gets another's relation or tag. They learn
from each other through traits: `obl:mod` and `obl` share one, and so do all tags with Case=Dat.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from depx.corpus import sources
from depx.corpus.corpus import Corpus
from depx.kernels.arrays import Bools, Floats, Ints
from depx.parsers.labeller.model import label_numbers
from depx.parsers.labeller.train import labels_of
from depx.parsers.neural.model import NetworkTags
from depx.text.dictionary import Dictionary
from depx.text.lemmatiser.train import lemmatiser_of, rules_of
from depx.text.tagger.model import TagSet
from depx.text.tagger.tag_set import tag_set_of

RELATION, TAG, RULE = "relation", "tag", "rule"
_MOST_RULES = 300


class Choices(NamedTuple):
    """The run's own treebank's come first."""

    traits: Floats  # [trait, choice], of 0 and 1
    offered: Bools  # [treebank, choice]
    right: Bools  # [answer, choice]; the last answer is for a word that teaches nothing

    @staticmethod
    def of(traits: Sequence[Sequence[Sequence[str]]], right: Sequence[Bools]) -> Choices:
        """Join each treebank's choices, given their traits and those that each answer allows."""
        of_choices = [names for of_treebank in traits for names in of_treebank]
        counts = Counter(name for names in of_choices for name in set(names))
        shared = {name: i for i, name in enumerate(sorted(n for n in counts if counts[n] > 1))}
        has = np.zeros((len(shared), len(of_choices)), np.float32)
        for choice, names in enumerate(of_choices):
            has[[shared[name] for name in names if name in shared], choice] = 1
        offered = block_diag(*(np.ones(len(of_treebank), bool) for of_treebank in traits))
        anything = np.ones((1, len(of_choices)), bool)
        return Choices(has, offered, np.concatenate([block_diag(*right), anything]))

    @property
    def outputs(self) -> int:
        """The size of the layer that scores them in training: one for each choice and trait."""
        return sum(self.traits.shape)


class Task(NamedTuple):
    choices: Choices
    answers: Ints  # of each word: a row of `choices.right`, or -1


def _question(
    traits: Sequence[Sequence[Sequence[str]]], right: Sequence[Bools], answers: Sequence[Ints]
) -> Task:
    """From each treebank's own."""
    firsts = np.cumsum([0, *map(len, right)])[:-1]
    shifted = [np.where(a < 0, -1, a + first) for a, first in zip(answers, firsts, strict=True)]
    return Task(Choices.of(traits, right), np.concatenate(shifted))


def _treebanks(train: Corpus) -> list[Corpus]:
    """They follow one another in a training set. Its arrays, which may be huge, are left out."""
    numbers, text = sources.treebanks(train)[train.offsets[:-1]], Corpus(train.text)
    return [text.take(np.flatnonzero(numbers == n)) for n in range(numbers.max() + 1)]


def relations(train: Corpus, known: Sequence[str] = ()) -> tuple[list[str], Task]:
    """Give the run's own relations, the `known` ones first, and the task of learning all."""
    treebanks = _treebanks(train)
    labels = [labels_of(treebanks[0], known), *map(labels_of, treebanks[1:])]
    traits = [[[name, f"any {name.split(':')[0]}"] for name in names] for names in labels]
    answers = [
        np.where(trees.heads > 0, label_numbers(trees, names), -1)
        for trees, names in zip(treebanks, labels, strict=True)
    ]
    right = [np.eye(len(names), dtype=bool) for names in labels]
    return labels[0], _question(traits, right, answers)


def _traits(tags: TagSet) -> list[list[str]]:
    return [
        [f"upos {upos}", f"xpos {xpos}", f"both {upos} {feats}", *feats.split("|")]
        for upos, xpos, feats in zip(tags.upos, tags.xpos, tags.feats, strict=True)
    ]


def tags_and_rules(
    tagged: Corpus, dictionary: Dictionary | None, known: NetworkTags | None = None
) -> tuple[NetworkTags, Task, Task]:
    """Give the tasks of tags and lemmas, which only the run's own treebank teaches.

    What is `known` keeps its numbers.
    """
    treebanks = _treebanks(tagged)
    first = tag_set_of(treebanks[0], known.tags if known else None)
    tag_sets, answers = zip(first, *map(tag_set_of, treebanks[1:]), strict=True)
    tags = _question(
        list(map(_traits, tag_sets)), [a.allowed for a in answers], [a.patterns for a in answers]
    )
    lemmatiser = lemmatiser_of(treebanks[0], dictionary)
    rules, numbers = rules_of(treebanks[0], _MOST_RULES, known.rules if known else ())
    choices = Choices.of([[()] * len(rules)], [np.eye(len(rules), dtype=bool)])
    of_rules = Task(
        choices._replace(offered=choices.offered.repeat(len(treebanks), axis=0)),
        np.pad(numbers, (0, tagged.words - len(numbers)), constant_values=-1),
    )
    return NetworkTags(tag_sets[0], rules, lemmatiser, dictionary), tags, of_rules
