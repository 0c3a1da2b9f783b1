"""Tokens and sentences from plain text, by labelling characters, so it needs no spaces."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from depx.arrays import Ints
from depx.corpus.characters import Characters, code_points, window_hashes
from depx.corpus.corpus import Column
from depx.corpus.tokens import Token
from depx.features.nodes import Nodes
from depx.models.chain import Chain
from depx.registry import saved

# A character's label is a sum of these. The last two occur only with ENDS, which leaves ten.
BEGINS, ENDS, MULTIWORD, ENDS_SENTENCE = 1, 2, 4, 8
LABELS = np.array([flags for flags in range(16) if flags & ENDS or flags <= BEGINS])
LONGEST_KNOWN = 6
_FILTER_BITS = 23
_CHARACTERS_AT_ONCE = 1 << 17
_token_of = partial(tuple.__new__, Token)  # several times as fast as Token(*fields)


@saved("WordList")
@dataclass(frozen=True, eq=False)
class WordList:
    """Hashes of known short tokens: the `begins` and `ends` columns."""

    keys: Ints

    @staticmethod
    def of(tokens: Iterable[str]) -> WordList:
        short = {token for token in tokens if 1 < len(token) <= LONGEST_KNOWN}
        keys = [list(window_hashes(code_points(token), len(token)))[-1][0] for token in short]
        return WordList(
            np.unique(np.array(keys, np.uint64) >> (64 - _FILTER_BITS)).astype(np.uint32)
        )

    @cached_property
    def _known(self) -> np.ndarray:
        known = np.zeros(1 << _FILTER_BITS, bool)
        known[self.keys] = True
        return known

    def longest(self, points: Ints) -> Ints:
        """The length of the longest known token that begins, and that ends, at each character."""
        found = np.zeros((2, len(points)), np.int32)
        for length, keys in enumerate(window_hashes(points, LONGEST_KNOWN), 1):
            starts = np.flatnonzero(self._known[keys >> (64 - _FILTER_BITS)])
            found[0, starts] = found[1, starts + length - 1] = length
        return found


def nodes_of(characters: Characters, longest: Ints, chain: Chain) -> Nodes:
    lengths = [str(length) for length in range(LONGEST_KNOWN + 1)]
    extra = {
        "space": Column(characters.spaced.astype(np.int32), ["no", "yes"]),
        "begins": Column(longest[0], lengths),
        "ends": Column(longest[1], lengths),
    }
    return Nodes.build(characters, characters.offsets, chain.linear.columns, extra)


@saved("Segmenter")
@dataclass(frozen=True, eq=False)
class Segmenter:
    chain: Chain
    known: WordList
    expansions: dict[str, Sequence[str]]  # du: de le
    clitics: Sequence[str]  # endings that split off as written, longest first: n't
    spaces_in_words: bool

    def segment(self, paragraphs: Iterable[str], split: bool = True) -> Iterator[list[Token]]:
        """Sentences of tokens. A paragraph's end ends one; without `split`, nothing else does."""
        group, size = [], 0
        for paragraph in paragraphs:
            group.append(paragraph)
            size += len(paragraph)
            if size > _CHARACTERS_AT_ONCE:
                yield from self._segment(Characters.of(group), split)
                group, size = [], 0
        yield from self._segment(Characters.of(group), split)

    def _segment(self, characters: Characters, split: bool) -> Iterator[list[Token]]:
        if not len(characters.points):
            return
        nodes = nodes_of(characters, self.known.longest(characters.points), self.chain)
        flags = LABELS[self.chain.decode(nodes)] & ~(0 if split else ENDS_SENTENCE)
        flags[characters.offsets[1:] - 1] |= ENDS | ENDS_SENTENCE
        if not self.spaces_in_words:
            flags[characters.spaced] |= ENDS
        last = np.flatnonzero(flags & ENDS)
        starts, ends = characters.places[np.append(0, last[:-1] + 1)], characters.places[last] + 1
        texts = list(map(characters.text.__getitem__, map(slice, starts.tolist(), ends.tolist())))
        words: list[Sequence[str]] = [()] * len(texts)
        for token in np.flatnonzero(flags[last] & MULTIWORD).tolist():
            words[token] = self._expand(texts[token])
        fields = zip(texts, words, characters.spaced[last].tolist(), strict=True)
        tokens = list(map(_token_of, fields))
        for first, end in pairwise(
            [0, *(np.flatnonzero(flags[last] & ENDS_SENTENCE) + 1).tolist()]
        ):
            yield tokens[first:end]

    def _expand(self, token: str) -> Sequence[str]:
        lower = token.lower()
        words = self.expansions.get(lower)
        if not words:
            clitic = next((c for c in self.clitics if lower.endswith(c)), "")
            stem = token[: len(token) - len(clitic)].strip()
            return (stem, token[-len(clitic) :]) if clitic and stem else ()
        if "".join(words) == lower and len(lower) == len(token):
            ends = np.cumsum([len(word) for word in words]).tolist()
            return [token[end - len(word) : end] for word, end in zip(words, ends, strict=True)]
        return [words[0].capitalize() if token[0].isupper() else words[0], *words[1:]]
