"""`depx parse` and `depx explain`. Neither imports Hydra or MLflow."""

import itertools
import json
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from depx.corpus import conll
from depx.corpus.corpus import Corpus
from depx.corpus.files import atomic_file, name_of, read_blocks
from depx.errors import DepxError
from depx.models.explain import explain
from depx.models.parser import Parser
from depx.models.store import load_parser
from depx.runs.reports.table import Table


@contextmanager
def _about(args: Namespace) -> Iterator[None]:
    try:
        yield
    except DepxError as error:
        raise DepxError(f"{name_of(args.input)}: {error}") from None


def _corpora(parser: Parser, args: Namespace) -> Iterator[Corpus]:
    name, blocks = name_of(args.input), read_blocks(args.input, args.encoding)
    first = next(blocks, (1, ""))
    blocks = itertools.chain([first], blocks)
    named = name.removesuffix(".gz").endswith((".conllu", ".conll", ".conllx"))
    if args.format == "conllu" or (
        args.format == "auto" and (named or conll.looks_like_conll(first[1]))
    ):
        yield from conll.stream(blocks, name, trees=False)
        return
    count = 0
    for line, text in blocks:
        try:
            corpus = parser.tokenise(
                text, "text" if args.format == "auto" else args.format, count + 1
            )
        except DepxError as error:
            raise DepxError(f"{name}:{line}: {error}") from None
        count += len(corpus)
        yield corpus
    if not count:
        raise DepxError(f"{name}:1: the file is empty: it has no sentences.")


def parse_command(args: Namespace) -> None:
    parser = load_parser(args.model)
    with atomic_file(args.output) as out:
        for corpus in _corpora(parser, args):
            with _about(args):
                out.write(parser.annotate(corpus).text)


def explain_command(args: Namespace) -> None:
    parser, before = load_parser(args.model), 0
    for corpus in _corpora(parser, args):
        if before < args.sentence <= before + len(corpus):
            break
        before += len(corpus)
    else:
        raise DepxError(
            f"{name_of(args.input)}: there is no sentence {args.sentence}; it has {before}."
        )
    with _about(args):
        sentence = parser.prepared(corpus.take([args.sentence - before - 1]))
        found = explain(parser.scorer, sentence, args.word, args.head)
    if args.json:
        print(json.dumps(found._asdict(), ensure_ascii=False))
        return
    words = [f"{i} {form}" for i, form in enumerate(["root", *sentence.sentences()[0]])]
    print(
        f"{words[args.word]}: head {words[found.head]} over {words[found.rival]}, by "
        f"{found.margin:+.3f}"
    )
    if found.pruned:
        print(
            "The pruner had ruled that tree out. The parser's own weights, below, did not decide."
        )
    if found.moved:
        print(f"That tree also changes the heads of: {', '.join(words[w] for w in found.moved)}")
    print(f"\n{Table([('template', None), ('total', '+.3f')], found.templates[: args.top]).text()}")
    columns = [("template", None), ("values", None), ("weight", "+.3f")]
    print(Table(columns, found.features[: args.top]).text(), end="")
