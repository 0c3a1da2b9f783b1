"""The commands that use a saved model. None imports Hydra or MLflow."""

import json
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import closing

from depx.alignment import pharaoh
from depx.alignment.links import Alignment
from depx.annotation.confidence import check_has_confidence
from depx.annotation.explain import explain
from depx.cli.inputs import Piece, check_later_files, document_ids, files_in, pieces_of
from depx.cli.workers import Model, ParseOptions, parse_here, parse_in_workers
from depx.corpus import bitext, conll, partial, scan
from depx.corpus.corpus import Corpus
from depx.files.reading import name_of, read_blocks
from depx.methods.bilingual.model import Bilingual
from depx.methods.guide.model import guide_arrays
from depx.model.locating import folder_of_model
from depx.model.parser import Parser, load_parser
from depx.process.errors import DepxError, about
from depx.process.progress import log
from depx.text.abbreviations.listed import read_list
from depx.translation.ngrams import spelling
from depx.translation.translator import MAX_BEAM


def _consistent(piece: Piece, parser: Parser) -> Piece:
    """For --keep: name each arc that cannot be part of a tree, and leave it out."""
    if not isinstance(piece.content, Corpus):
        return piece
    corpus, faults = partial.consistent(piece.content, parser.graph.single_root)
    for word, cause in faults:
        line = corpus.attached[conll.LINE][word]
        log.warning(
            "%s:%d: %s This word's head and relation are not kept.", piece.name, line, cause
        )
    return piece._replace(content=Corpus(corpus.text))


def _pieces(parser: Parser, file: str, args: Namespace, document: str = "") -> Iterator[Piece]:
    pieces = pieces_of(file, args.format, args.encoding, document, args.offsets, lines=args.keep)
    return (_consistent(piece, parser) for piece in pieces) if args.keep else pieces


def _corpora(parser: Parser, args: Namespace) -> Iterator[Corpus]:
    count = 0
    for piece in _pieces(parser, args.input, args):
        corpus = piece.corpus(parser, count + 1)
        count += len(corpus)
        yield corpus


def _bilingual(parser: Parser, args: Namespace) -> Bilingual:
    if not isinstance(aid := parser.aids.get("bilingual"), Bilingual):
        raise DepxError(
            f"{args.model}: this model has no use for a translation. Train with "
            "'features=[base,bilingual]'."
        )
    return aid


def _translated(parser: Parser, args: Namespace) -> Corpus:
    """The whole input with its translation attached. A translation that has trees keeps them."""
    aid, corpus = _bilingual(parser, args), Corpus.join(_corpora(parser, args))
    side = bitext.read_side(args.translation, args.encoding, len(corpus))
    if len(side) != len(corpus):
        raise DepxError(
            f"{name_of(args.translation)} has {len(side):,} translations, but "
            f"{name_of(args.input)} has {len(corpus):,} sentences. Leave a blank line for a "
            "sentence with none."
        )
    words = aid.words_of(side, spaced=bool(args.links))
    lengths = list(map(len, words))
    if args.links:
        links = Alignment.of(
            pharaoh.read(args.links, list(zip(corpus.lengths.tolist(), lengths, strict=True)))[0]
        )
    else:
        links = aid.link(corpus, words)
    if not (isinstance(side, Corpus) and scan.first_bad_head(side.heads, side.offsets) < 0):
        side = aid.parsed(words)
    return corpus.attach(aid.beside(corpus, side, lengths, links))


def _write_parses(parser: Parser, corpora: Iterable[Corpus], args: Namespace) -> None:
    with args.guard.file(args.output) as out:
        for corpus in corpora:
            with about(name_of(args.input)):
                out.write(parser.annotate(corpus, args.keep, args.confidence).text)
            out.flush()


def parse_command(args: Namespace) -> None:
    abbreviations = read_list(args.abbreviations) if args.abbreviations else []
    model = Model(str(folder_of_model(args.model)), tuple(abbreviations))
    parser, files = model.load(), files_in(args.input)
    if args.links and not args.translation:
        raise DepxError("--links needs --translation.")
    if args.workers < 1:
        raise DepxError(f"--workers {args.workers} is out of range: it must be at least 1.")
    if args.confidence:
        check_has_confidence(parser)
    if args.translation:
        if len(files) > 1:
            raise DepxError("--translation goes with one input file.")
        (args.input,) = files
        _write_parses(parser, [_translated(parser, args)], args)
        return
    check_later_files(parser, files, args.format, args.encoding)
    pieces = (
        piece
        for file, document in zip(files, document_ids(files), strict=True)
        for piece in _pieces(parser, file, args, document)
    )
    options = ParseOptions(args.keep, args.confidence)
    if args.workers == 1:
        parses = parse_here(parser, pieces, options)
    else:
        parses = parse_in_workers(parser, model, pieces, options, args.workers)
    with closing(parses), args.guard.file(args.output) as out:
        for text in parses:
            out.write(text)
            out.flush()


def convert_command(args: Namespace) -> None:
    parser = load_parser(args.model)
    if "guide" not in parser.aids:
        raise DepxError(
            f"{args.model}: this model reads no guide tree. Train with 'features=[base,guide]'."
        )
    corpora = conll.stream(
        read_blocks(args.input, args.encoding), name_of(args.input), trees=True, may_be_empty=True
    )
    _write_parses(parser, (corpus.attach(guide_arrays(corpus)) for corpus in corpora), args)


def _line(words: Iterable[str]) -> str:
    """A word with a space in it must stay one word, or the links would slip."""
    return " ".join(map(spelling, words))


def translate_command(args: Namespace) -> None:
    parser = load_parser(args.model)
    if not (translator := _bilingual(parser, args).translator):
        raise DepxError(
            f"{args.model}: this model was trained on given translations, and has no translator."
        )
    if args.n_best is not None and (args.links_output or not 0 < args.n_best <= MAX_BEAM):
        raise DepxError(f"--n-best takes 1 to {MAX_BEAM:,}, and does not go with --links-output.")
    sentences = (words for corpus in _corpora(parser, args) for words in corpus.sentences())
    links = []
    with args.guard.file(args.output) as out:
        for number, source in enumerate(sentences):
            if args.n_best:
                for words, features in translator.n_best(source, args.n_best):
                    values = " ".join(
                        f"{name}= {value:.4f}"
                        for name, value in zip(translator.features, features, strict=True)
                    )
                    total = features @ translator.weights
                    out.write(
                        f"{number} ||| {_line(words)} ||| {values} ||| {total:.4f}\n".encode()
                    )
            else:
                words, of_sentence = translator.translate(source)
                out.write(f"{_line(words)}\n".encode())
                if args.links_output:
                    links.append(of_sentence)
            out.flush()
    if args.links_output:
        args.guard.write(args.links_output, pharaoh.text_of(links))


def explain_command(args: Namespace) -> None:
    from depx.typesetting.table import Table  # which `depx parse` starts sooner without

    parser, before = load_parser(args.model), 0
    for corpus in _corpora(parser, args):
        if before < args.sentence <= before + len(corpus):
            break
        before += len(corpus)
    else:
        raise DepxError(
            f"{name_of(args.input)}: there is no sentence {args.sentence}; it has {before}."
        )
    with about(name_of(args.input)):
        sentence = parser.with_inputs(corpus.take([args.sentence - before - 1]))
        explanation = explain(parser.scorer, sentence, args.word, args.head)
    if args.json:
        print(json.dumps(explanation._asdict(), ensure_ascii=False))
        return
    head, rival = explanation.head, explanation.rival
    words = [f"{i} {form}" for i, form in enumerate(["root", *sentence.sentences()[0]])]
    print(
        f"{words[args.word]}: head {words[head]} over {words[rival]}, by {explanation.margin:+.3f}"
    )
    if explanation.pruned:
        print(
            "The pruner had ruled that tree out. The parser's own weights, below, did not decide."
        )
    if explanation.moved:
        moved = ", ".join(words[word] for word in explanation.moved)
        print(f"That tree also changes the heads of: {moved}")
    totals = Table([("template", None), ("total", "+.3f")], explanation.templates[: args.top])
    print(f"\n{totals.text()}")
    columns = [("template", None), ("values", None), ("weight", "+.3f")]
    print(Table(columns, explanation.features[: args.top]).text(), end="")
