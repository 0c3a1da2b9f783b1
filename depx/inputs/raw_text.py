"""Raw text without the treebank's sentences: as words, or auto-parsed a shard at a time."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Protocol

import numpy as np

from depx.corpus import catalogue, raw, tokens
from depx.corpus.corpus import Corpus
from depx.corpus.known import KnownSentences
from depx.corpus.spans import Spans
from depx.corpus.splits import Treebank
from depx.files.snapshots import File
from depx.inputs.treebanks import source_of
from depx.inputs.user_files import as_files, matching
from depx.model.parser import Parser
from depx.process.errors import DepxError
from depx.process.progress import log, warn
from depx.settings.common import DataKeys
from depx.settings.sections import Config
from depx.stages.cache import running_cache
from depx.stages.steps import Stage, report, step, view

_LONGEST = 150  # words in a sentence; longer ones are lists and tables, and cost cubic time
_LARGEST_WAVE = 128  # shards
_MOST_WORDS_A_SHARD = raw.SHARD_BYTES // 4  # in nearly any language


class Segmenting(Protocol):
    def spans(self, text: str) -> Spans: ...

    def segment(self, paragraphs: Iterable[str]) -> Iterator[list[tokens.Token]]: ...


def raw_files(config: Config, optional: bool = False) -> tuple[File, ...]:
    """The files of `data.raw`, or the named set's own."""
    data = config.read(DataKeys)

    def find() -> list[str]:
        if data.raw is not None:
            return matching(config, "data.raw", data.raw)
        return list(map(str, catalogue.raw_files(data.name)))

    paths = config.locate("data.raw", find)
    if not (paths or optional):
        raise DepxError(
            f"data={data.name} has no raw text. Set data.raw to a file or a URL. For a set of "
            "Universal Dependencies, `depx data NAME --fetch` downloads some."
        )
    return as_files(config, paths)


def source_raw_files(config: Config) -> tuple[File, ...]:
    """The same for the other language. There may be none."""
    data = config.read(DataKeys)

    def find() -> list[str]:
        if data.source_raw is not None:
            return matching(config, "data.source_raw", data.source_raw)
        source = source_of(data)
        is_named = isinstance(source, str) and source.isidentifier()
        return list(map(str, catalogue.raw_files(source))) if is_named else []

    return as_files(config, config.locate("data.source_raw", find))


def _shards(files: Sequence[File]) -> Iterator[str]:
    for file in files:
        yield from raw.shards([file], file.encoding)


@lru_cache(maxsize=1)
def _known(treebank: bytes) -> KnownSentences:
    return KnownSentences.of(Corpus(treebank))


def _new_sentences(
    segmenter: Segmenting, treebank: Corpus, shard: str
) -> tuple[list[list[tokens.Token]], int]:
    """A shard's sentences, and how many passages were dropped for repeating the treebank."""
    known, paragraphs = _known(treebank.text), shard.split("\n")
    unseen = known.without(paragraphs)
    sentences = list(segmenter.segment(unseen))
    new = [sentence for sentence in sentences if not known.has(sentence)]
    dropped = len(paragraphs) - len(unseen) + len(sentences) - len(new)
    return [sentence for sentence in new if len(sentence) <= _LONGEST], dropped


def _tokens_and_words(
    segmenter: Segmenting | None, paragraphs: list[str]
) -> Iterator[tuple[list[str], list[str]]]:
    if segmenter:
        return segmenter.spans("\n".join(paragraphs)).sentences_of_words()
    return ((words, words) for words in map(raw.rough_words, paragraphs))


@view
def raw_shards(files: Sequence[File], treebank: Treebank, characters: int) -> Iterator[str]:
    known = _known(treebank.everything.text)
    for shard in _shards(files):
        yield "\n".join(known.without(shard.split("\n")))
        if (characters := characters - len(shard)) <= 0:
            return


@view
def raw_sentences(
    files: Sequence[File], segmenter: Segmenting | None, treebank: Treebank, words: int | None
) -> Iterator[list[str]]:
    known, total = _known(treebank.everything.text), 0
    for shard in _shards(files):
        for forms, sentence in _tokens_and_words(segmenter, known.without(shard.split("\n"))):
            if len(forms) <= _LONGEST and not known.has_tokens(forms):
                yield sentence
                total += len(sentence)
                if words is not None and total >= words:
                    return


@step("shard")
def parse_shard(parser: Parser, treebank: Corpus, shard: str) -> Corpus:
    assert parser.segmenter
    sentences, dropped = _new_sentences(parser.segmenter, treebank, shard)
    parsed = parser.annotate(tokens.write(sentences))
    report({"raw.words": parsed.words, "raw.dropped": dropped})
    return parsed


@dataclass(frozen=True, eq=False)
class ParsedText:
    """Auto-parsed shards. Each is a stage, so a stopped run resumes.

    Reading to the end reports `raw.words` and `raw.dropped` for the step that reads.
    """

    shards: Sequence[Stage[Corpus]]
    words: int | None  # at most

    def __iter__(self) -> Iterator[Corpus]:
        cache, words, dropped = running_cache(), 0, 0
        for stage in self.shards:
            dropped += int(cache.measurements(stage).metrics["raw.dropped"])
            corpus = cache.value(stage)
            if not len(corpus):
                continue
            if self.words and words + corpus.words >= self.words:
                corpus = corpus.take(range(np.searchsorted(corpus.offsets, self.words - words)))
            words += corpus.words
            yield corpus
            if self.words and words >= self.words:
                break
        if not words:
            raise DepxError("the raw text has no sentence that is not in the treebank.")
        if self.words and words < self.words:
            warn(f"{self.words} words of raw text were asked for, but there are only {words}.")
        log.info(
            "Auto-parsed %s words; dropped %d passages that repeat the treebank",
            f"{words:,}",
            dropped,
        )
        report({"raw.words": words, "raw.dropped": dropped})


@view
def parsed_text(
    files: Sequence[File], parser: Stage[Parser], treebank: Treebank, words: int | None
) -> ParsedText:
    """Ask for the shards in waves, which keep memory bounded and stop soon after enough words."""
    cache, known, shards, parsed = running_cache(), treebank.everything, list[Stage[Corpus]](), 0.0
    texts = _shards(files)
    while wave := [
        parse_shard(parser, known, text)
        for text in islice(texts, _wave_size(words, parsed, len(shards)))
    ]:
        cache.require(wave)
        shards += map(cache.finished, wave)
        parsed += sum(cache.measurements(shard).metrics["raw.words"] for shard in wave)
    return ParsedText(shards, words)


def _wave_size(wanted: int | None, parsed: float, shards: int) -> int:
    """Say how many more shards to parse, when so many have given so many words."""
    if not wanted:
        return _LARGEST_WAVE
    per_shard = max(parsed / shards, 1) if shards else _MOST_WORDS_A_SHARD
    return min(max(math.ceil((wanted - parsed) / per_shard), 0), _LARGEST_WAVE)
