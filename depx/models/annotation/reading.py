"""From texts and files to documents, with offsets into the text as the caller has it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from depx.arrays import Ints, offsets_of
from depx.corpus import conll, tokens
from depx.corpus.corpus import Corpus
from depx.corpus.files import read_blocks, unzipped_name
from depx.corpus.text.spans import Origin
from depx.documents import Document, Sentence, Word
from depx.errors import DepxError
from depx.models.annotation.confidence import confidence_in

if TYPE_CHECKING:
    from depx.models.parser import Parser

Text = str | os.PathLike[str]
_WORDS_AT_ONCE = 100_000
_TIDIED_AWAY = re.compile("(?<=\r)\n|(?<![^\r\n])\ufeff")  # by tidy_newlines
_TOKEN_RANGE = re.compile(rb"(?m)^(\d.*)([\t|])TokenRange=(\d+):(\d+)$")


class Read(NamedTuple):
    text: str
    corpus: Corpus
    spans: Ints  # [word, start or end]


def _for_each_word(of_tokens: Ints, corpus: Corpus) -> Ints:
    sizes = [len(token.words) or 1 for _, sentence in tokens.read(corpus) for token in sentence]
    return of_tokens.reshape(-1, 2).repeat(sizes, axis=0)


def _from_conllu(corpus: Corpus) -> Read:
    """Its text is what its tokens spell, a sentence to a line."""
    pieces = []
    for _, sentence in tokens.read(corpus):
        pieces += [piece for token in sentence for piece in (token.text, " " * token.space_after)]
        pieces[-1] = "\n"
    bounds = offsets_of(np.array(list(map(len, pieces)), np.int64))[:-1]
    return Read("".join(pieces), corpus, _for_each_word(bounds, corpus))


def _from_text(typed: str, corpus: Corpus) -> Read:
    """`corpus` has a TokenRange on each token, which counts in the tidied text."""
    ranges = np.array([m[2:] for m in _TOKEN_RANGE.findall(corpus.text)], np.int64).reshape(-1, 2)
    gone = np.array([match.start() for match in _TIDIED_AWAY.finditer(typed)], np.int64)
    before = gone - np.arange(len(gone))  # the tidied place of the character after each
    starts, ends = ranges.T
    starts, ends = starts + before.searchsorted(starts, "right"), ends + before.searchsorted(ends)
    plain = _TOKEN_RANGE.sub(lambda m: m[1] + b"\t_" * (m[2] == b"\t"), corpus.text)
    return Read(typed, Corpus(plain), _for_each_word(np.stack([starts, ends], 1), corpus))


def read(parser: Parser, source: Text, format: str) -> Read:
    if isinstance(source, str):
        name, text = "<string>", source
    elif isinstance(source, os.PathLike):
        name = os.fspath(source)
        text = "".join(block for _, block in read_blocks(Path(source), None))
        is_named = unzipped_name(name).endswith(conll.ENDINGS)
        format = "conllu" if format == "auto" and is_named else format
    else:
        raise DepxError(
            f"a parser is called on a text, a path or a list of them, not on {source!r:.60}. "
            "For lists of words, use parser.parse."
        )
    corpus, is_text = parser.read_text(text, format, name, Origin(position=0))
    return _from_text(text, corpus) if is_text else _from_conllu(corpus)


def _sentences(given: Read, parsed: Corpus, has_confidence: bool) -> Iterator[Sentence]:
    form, lemma, upos, xpos, feats, deprel = (
        parsed.column(field).strings().tolist()
        for field in ("form", "lemma", "upos", "xpos", "feats", "deprel")
    )
    sure = [p.tolist() if has_confidence else [None] * parsed.words for p in confidence_in(parsed)]
    ids, heads = parsed.positions.tolist(), parsed.heads.tolist()
    fields = ids, form, lemma, upos, xpos, feats, heads, deprel, *given.spans.T.tolist(), *sure
    words = list(map(Word._make, zip(*fields, strict=True)))
    for (first, end), block in zip(pairwise(parsed.offsets.tolist()), parsed.blocks(), strict=True):
        text = given.text[words[first].start : words[end - 1].end]
        yield Sentence(text, words[first:end], block.decode())


def _batches(texts: Iterator[Read]) -> Iterator[list[Read]]:
    batch, words = [], 0
    for text in texts:
        batch.append(text)
        if (words := words + len(text.spans)) >= _WORDS_AT_ONCE:
            yield batch
            batch, words = [], 0
    yield batch


def documents(
    parser: Parser, sources: Iterable[Text], format: str, confidence: bool
) -> Iterator[Document]:
    """Short texts are parsed many at a time."""
    for batch in _batches(read(parser, source, format) for source in sources):
        parsed = parser.annotate(Corpus.join(text.corpus for text in batch), confidence=confidence)
        first = 0
        for text in batch:
            end = first + len(text.corpus)
            own = parsed.take(range(first, end))
            yield Document(text.text, list(_sentences(text, own, confidence)) if len(own) else [])
            first = end
