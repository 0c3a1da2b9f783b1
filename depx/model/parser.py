"""The whole parser, from text to documents. This is what `depx.load` returns."""

import numbers
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, overload

import numpy as np

from depx.annotation.calibration import UNCALIBRATED, Calibration
from depx.annotation.confidence import probabilities, with_confidence, without_confidence
from depx.annotation.familiarity import UNFAMILIAR, is_familiar
from depx.annotation.keeping import completed
from depx.corpus import conll, lists
from depx.corpus.corpus import Corpus
from depx.corpus.known import KnownSentences
from depx.corpus.raw import looks_wrapped
from depx.corpus.spans import Origin, Spans
from depx.decoding.graph import matrix_of
from depx.decoding.search import MAX_K
from depx.features.calls import with_aids
from depx.features.layout import BATCH_WORDS, MAX_WORDS, Layout, heads_of
from depx.features.nodes import VECTORS, Nodes, cut
from depx.files.reading import check_string, composed, tidy_newlines, unzipped_name
from depx.kernels.arrays import Floats
from depx.model.documents import (
    Document,
    Read,
    Text,
    documents_of,
    in_batches,
    read_as_conllu,
    read_as_text,
    text_in,
)
from depx.model.locating import folder_of_model
from depx.parsers.analyser import Analyser
from depx.parsers.encoder.model import ENCODER, Encoder
from depx.parsers.encoder.named import NamedEncoder
from depx.parsers.universal.unspaced import cut_into_pieces
from depx.process.devices import is_accelerated
from depx.process.errors import DepxError, suggest
from depx.process.progress import warn
from depx.process.registry import saved
from depx.process.threads import side_by_side
from depx.saving.folders import load
from depx.text.abbreviations.listed import in_list
from depx.text.segmenter.model import Segmenter

FORMATS = ("auto", "conllu", "text", "wrapped", "sentences", "tokens")
Sentences = Sequence[Sequence[str | Mapping[str, Any]]]
_WORDS_AT_ONCE = 1 << 15  # with aids: an encoder's vectors take kilobytes a word


def _check_format(format: str) -> None:
    if format not in FORMATS:
        raise DepxError(f"there is no format {format!r}. {suggest(format, FORMATS)}")


@saved("Parser")
class Parser(Analyser):
    """A trained parser, with its labeller and any tagger and segmenter."""

    segmenter: Segmenter | None = None
    calibration: Calibration | None = None
    learnt: KnownSentences | None = None  # the annotated sentences that it trained on
    held_out: KnownSentences | None = None  # and those of its dev and test sets
    is_universal: bool = False  # whether it is for any language, and has no conventions of one

    @property
    def summary(self) -> str:
        reads = "text" if self.segmenter else "words" if self.predicts_tags else "tagged words"
        aids = f", with {' and '.join(self.aids)}" if self.aids else ""
        relations = len(self.labelling.labels) + 1
        return f"({self.graph.description}{aids}): reads {reads}, {relations} relations"

    def __repr__(self) -> str:
        return f"<depx parser {self.summary}>"

    @overload
    def __call__(self, source: Text, format: str = "auto") -> Document: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, source: Iterable[Text], format: str = "auto") -> list[Document]: ...
    def __call__(self, source: Text | Iterable[Text], format: str = "auto") -> Any:
        """Parse a text, or a file given as a Path, into a document. A list gives a list.

        So does a table, such as a DataFrame, by its column `text`.
        """
        _check_format(format)
        is_one = isinstance(source, str | bytes | os.PathLike) or not isinstance(source, Iterable)
        sources = lists.texts_of([source] if is_one else source)
        parsed = list(self.documents(sources, format, bool(self.calibration)))
        return parsed[0] if is_one else parsed

    @overload
    def parse(self, source: str, format: str = "auto") -> str: ...  # type: ignore[overload-overlap]
    @overload
    def parse(self, source: Sentences) -> list[list[dict[str, Any]]]: ...
    def parse(self, source: str | Sentences, format: str = "auto") -> Any:
        """Parse a string of CoNLL-U or plain text into CoNLL-U, or lists of words into dicts.

        A word in a list is its form, or a dict of CoNLL-U fields: {"form": "dogs", "upos": "NOUN"}.
        """
        parsed = self.annotate(self._read(source, format))
        return parsed.text.decode() if isinstance(source, str) else lists.lists_of(parsed)

    def with_abbreviations(self, abbreviations: Iterable[str]) -> "Parser":
        """Give a parser that also knows these abbreviations, such as `["Prof.", "et al."]`."""
        if not isinstance(self.segmenter, Segmenter):
            raise DepxError("abbreviations serve depx's own tokeniser, which this model lacks.")
        entries = [abbreviations] if isinstance(abbreviations, str) else abbreviations
        return replace(self, segmenter=self.segmenter.with_abbreviations(in_list(entries)))

    def k_best(self, source: str | Sentences, k: int) -> list[list[tuple[float, list[int]]]]:
        """Give each sentence's k best projective trees as (score, heads), best first."""
        if not (isinstance(k, numbers.Integral) and 1 <= k <= MAX_K):
            raise DepxError(f"k must be a whole number from 1 to {MAX_K:,}, not {k!r}.")
        by_sentence, search = [], self.scorer.search
        if search.decoder == "cle":
            search = replace(search, decoder="eisner")
        for layout, scores in self._scored(source):
            nodes = layout.nodes
            trees, totals = search.k_best(layout.graph, scores, k, layout.history)
            heads = np.stack([heads_of(nodes, tree) for tree in trees])
            for of_sentence, rows in zip(
                totals.T, np.split(heads, nodes.lengths.cumsum()[:-1], 1), strict=True
            ):
                pairs = zip(of_sentence.tolist(), rows.tolist(), strict=True)
                by_sentence.append([pair for pair in pairs if np.isfinite(pair[0])])
        return by_sentence

    def marginals(self, source: str | Sentences) -> list[Floats]:
        """Give each sentence's arc probabilities as [head, dependent], where 0 is the root."""
        by_sentence = []
        for layout, scores in self._scored(source):
            marginals, _ = self.scorer.search.expect(layout.graph, scores)
            sentences = range(len(layout.nodes))
            by_sentence += [matrix_of(layout.arcs, marginals, s).clip(0) for s in sentences]
        return by_sentence

    def documents(
        self, sources: Iterable[Text], format: str, confidence: bool
    ) -> Iterator[Document]:
        """Parse texts and files into documents, many short ones at a time."""
        for batch in in_batches(self._read_source(source, format) for source in sources):
            parsed = self.annotate(
                Corpus.join(text.corpus for text in batch), confidence=confidence
            )
            yield from documents_of(batch, parsed, confidence)

    def annotate(self, corpus: Corpus, keep: bool = False, confidence: bool = False) -> Corpus:
        """Parse a corpus, perhaps around its annotation, and with confidence in MISC."""
        if not len(corpus):
            return corpus
        calibration = (self.calibration or UNCALIBRATED) if confidence else None
        runs = cut(np.arange(len(corpus)), corpus.lengths, _WORDS_AT_ONCE) if self.aids else []
        if len(runs) < 2:
            return self._annotate(corpus, keep, calibration)
        jobs = [partial(self._annotate, corpus.take(run), keep, calibration) for run in runs]
        if self.encoder:  # the host searches one run's trees while the device encodes the next
            return Corpus.join(side_by_side(jobs, at_once=2))
        return Corpus.join(job() for job in jobs)

    @property
    def encoder(self) -> Encoder | NamedEncoder | None:
        aid = self.aids.get(ENCODER)
        return aid if isinstance(aid, Encoder | NamedEncoder) else None

    def _for_parsing(self, corpus: Corpus, confidence: bool) -> Corpus:
        """Do what `with_inputs` does, but leave an encoder's vectors on an accelerator."""
        corpus = self.with_tags(corpus, confidence)
        if self.encoder and VECTORS not in corpus.attached and is_accelerated():
            corpus = corpus.attach(self.encoder.arrays(corpus, held=True))
        return with_aids(corpus, self.aids)

    def _annotate(self, corpus: Corpus, keep: bool, calibration: Calibration | None) -> Corpus:
        if keep:
            self._check_language(corpus)
            return completed(self, corpus, calibration)
        prepared = self._for_parsing(corpus, bool(calibration))
        self._check_language(prepared)
        parsed = self.with_trees(prepared, corpus)
        if not calibration:
            return without_confidence(parsed)
        return with_confidence(
            parsed, calibration, *probabilities(self, calibration, prepared, parsed)
        )

    def knows_language_of(self, corpus: Corpus) -> bool:
        """Tell whether a universal parser can be trusted with these words. Any other is."""
        return not self.is_universal or is_familiar(self, self.calibration or UNCALIBRATED, corpus)

    @cached_property
    def _warned(self) -> set[str]:
        return set()

    def _check_language(self, corpus: Corpus) -> None:
        if UNFAMILIAR in self._warned or self.knows_language_of(corpus):
            return
        if UNFAMILIAR not in self._warned:  # by another thread, meanwhile
            self._warned.add(UNFAMILIAR)
            warn(UNFAMILIAR)

    def tokenise(self, typed: str, format: str = "text", origin: Origin | None = None) -> Corpus:
        """Each line is a paragraph (`text`), part of one (`wrapped`), a sentence (`sentences`), or
        a sentence of spaced `tokens`."""
        text = composed(typed)
        if format == "tokens":
            spans = Spans.of_spaced_words(text)
        elif self.segmenter:
            spans = self.segmenter.spans(text, format != "sentences", wrapped=format == "wrapped")
            if self.is_universal and self.encoder:
                spans = cut_into_pieces(spans, self.encoder.spelt_pieces)
        else:
            raise DepxError(
                "the input is not CoNLL-U, and this model has no tokeniser for plain text. Train "
                "with data.tags=predicted to get one."
            )
        return spans.corpus(origin or Origin(), typed, line_ends=1 if format == "text" else 2)

    def _read_text(
        self, typed: str, format: str, name: str = "<string>", origin: Origin | None = None
    ) -> tuple[Corpus, bool]:
        """Its sentences, and whether it is plain text rather than CoNLL-U."""
        text = tidy_newlines(typed)
        check_string(text, name)
        if format == "conllu" or (format == "auto" and conll.looks_like_conll(text)):
            return conll.from_string(text, trees=False, name=name), False
        if format == "auto":
            format = "wrapped" if looks_wrapped(text) else "text"
        return self.tokenise(text, format, origin), True

    def _read_source(self, source: Text, format: str) -> Read:
        name, text = text_in(source)
        if format == "auto" and unzipped_name(name).endswith(conll.ENDINGS):
            format = "conllu"
        corpus, is_text = self._read_text(text, format, name, Origin(position=0))
        return read_as_text(text, corpus) if is_text else read_as_conllu(corpus)

    def _read(self, source: str | Sentences, format: str = "auto") -> Corpus:
        _check_format(format)
        if not isinstance(source, str):
            return lists.corpus_of(source)
        return self._read_text(source, format)[0]

    def _scored(self, source: str | Sentences) -> Iterator[tuple[Layout, Floats]]:
        if not len(corpus := self._read(source)):
            return
        if corpus.lengths.max() > MAX_WORDS:
            raise DepxError(
                f"a sentence has {corpus.lengths.max()} words; the limit is {MAX_WORDS}."
            )
        everything = Nodes.build(self.with_inputs(corpus), corpus.offsets, self.graph.columns)
        for nodes in everything.batches(BATCH_WORDS):
            layout = self.scorer.layout(nodes)
            yield layout, self.scorer.scores(layout)


def load_parser(name: str | os.PathLike[str]) -> Parser:
    parser = load(folder_of_model(name))
    if not isinstance(parser, Parser):
        raise DepxError(f"{name}: holds a {type(parser).__name__}, not a whole parser.")
    return parser
