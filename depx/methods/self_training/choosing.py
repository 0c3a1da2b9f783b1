"""Choose the raw text that a teacher labels. Labelling is slow, so each sentence should count.

The sentences most like the treebank's are shortlisted (Moore and Lewis 2010). Of those, each next
one has the most words that the student has seldom met (Biçici and Yuret 2011).
"""

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from depx.corpus import tokens
from depx.corpus.characters import plain
from depx.corpus.corpus import Corpus
from depx.process.errors import DepxError
from depx.process.progress import warn
from depx.stages.steps import step

Sentence = tuple[str, ...]
# In words. Up to a third of the shortlist, a larger choice begins with a smaller one.
_READ, _SHORTLIST = 6_000_000, 1_000_000
_SHORTEST, _LONGEST = 4, 60  # words in a sentence that is preferred

_LONGEST_AGREED = 40
_PRIOR_COUNT, _PRIOR_LENGTH = 3, 5  # which keep rare words and short sentences from extremes
_CLOSE_ENOUGH = 0.9  # of the best gain


def _first(sentences: Iterable[Sequence[str]], words: float) -> Iterator[Sentence]:
    for sentence in sentences:
        yield tuple(sentence)
        words -= len(sentence)
        if words <= 0:
            return


def _lower(sentence: Sequence[str]) -> list[str]:
    return plain("\t".join(sentence)).lower().split("\t")


def _likest_first(
    pool: Sequence[Sentence], treebank: Counter[str], raw: Counter[str]
) -> list[Sentence]:
    share = treebank.total() / raw.total()
    log_odds = {
        word: math.log((treebank[word] + _PRIOR_COUNT) / (share * count + _PRIOR_COUNT))
        for word, count in raw.items()
    }

    def likeness(sentence: Sentence) -> tuple[bool, float]:
        total = sum(map(log_odds.__getitem__, _lower(sentence)))
        return _SHORTEST <= len(sentence) <= _LONGEST, total / (len(sentence) + _PRIOR_LENGTH)

    return sorted(pool, key=likeness, reverse=True)


def _newest_first(
    pool: Sequence[Sentence], treebank: Counter[str], raw: Counter[str]
) -> Iterator[Sentence]:
    """A word is worth the log of its count in the raw text, halved each time that it is met."""
    met = treebank.copy()

    def gain(sentence: Sentence) -> float:
        words = dict.fromkeys(_lower(sentence))
        total = sum(math.log(raw[word] + 0.3) * 0.5 ** met[word] for word in words)
        return total / (len(sentence) + _PRIOR_LENGTH)

    waiting = sorted((-gain(sentence), i) for i, sentence in enumerate(pool))
    while waiting:  # gains only fall, so a stale one is a bound
        i = heapq.heappop(waiting)[1]
        now = gain(pool[i])
        if waiting and now < -_CLOSE_ENOUGH * waiting[0][0]:
            heapq.heappush(waiting, (-now, i))
        else:
            met.update(_lower(pool[i]))
            yield pool[i]


def _most_useful(
    texts: Sequence[Iterable[list[str]]], train: Corpus, words: int
) -> Iterator[Sentence]:
    of_each = max(_READ / len(texts), 3 * words)
    pool = list(dict.fromkeys(chain.from_iterable(_first(text, of_each) for text in texts)))
    if not pool:
        return iter(())
    treebank, raw = (
        Counter(chain.from_iterable(map(_lower, s))) for s in (train.sentences(), pool)
    )
    shortlist = _first(_likest_first(pool, treebank, raw), max(_SHORTLIST, 3 * words))
    return _newest_first(list(shortlist), treebank, raw)


def _as_corpus(sentences: Iterable[Sentence]) -> Corpus:
    text = tokens.write([tokens.Token(word, ()) for word in sentence] for sentence in sentences)
    if not len(text):
        raise DepxError("the raw text has no usable sentence that is not in the treebank.")
    return text


def short_sentences(text: Iterable[list[str]], words: int) -> Corpus:
    """Give the first distinct sentences that are of a length which parsers may agree on."""

    def distinct() -> Iterator[Sentence]:
        seen: set[Sentence] = set()
        for sentence in map(tuple, text):
            if _SHORTEST <= len(sentence) <= _LONGEST_AGREED and sentence not in seen:
                seen.add(sentence)
                yield sentence

    return _as_corpus(_first(distinct(), words))


@step("chosen-text")
def choose_text(
    texts: Sequence[Iterable[list[str]]], train: Corpus, words: int, choose: bool
) -> Corpus:
    """Give so many words of the files' sentences: the most useful, or else the first."""
    ordered = _most_useful(texts, train, words) if choose else chain.from_iterable(texts)
    text = _as_corpus(_first(ordered, words))
    if text.words < words:
        warn(f"{words} words of raw text were asked for, but there are only {text.words}.")
    return text
