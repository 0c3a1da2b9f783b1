"""Tokens and sentences from plain text, by labelling characters, so it needs no spaces."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import field, replace
from functools import cached_property

import numpy as np

from depx.corpus.characters import Characters, code_points, window_hashes
from depx.corpus.corpus import Column
from depx.corpus.spans import Spans
from depx.corpus.tokens import Token
from depx.corpus.variants import Folded
from depx.features import columns
from depx.features.nodes import Nodes
from depx.kernels.arrays import Bools, Ints, is_among
from depx.process.errors import DepxError
from depx.process.registry import saved
from depx.text.crf import Chain
from depx.text.multiwords.model import Multiwords
from depx.text.segmenter import wholes
from depx.text.segmenter.clues import SHAPES, Clues
from depx.text.segmenter.labels import ENDS, ENDS_SENTENCE, LABELS, MULTIWORD
from depx.text.segmenter.orthography import Orthography, cut_at_notes
from depx.text.segmenter.passage import Passage, spaced_as_chinese

LONGEST_KNOWN = 6
_FILTER_BITS = 23
_CHARACTERS_AT_ONCE = 1 << 17
# These columns get other values in a caseless paragraph, so that each kind has its own weights.
_TELLING_CASE = ("form", "shape", "outline", "outline_before", "begins", "ends")
_CASELESS = np.uint32(0x5BD1E995)


@saved("WordList")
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
        lengths = np.zeros((2, len(points)), np.int32)
        for length, keys in enumerate(window_hashes(points, LONGEST_KNOWN), 1):
            starts = np.flatnonzero(self._known[keys >> (64 - _FILTER_BITS)])
            lengths[0, starts] = lengths[1, starts + length - 1] = length
        return lengths


def shape_pairs(characters: Characters, shapes: Ints) -> Column:
    """Pair each character's shape with the next one's. A space has the shape of a dot."""
    following = np.roll(shapes, -1) * ~characters.spaced
    return Column(shapes * len(SHAPES) + following, [a + b for a in SHAPES for b in SHAPES])


@saved("Segmenter")
class Segmenter:
    chain: Chain
    known: WordList
    multiwords: Multiwords | None  # or in a model of an earlier format, its like
    spaces_in_words: bool
    joined: Sequence[str]  # the `shape_pairs` within which no token ends
    reads_plain: bool  # whether variants of a quotation mark or dash are one character to it
    common: Ints = field(default_factory=lambda: np.zeros(0, np.uint32))  # sorted: see Runs
    parted: Sequence[str] = ()  # the `shape_pairs` within which tokens often end
    clues: Clues | None = None
    eagerness: float = 0.0  # is added to the score of ending a sentence

    orthography: Orthography | None = None  # before format 4, text was read as typed

    @property
    def cuts_between_letters(self) -> bool:
        """Whether its script has no spaces, as Chinese and Thai have none."""
        return "oo" in self.parted

    def segment(self, paragraphs: Iterable[str], split: bool = True) -> Iterator[list[Token]]:
        """Sentences of tokens. A paragraph's end ends one; without `split`, nothing else does."""
        text = "\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)
        return self.spans(text + "\n", split).sentences()

    def spans(self, text: str, split: bool = True, wrapped: bool = False) -> Spans:
        folded = self.folded(text)
        characters = Characters.of(folded.text, wrapped)
        if not len(characters.points):
            return Spans.of_spaced_words("")
        flags = np.concatenate(list(map(self._flags, characters.runs(_CHARACTERS_AT_ONCE))))
        cut_at_notes(folded.text, characters, flags)
        flags &= ~(0 if split else ENDS_SENTENCE)
        if not self.spaces_in_words:
            flags[characters.spaced] |= ENDS
        in_address = _keep_whole(folded.text, characters, flags)
        if folded.starts is not None:
            flags[~folded.ends_a_typed_character(characters.places)] = 0
        flags[characters.offsets[1:] - 1] |= ENDS | ENDS_SENTENCE
        last = np.flatnonzero(flags & ENDS)
        first = np.append(0, last[:-1] + 1)
        starts = folded.typed_starts(characters.places[first])
        ends = folded.typed_ends(characters.places[last])
        offsets = np.append(0, np.flatnonzero(flags[last] & ENDS_SENTENCE) + 1)
        has_spaces = characters.places[last] - characters.places[first] > last - first
        spans = Spans(text, starts, ends, offsets, np.flatnonzero(has_spaces))
        if not self.multiwords:
            return spans
        words = self.multiwords.expand(spans.forms, flags[last] & MULTIWORD > 0)
        return spans.with_words({t: words[t] for t in words if not in_address[last[t]]})

    def with_abbreviations(self, sure: Ints, also_words: Ints | None = None) -> Segmenter:
        if not self.orthography:
            raise DepxError("a model from before depx 0.2 takes no abbreviations. Train it again.")
        more = self.orthography.abbreviations.plus(sure, also_words)
        return replace(self, orthography=replace(self.orthography, abbreviations=more))

    def folded(self, text: str) -> Folded:
        return Folded.of(text, self.orthography.distinct) if self.orthography else Folded(text)

    def passage(self, characters: Characters) -> Passage:
        """Prepare the characters of a `folded` text for the chain."""
        if not self.orthography:
            return Passage.of(characters.plain() if self.reads_plain else characters)
        passage = Passage.of(spaced_as_chinese(characters).plain())
        return passage.without_idle_case(self.common) if self.orthography.has_case else passage

    def choices(self, passage: Passage) -> Ints:
        """Find the characters at which a token may end. Only these are labelled."""
        codes, pairs = shape_pairs(passage.characters, passage.shapes)
        return np.flatnonzero(np.isin(pairs, self.joined, invert=True)[codes])

    def nodes(self, passage: Passage, choices: Ints, longest: Ints, is_common: Bools) -> Nodes:
        characters, names = passage.characters, self.chain.linear.columns
        lengths = [str(length) for length in range(LONGEST_KNOWN + 1)]
        extra = {
            "space": Column(characters.spaced.view(np.uint8), ["no", "yes"]),
            "begins": Column(longest[0], lengths),
            "ends": Column(longest[1], lengths),
        }
        of_runs = passage.runs.columns(is_common) | passage.distances()
        of_runs |= self.clues.columns(characters, passage.runs) if self.clues else {}
        hashed = {
            name: of_runs[name] if name in of_runs else columns.hashed(characters, name, extra)
            for name in dict(names)
        }
        if passage.is_caseless.any():
            for name in hashed.keys() & _TELLING_CASE:
                hashed[name] = np.where(passage.is_caseless, hashed[name] ^ _CASELESS, hashed[name])
        return Nodes.of_some(hashed, characters.offsets, names, choices)

    def _flags(self, characters: Characters) -> Ints:
        passage = self.passage(characters)
        choices, longest = self.choices(passage), self.known.longest(passage.characters.points)
        nodes = self.nodes(passage, choices, longest, is_among(passage.runs.hashes, self.common))
        flags = np.zeros(len(characters.points), np.int8)
        flags[choices] = LABELS[
            self.chain.decode(nodes, self.eagerness * (LABELS >= ENDS_SENTENCE))
        ]
        if self.orthography:
            self.orthography.mend(characters, passage, flags)
        return flags


def _keep_whole(text: str, characters: Characters, flags: Ints) -> Bools:
    """Move ends out of rules, addresses and grapheme clusters. Returns where the first two are."""
    in_address = np.zeros(len(flags), bool)
    for bounds in [*wholes.rules(text), *wholes.addresses(text)]:
        first, end = np.searchsorted(characters.places, bounds).tolist()
        if first == end:  # a run of invisible characters
            continue
        in_address[first:end], flags[first : end - 1] = True, 0
        flags[[first - 1, end - 1]] |= ENDS
    cuts = np.flatnonzero(flags & ENDS)
    ends = wholes.cluster_ends(characters.points, characters.spaced, cuts)
    inside = cuts != ends
    flags[cuts[inside]] = 0
    flags[ends[inside]] |= ENDS
    return in_address
