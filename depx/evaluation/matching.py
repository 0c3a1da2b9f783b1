"""Match a system's words to the gold words when the two were tokenised differently.

The rules are those of the CoNLL 2018 shared task: tokens match by their character spans, and
inside a stretch that holds multiword tokens, words match by longest common subsequence.
"""

import re
import unicodedata
from functools import lru_cache
from itertools import compress
from os.path import commonprefix
from typing import NamedTuple

import numpy as np

from depx.corpus import tokens
from depx.corpus.characters import visible
from depx.corpus.corpus import Column, Corpus
from depx.corpus.variants import spelt_spaces
from depx.kernels.arrays import Ints, offsets_of
from depx.process.errors import DepxError

_LONGEST_STRETCH = 5000
_MULTIWORD = re.compile(rb"\n(\d+)-(\d+)\t([^\t]*)")


class _Word(NamedTuple):
    start: int
    end: int
    form: str
    multiword: bool


class Matching(NamedTuple):
    system_word: Ints  # for each gold word; -1 where there is none
    same_sentences: int
    same_tokens: int
    tokens: int  # on both sides together


@lru_cache(maxsize=4)  # since scoring aligns the same two corpora several times
def _multiwords(corpus: Corpus) -> list[tuple[bytes, ...]]:
    return _MULTIWORD.findall(b"\n" + corpus.text)


def align(gold: Corpus, system: Corpus, names: tuple[str, str] = ("gold", "system")) -> Matching:
    multiwords = _multiwords(gold)
    if (
        np.array_equal(gold.offsets, system.offsets)
        and gold.column("form").equals(system.column("form")).all()
        and multiwords == _multiwords(system)
    ):
        count = gold.words - sum(int(last) - int(first) for first, last, _ in multiwords)
        return Matching(np.arange(gold.words), len(gold), count, 2 * count)
    (text, ours), (other, theirs) = _words(gold), _words(system)
    if text != other:
        text, ours = _without_spelt_spaces(text, ours)
        other, theirs = _without_spelt_spaces(other, theirs)
    if text != other:
        at = len(commonprefix([text, other]))  # noqa: RUF071
        places = [
            f"{name}:{_line(corpus, words, at)}"
            for name, corpus, words in zip(names, (gold, system), (ours, theirs), strict=True)
        ]
        raise DepxError(
            f"{places[1]}: the text differs from {places[0]}: {other[at : at + 20]!r} against "
            f"{text[at : at + 20]!r}. Both files must hold the same characters."
        )
    system_word = np.full(len(ours), -1)
    g = s = 0
    while g < len(ours) and s < len(theirs):
        if ours[g].multiword or theirs[s].multiword:
            left, right = _stretch(ours, theirs, g, s)
            if len(left) * len(right) > _LONGEST_STRETCH**2:
                raise DepxError(
                    f"{names[0]}:{_line(gold, ours, ours[g].start)}: multiword tokens overlap "
                    f"those of {names[1]} for more than the limit of {_LONGEST_STRETCH:,} words."
                )
            for i, j in _common([ours[i].form for i in left], [theirs[j].form for j in right]):
                system_word[left[i]] = right[j]
            g, s = left.stop, right.stop
        elif ours[g][:2] == theirs[s][:2]:
            system_word[g], g, s = s, g + 1, s + 1
        elif ours[g].start <= theirs[s].start:
            g += 1
        else:
            s += 1
    sentences = _sentence_spans(gold, ours) & _sentence_spans(system, theirs)
    gold_tokens, system_tokens = ({word[:2] for word in side} for side in (ours, theirs))
    both = len(gold_tokens) + len(system_tokens)
    return Matching(system_word, len(sentences), len(gold_tokens & system_tokens), both)


def spurious_words(matching: Matching, system: Corpus) -> tuple[Ints, Ints]:
    """Find the system's words that match none, and for each the gold word at which it stands."""
    is_matched = matching.system_word >= 0
    gold_word = np.full(system.words, -1)
    gold_word[matching.system_word[is_matched]] = np.flatnonzero(is_matched)
    words = np.flatnonzero(gold_word < 0)
    return words, np.minimum(np.maximum.accumulate(gold_word)[words] + 1, len(is_matched) - 1)


@lru_cache(maxsize=2)  # one gold corpus is often aligned with many parses
def _words(corpus: Corpus) -> tuple[str, list[_Word]]:
    pieces, words, at = [], [], 0
    for _, sentence in tokens.read(corpus):
        for token in sentence:
            # Decomposed, since parsing text may compose an accent with the token before it.
            pieces.append(visible(unicodedata.normalize("NFD", token.text)))
            end = at + len(pieces[-1])
            words += [
                _Word(at, end, w.lower(), bool(token.words)) for w in token.words or pieces[-1:]
            ]
            at = end
    return "".join(pieces), words


def _without_spelt_spaces(text: str, words: list[_Word]) -> tuple[str, list[_Word]]:
    """A treebank may have `&nbsp;` among its tokens, where a parse of its text has a space."""
    is_kept = np.ones(len(text), bool)
    for start, end in spelt_spaces(text):
        is_kept[start:end] = False
    places = offsets_of(is_kept.astype(int)).tolist()
    moved = [word._replace(start=places[word.start], end=places[word.end]) for word in words]
    return "".join(compress(text, is_kept)), moved


def _line(corpus: Corpus, words: list[_Word], character: int) -> int:
    word = next((i for i, w in enumerate(words) if w.end > character), len(words) - 1)
    return corpus.text.count(b"\n", 0, int(corpus.index.cells[word, 0])) + 1


def _sentence_spans(corpus: Corpus, words: list[_Word]) -> set[tuple[int, int]]:
    first, end = corpus.offsets[:-1], corpus.offsets[1:]
    return {(words[i].start, words[j - 1].end) for i, j in zip(first, end, strict=True)}


def _stretch(ours: list[_Word], theirs: list[_Word], g: int, s: int) -> tuple[range, range]:
    """The least run of words on each side that covers whole multiword tokens on both."""
    sides, at = (ours, theirs), [g, s]
    lead = 0 if ours[g].multiword else 1
    opening, facing = sides[lead][at[lead]], sides[1 - lead][at[1 - lead]]
    at[1 - lead] += not facing.multiword and facing.start < opening.start
    begin, limit = list(at), opening.end
    while True:
        ahead = [
            (side[i], n) for n, (side, i) in enumerate(zip(sides, at, strict=True)) if i < len(side)
        ]
        if not any(w.start < limit if w.multiword else w.end <= limit for w, _ in ahead):
            return range(begin[0], at[0]), range(begin[1], at[1])
        word, side = min(ahead, key=lambda pair: pair[0].start)
        limit = max(limit, word.end) if word.multiword else limit
        at[side] += 1


def _common(left: list[str], right: list[str]) -> list[tuple[int, int]]:
    """Pair the words of a longest common subsequence."""
    ours, theirs = np.split(Column.of([*left, *right]).codes, [len(left)])
    rest = np.zeros((len(left) + 1, len(right) + 1), np.int16)
    for i in reversed(range(len(left))):
        best = np.maximum(rest[i + 1, 1:] + (theirs == ours[i]), rest[i + 1, :-1])
        rest[i, :-1] = np.maximum.accumulate(best[::-1])[::-1]
    pairs, i, j = [], 0, 0
    while i < len(left) and j < len(right):
        if left[i] == right[j]:
            pairs.append((i, j))
            i, j = i + 1, j + 1
        elif rest[i, j] == rest[i + 1, j]:
            i += 1
        else:
            j += 1
    return pairs
