"""Refuse to score a model on sentences that it learns from.

Real treebanks repeat a few sentences between their parts: greetings, headings and formulas. Those
must pass, while a file that is named twice must not.
"""

import logging
import re
import textwrap
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from depx.corpus import ud
from depx.corpus.corpus import Corpus
from depx.corpus.known import KnownSentences, gists_of
from depx.kernels.arrays import Bools
from depx.process.errors import DepxError
from depx.process.progress import log_once, warn

_FEWEST = 3  # sentences, unless the held-out set has no more
_SHORTEST = 5  # words in a sentence that counts
_SHARE = 0.05  # of the held-out words. Of 191 pairs of UD's files, only ky_ktmu's is over.
_RELEASED_SHARE = 0.5  # between the files of one release of UD, which are not the user's doing
_SENTENCE_ID = re.compile(rb"(?m)^# *sent_id *=.*")


class NamedSet(NamedTuple):
    sentences: Corpus
    name: str  # such as `data.test`
    files: Sequence[str] = ()  # none if depx itself cut it from a larger set

    def __str__(self) -> str:
        files = textwrap.shorten(", ".join(Path(file).name for file in self.files), 300)
        return f"{self.name} ({files})" if files else self.name


@lru_cache(maxsize=8)
def repeated_in(learnt: Corpus, held_out: Corpus) -> Bools:
    """Tell for each held-out sentence whether it is a learnt one."""
    return _known(learnt).among(held_out)


_known = lru_cache(maxsize=4)(KnownSentences.of)


@lru_cache(maxsize=8)
def _identities(corpus: Corpus) -> set[tuple[str, bytes]]:
    """Give the gist and the sent_id of each sentence that has one."""
    pairs = zip(gists_of(corpus), map(_SENTENCE_ID.search, corpus.blocks()), strict=True)
    return {(text, match[0]) for text, match in pairs if match}


def judge(
    repeated: Bools, held_out: NamedSet, learner: object, is_allowed: bool, share: float = _SHARE
) -> None:
    """Log how much of a held-out set is learnt, and refuse more than a `share` of its words."""
    lengths = held_out.sentences.lengths
    counted = repeated & (lengths >= _SHORTEST)
    is_large = counted.sum() >= _FEWEST and lengths[counted].sum() > share * lengths.sum()
    count = f"{repeated.sum():,} of the {len(repeated):,} sentences of {held_out}"
    if is_large or (repeated.any() and (repeated.all() or not share)):
        fault = f"{count} are also in {learner}, so their scores"
        if not is_allowed:
            raise DepxError(f"{fault} would be too high. Take them out of one of the two.")
        warn(f"{fault} are too high.")
    elif repeated.any():
        log_once(logging.INFO, f"{count} are also in {learner}.")


def check(learnt: NamedSet, held_out: NamedSet, is_allowed: bool) -> None:
    ours, theirs = held_out.sentences, learnt.sentences
    if len(_identities(ours) & _identities(theirs)) >= _FEWEST:  # no repeats, but copies
        share = 0.0
    elif held_out.files and ud.are_of_one_release([*learnt.files, *held_out.files]):
        share = _RELEASED_SHARE
    else:
        share = _SHARE
    judge(repeated_in(theirs, ours), held_out, learnt, is_allowed, share)
