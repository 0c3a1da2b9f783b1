"""Parse pieces of input in order, in this process or in several, with the same bytes either way."""

import itertools
import multiprocessing
import os
import re
import signal
import sys
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import NamedTuple

from depx.cli.inputs import Piece
from depx.corpus.corpus import Corpus
from depx.model.parser import Parser, load_parser
from depx.process import runtime
from depx.process.errors import DepxError, about
from depx.process.threads import read_ahead

_SENTENCE_ID = re.compile(rb"(?m)^# sent_id = \d+$")
_PARSERS: dict["Model", Parser] = {}  # a forked worker finds its model here


class Model(NamedTuple):
    """What a process needs to load the parser for itself."""

    folder: str
    abbreviations: tuple[str, ...] = ()

    def load(self) -> Parser:
        parser = load_parser(self.folder)
        return parser.with_abbreviations(self.abbreviations) if self.abbreviations else parser


class ParseOptions(NamedTuple):
    keep: bool = False
    confidence: bool = False


def _parsed(parser: Parser, name: str, corpus: Corpus, options: ParseOptions) -> bytes:
    with about(name):
        return parser.annotate(corpus, *options).text


def _segmented(parser: Parser, pieces: Iterable[Piece]) -> Iterator[tuple[str, Corpus]]:
    """Sentences of plain text are numbered through all the pieces."""
    next_id = 1
    for piece in pieces:
        corpus = piece.corpus(parser, next_id)
        if piece.format != "conllu":
            next_id += len(corpus)
        yield piece.name, corpus


def parse_here(
    parser: Parser, pieces: Iterable[Piece], options: ParseOptions
) -> Generator[bytes, None, None]:
    """While an encoder works on one piece, the next is read and segmented."""
    segmented = _segmented(parser, pieces)
    for name, corpus in read_ahead(segmented, 1) if parser.encoder else segmented:
        yield _parsed(parser, name, corpus, options)


def _start_worker(model: Model, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to report
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    runtime.configure()
    runtime.end_with_parent(parent)
    if model not in _PARSERS:
        _PARSERS[model] = model.load()


def _work(model: Model, piece: Piece, options: ParseOptions) -> tuple[bytes, bool]:
    parser = _PARSERS[model]
    return _parsed(parser, piece.name, piece.corpus(parser), options), piece.format != "conllu"


def parse_in_workers(
    parser: Parser, model: Model, pieces: Iterable[Piece], options: ParseOptions, workers: int
) -> Generator[bytes, None, None]:
    # A fork spares each worker its start-up, but JAX's threads would not survive one.
    can_fork = sys.platform == "linux" and "jax" not in sys.modules
    context = multiprocessing.get_context("fork" if can_fork else "spawn")
    _PARSERS[model] = parser
    pool = ProcessPoolExecutor(workers, context, _start_worker, (model, os.getpid()))

    def submitted(piece: Piece) -> Future[tuple[bytes, bool]]:
        if isinstance(piece.content, Corpus):  # without its index, which is larger
            piece = piece._replace(content=Corpus(piece.content.text))
        return pool.submit(_work, model, piece, options)

    numbers = itertools.count(1)
    try:
        pool.submit(int)  # which starts the workers, before there is another thread
        for answer in read_ahead(map(submitted, pieces), 2 * workers):
            text, is_numbered = answer.result()
            if is_numbered:
                text = _SENTENCE_ID.sub(lambda _: b"# sent_id = %d" % next(numbers), text)
            yield text
    except BrokenProcessPool:
        raise DepxError("a worker was killed, perhaps for lack of memory. Use fewer.") from None
    finally:
        del _PARSERS[model]
        pool.shutdown(cancel_futures=True)
