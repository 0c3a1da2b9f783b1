"""`depx select` and `depx suspects`."""

import json
from argparse import Namespace
from collections.abc import Iterator

import numpy as np

from depx.annotation.confidence import check_has_confidence
from depx.annotation.selection import select, standing_alone
from depx.cli.inputs import check_later_files, document_ids, files_in, pieces_of
from depx.cli.workers import ParseOptions, parse_here
from depx.corpus import conll
from depx.corpus.corpus import Corpus
from depx.corpus.known import KnownSentences
from depx.files.guard import Guard
from depx.model.parser import Parser, load_parser
from depx.process.errors import DepxError
from depx.process.progress import log
from depx.typesetting import page


def _new_parses(parser: Parser, args: Namespace) -> Iterator[Corpus]:
    annotated = (conll.read(file, trees=False, encoding=args.encoding) for file in args.exclude)
    known = KnownSentences.of(Corpus.join(annotated)).union(parser.learnt).union(parser.held_out)
    check_later_files(parser, files := files_in(args.input), args.format, args.encoding)
    pieces = (
        piece
        for file, document in zip(files, document_ids(files), strict=True)
        for piece in pieces_of(file, args.format, args.encoding, document)
    )
    for parsed in map(Corpus, parse_here(parser, pieces, ParseOptions(confidence=True))):
        yield parsed.take(np.flatnonzero(~known.touching(parsed)))


def select_command(args: Namespace) -> None:
    if args.n < 1:
        raise DepxError(f"-n {args.n} is out of range: it must be at least 1.")
    parser = load_parser(args.model)
    check_has_confidence(parser)
    if not (parser.learnt or args.exclude):
        log.warning("This model does not know its own sentences. Name their files in --exclude.")
    chosen = select(_new_parses(parser, args), args.n)
    if not len(chosen):
        raise DepxError(
            "the input has no sentence that is new: in neither --exclude nor the model's own data."
        )
    if len(chosen) < args.n:
        log.warning("The input has only %d different sentences to choose.", len(chosen))
    args.guard.write(args.output, standing_alone(chosen).text)


def suspects_command(args: Namespace) -> None:
    from depx.sweeps.suspects import find_suspects  # Hydra, which `depx select` does without

    page.ending_of(args.output or "")
    suspects = find_suspects(args.treebank, args.encoding, args.config_dir, args.n)
    if args.output:
        Guard(suspects.inputs, args.overwrite).write(args.output, suspects.page())
    if args.json:
        print(json.dumps(suspects.records, ensure_ascii=False, indent=1))
    elif args.output != "-":
        print(suspects, end="")
