"""The commands that need only files: `depx align`, `similarity` and `lm`."""

import json
import sys
from argparse import Namespace

from depx.alignment import pharaoh
from depx.alignment.aligner import align
from depx.alignment.links import Alignment
from depx.alignment.pharaoh import link_scores
from depx.corpus import bitext, conll
from depx.files.reading import name_of
from depx.process.errors import DepxError
from depx.translation import arpa, ngrams


def align_command(args: Namespace) -> None:
    files = [args.source, args.target] if args.target else [args.source]
    source, target = map(bitext.words_of, bitext.read(files, args.encoding))
    lengths = [(len(left), len(right)) for left, right in zip(source, target, strict=True)]
    gold = pharaoh.read(args.gold, lengths, whole=False) if args.gold else None
    links = align(source, target, args.algorithm).hard(len(source))
    args.guard.write(args.output, pharaoh.text_of(links))
    if gold:
        figures = link_scores(links[: len(gold[0])], *gold)
        print(", ".join(f"{name} {value:.2f}" for name, value in figures.items()), file=sys.stderr)


def similarity_command(args: Namespace) -> None:
    from depx.methods.projection.train import (
        mean_similarity,  # SciPy, which `depx align` does without
    )
    from depx.methods.similarize.aligned import drawing
    from depx.typesetting import page

    first, second = (conll.read(path, encoding=args.encoding) for path in (args.first, args.second))
    if len(first) != len(second):
        raise DepxError(
            f"{name_of(args.first)} has {len(first):,} sentences, but {name_of(args.second)} has "
            f"{len(second):,}. The two sides must match one for one."
        )
    if args.links:
        lengths = list(zip(first.lengths.tolist(), second.lengths.tolist(), strict=True))
        links = Alignment.of(pharaoh.read(args.links, lengths)[0])
    else:
        links = align(first.sentences(), second.sentences())
    if args.draw:
        page.ending_of(args.draw)
        args.guard.write(args.draw, drawing("Aligned trees", {"As given": (first, second)}, links))
    similarity = mean_similarity(first, second, links)
    print(json.dumps({"similarity": similarity}) if args.json else f"similarity {similarity:.2f}")


def lm_command(args: Namespace) -> None:
    if args.order < 1:
        raise DepxError(f"--order {args.order} is out of range: it must be at least 1.")
    sentences = bitext.words_of(bitext.read_side(args.input, args.encoding))
    model = ngrams.estimate(filter(None, sentences), args.order)
    with args.guard.file(args.output) as out:
        arpa.write(model, out)
