"""Tags and lemmas from words alone."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from depx.arrays import Ints
from depx.corpus.corpus import Column, Corpus
from depx.features import columns
from depx.features.nodes import Nodes
from depx.models.chain import Chain
from depx.models.lemmatiser import Lemmatiser
from depx.registry import saved

_REMEMBERED = 1 << 16


@saved("TagLexicon")
@dataclass(frozen=True, eq=False)
class TagLexicon:
    """For each known word's hash, a bit for each UPOS it was seen with: the `known` column."""

    words: Ints
    tags: Ints

    @staticmethod
    def count(words: Ints, upos: Ints) -> TagLexicon:
        known, index = np.unique(np.append(words, np.uint32(0)), return_inverse=True)
        tags = np.zeros(len(known), np.int64)
        np.bitwise_or.at(tags, index[:-1], 1 << (upos.astype(np.int64) % 63))
        return TagLexicon(known, tags)

    def look_up(self, words: Ints) -> Ints:
        at = np.searchsorted(self.words, words).clip(max=len(self.words) - 1)
        return np.where(self.words[at] == words, self.tags[at], 0)


@saved("Tagger")
@dataclass(frozen=True, eq=False)
class Tagger:
    chain: Chain
    upos: Sequence[str]  # for each of the chain's labels
    xpos: Sequence[str]
    lexicon: TagLexicon
    lemmatiser: Lemmatiser | None

    @cached_property
    def _lemma(self) -> Callable[[str, int], str]:
        """Remembers the commonest words, which every piece of a long input has."""

        @lru_cache(_REMEMBERED)
        def lemma(form: str, label: int) -> str:
            assert self.lemmatiser
            return self.lemmatiser.lemma(form, f"{self.upos[label]} {self.xpos[label]}")

        return lemma

    def tag(self, corpus: Corpus) -> Corpus:
        """Overwrite every annotation of a word: what was not learnt becomes blank."""
        codes, forms = columns.strings(corpus, "form", {})
        lower = columns.hashes(columns.strings(corpus, "lower", {}).values)
        known = {"known": Column.of_numbers(self.lexicon.look_up(lower)).take(codes)}
        labels = self.chain.decode(
            Nodes.build(corpus, corpus.offsets, self.chain.linear.columns, known)
        )
        found = dict.fromkeys(("lemma", "xpos", "feats"), Column.blank(corpus.words))
        found["upos"] = Column(labels, self.upos)
        if not (xpos := Column(labels, self.xpos)).is_blank():
            found["xpos"] = xpos
        if self.lemmatiser:
            pairs, index = np.unique(
                codes.astype(np.int64) * len(self.upos) + labels, return_inverse=True
            )
            lemmas = [
                self._lemma(forms[word], label)
                for word, label in (divmod(pair, len(self.upos)) for pair in pairs.tolist())
            ]
            found["lemma"] = Column(index, lemmas)
        return corpus.replace(**found)
