"""Parsers that help a parser: one of another annotation style, and one of another language."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from depx.alignment.aligner import Aligner
from depx.alignment.links import SURE, Alignment
from depx.corpus import bitext, tokens
from depx.corpus.bitext import Side
from depx.corpus.corpus import Corpus
from depx.corpus.text.typography import visible
from depx.errors import DepxError
from depx.features import columns, constraints, guide
from depx.progress import progress
from depx.registry import saved
from depx.translation.translator import Translator

if TYPE_CHECKING:
    from depx.models.parser import Parser


@saved("Guide")
@dataclass(frozen=True, eq=False)
class Guide:
    parser: Parser | None  # None if the model was trained on given guide trees
    gives: ClassVar[str] = guide.OFFSET

    def arrays(self, corpus: Corpus) -> dict[str, np.ndarray]:
        if not self.parser:
            raise DepxError("this model converts trees from another style. Use `depx convert`.")
        return guide.guide_arrays(self.parser.annotate(Corpus(corpus.text)))


def linked_arrays(
    source: Corpus,
    target: Corpus,
    links: Alignment,
    dropped: Sequence[Sequence[Sequence[str]]],
    rows: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """`rows` gives each source sentence its sentence of the target, where some have none.

    Each entry of `dropped` is two lists of words that must not be linked, either way round.
    """
    if columns.AS_TYPED in source.attached:
        target = columns.as_typed(target)
    pair, left, right = links.sure()
    weights = links.weight[links.weight > SURE]
    left, right = (
        source.offsets[pair] + left,
        target.offsets[pair if rows is None else rows[pair]] + right,
    )
    ours, theirs = (
        columns.hashed(source, "lower", {})[left],
        columns.hashed(target, "lower", {})[right],
    )
    kept = np.ones(len(left), bool)
    for lists in dropped:
        one, other = (columns.hashes([word.lower() for word in words]) for words in lists)
        kept &= ~(np.isin(ours, one) & np.isin(theirs, other))
        kept &= ~(np.isin(ours, other) & np.isin(theirs, one))
    return constraints.target_arrays(source.words, target, left[kept], right[kept], weights[kept])


@saved("Bilingual")
@dataclass(frozen=True, eq=False)
class Bilingual:
    """Gives a sentence a parsed translation and word links (Chen et al. 2011)."""

    parser: Parser  # of the other language
    translator: Translator | None
    aligner: Aligner | None  # whose source is the other language
    dropped: Sequence[Sequence[Sequence[str]]]
    relinks: bool = False  # whether the aligner links its own translations, in place of the decoder
    gives: ClassVar[str] = constraints.LINKS

    def translate(self, corpus: Corpus) -> tuple[list[list[str]], Alignment]:
        """Without a translator, every sentence's translation is empty."""
        if not self.translator:
            return [[] for _ in range(len(corpus))], Alignment.of([])
        found = list(
            map(self.translator.translate, progress(corpus.sentences(), "translating", len(corpus)))
        )
        words = [[first[:1].upper() + first[1:], *rest] for (first, *rest), _ in found]
        if self.relinks:
            return words, self.link(corpus, words)
        return words, Alignment.of([links for _, links in found])

    def words_of(self, translation: Side, spaced: bool) -> list[list[str]]:
        if spaced or isinstance(translation, Corpus) or not self.parser.segmenter:
            return bitext.words_of(translation)
        sentences = self.parser.segmenter.segment(translation, split=False)
        return [tokens.words_of(next(sentences)) if visible(line) else [] for line in translation]

    def link(self, corpus: Corpus, words: Sequence[Sequence[str]]) -> Alignment:
        if not self.aligner:
            raise DepxError(
                "this model was trained without a bitext, so a translation needs its links too."
            )
        return self.aligner.link(words, corpus.sentences()).flipped()

    def parsed(self, words: Sequence[Sequence[str]]) -> Corpus:
        """The translations that are not empty."""
        return self.parser.annotate(
            tokens.write([tokens.Token(w, ()) for w in own] for own in words if own)
        )

    def beside(
        self, corpus: Corpus, target: Corpus, lengths: Sequence[int], links: Alignment
    ) -> dict[str, np.ndarray]:
        rows = np.cumsum(np.array(lengths) > 0) - 1
        return linked_arrays(corpus, target, links, self.dropped, rows)

    def arrays(self, corpus: Corpus) -> dict[str, np.ndarray]:
        words, links = self.translate(corpus)
        return self.beside(corpus, self.parsed(words), list(map(len, words)), links)
