"""Recognise a treebank's sentences elsewhere, by digests that hold none of their text."""

from __future__ import annotations

import hashlib
import re
import unicodedata
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache

import numpy as np

from depx.corpus import tokens
from depx.corpus.characters import code_points, plain, visible, window_hashes
from depx.corpus.corpus import Corpus
from depx.corpus.variants import folded_character, unescaped
from depx.files.reading import composed
from depx.kernels.arrays import Bools, Ints
from depx.process.registry import saved

# A sentence of this many characters is sought inside paragraphs, whatever a segmenter makes of
# them. A shorter one ("Thanks.") would match by chance, so it must match a whole sentence.
_DISTINCTIVE = 16
_OPENING_BITS = 24
_MULTIWORD = re.compile(rb"(?m)^\d+-\d+\t")


class _BareLetters(dict[int, str]):
    """A table for `str.translate`, filled in as characters are met."""

    def __missing__(self, point: int) -> str:
        spelt = unicodedata.normalize("NFKD", plain(folded_character(chr(point))))
        self[point] = "".join(
            character
            for character in spelt.upper().casefold()  # by way of capitals, for the Turkish ı
            if unicodedata.category(character)[0] in "LMN" and not unicodedata.combining(character)
        )
        return self[point]


_BARE_LETTERS = _BareLetters()


def gist(text: str) -> str:
    """Give what all copies of a sentence share: its letters and digits, without case or accents.

    A parser respells and recases its input, so a copy that differs only so has still been learnt.
    """
    return composed(unescaped(text).translate(_BARE_LETTERS)) or visible(text)


def _as_typed(text: str) -> str:
    return "".join(composed(text).split())


@lru_cache(maxsize=16)
def gists_of(corpus: Corpus) -> list[str]:
    """Give the gist of each sentence's words."""
    return [gist("".join(words)) for words in corpus.sentences()]


def _written(corpus: Corpus) -> list[str]:
    """Give each sentence's tokens, joined."""
    if not _MULTIWORD.search(corpus.text):
        return list(map("".join, corpus.sentences()))
    return ["".join(token.text for token in sentence) for _, sentence in tokens.read(corpus)]


def _digest(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), signed=True)


def _openings(text: str) -> Ints:
    """Hash the `_DISTINCTIVE` characters that start at each place."""
    (hashes,) = deque(window_hashes(code_points(text), _DISTINCTIVE), maxlen=1)
    return (hashes >> (64 - _OPENING_BITS)).astype(np.int64)


@saved("KnownSentences")
class KnownSentences:
    """A set of sentences, by the gists of their tokens and of their words.

    Each array has an entry for each gist.
    """

    digests: Ints
    lengths: Ints  # in characters
    openings: Ints
    has_typed: bool = True  # whether some are of the text as typed, as all were up to format 4

    @staticmethod
    def of(treebank: Corpus) -> KnownSentences:
        texts = sorted({*map(gist, _written(treebank)), *gists_of(treebank)})
        starts = "".join(text[:_DISTINCTIVE].ljust(_DISTINCTIVE) for text in texts)
        return KnownSentences(
            np.array(list(map(_digest, texts)), np.int64),
            np.array(list(map(len, texts)), np.int64),
            _openings(starts)[::_DISTINCTIVE].copy(),
            has_typed=False,
        )

    def union(self, other: KnownSentences | None) -> KnownSentences:
        if other is None:
            return self
        digests, first = np.unique(np.append(self.digests, other.digests), return_index=True)
        lengths = np.append(self.lengths, other.lengths)[first]
        openings = np.append(self.openings, other.openings)[first]
        return KnownSentences(digests, lengths, openings, self.has_typed or other.has_typed)

    @property
    def _spellings(self) -> list[Callable[[str], str]]:
        return [gist, _as_typed] if self.has_typed else [gist]

    @cached_property
    def _digest_set(self) -> set[int]:
        return set(self.digests.tolist())

    @cached_property
    def _lengths_by_opening(self) -> dict[int, set[int]]:
        by_opening = defaultdict(set)
        for opening, length in zip(self.openings.tolist(), self.lengths.tolist(), strict=True):
            if length >= _DISTINCTIVE:
                by_opening[opening].add(length)
        return by_opening

    @cached_property
    def _is_opening(self) -> Bools:
        is_opening = np.zeros(1 << _OPENING_BITS, bool)
        is_opening[list(self._lengths_by_opening)] = True
        return is_opening

    def _spans_in(self, text: str) -> Iterator[tuple[int, int]]:
        """Find the start and the end of each distinctive sentence in a respelt text."""
        openings = _openings(text)
        for start in np.flatnonzero(self._is_opening[openings]).tolist():
            for length in self._lengths_by_opening[int(openings[start])]:
                if _digest(text[start : start + length]) in self._digest_set:
                    yield start, start + length

    def has_tokens(self, forms: Iterable[str]) -> bool:
        text = "".join(forms)
        return any(_digest(spell(text)) in self._digest_set for spell in self._spellings)

    def has(self, sentence: Sequence[tokens.Token]) -> bool:
        return self.has_tokens(token.text for token in sentence)

    def among(self, corpus: Corpus) -> Bools:
        """Tell for each sentence of a corpus whether it is a known one."""
        pairs = zip(_written(corpus), corpus.sentences(), strict=True)
        forms = ({text, "".join(words)} for text, words in pairs)  # two only with contractions
        return np.array([any(self.has_tokens([text]) for text in each) for each in forms], bool)

    def left_out_of(self, corpus: Corpus) -> Corpus:
        return corpus.without(np.flatnonzero(self.among(corpus)).tolist())

    def touching(self, corpus: Corpus) -> Bools:
        """Tell for each sentence of a running text whether it has any part of a known one."""
        written, touches = _written(corpus), self.among(corpus)
        for spell in self._spellings:
            texts = list(map(spell, written))
            ends = np.cumsum(list(map(len, texts)))
            for start, end in self._spans_in("".join(texts)):
                first, last = np.searchsorted(ends, [start, end - 1], side="right")
                touches[first : last + 1] = True
        return touches

    def without(self, paragraphs: Sequence[str]) -> list[str]:
        """Give the paragraphs that contain no distinctive sentence."""
        dropped = set()
        for spell in self._spellings:
            texts = list(map(spell, paragraphs))
            ends = np.cumsum([len(text) + 1 for text in texts])
            starts = [start for start, _ in self._spans_in("\n".join(texts))]
            dropped |= set(np.searchsorted(ends, starts, side="right").tolist())
        return [paragraph for i, paragraph in enumerate(paragraphs) if i not in dropped]
