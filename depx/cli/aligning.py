"""`depx align`."""

import sys
from argparse import Namespace

from depx.alignment.aligner import align
from depx.corpus import bitext, pharaoh
from depx.evaluation.links import link_scores


def align_command(args: Namespace) -> None:
    files = [args.source, args.target] if args.target else [args.source]
    source, target = map(bitext.words_of, bitext.read(files, args.encoding))
    lengths = [(len(left), len(right)) for left, right in zip(source, target, strict=True)]
    gold = pharaoh.read(args.gold, lengths, whole=False) if args.gold else None
    links = align(source, target, args.links).hard(len(source))
    pharaoh.write(links, args.output)
    if gold:
        found = link_scores(links[: len(gold[0])], *gold)
        print(", ".join(f"{name} {value:.2f}" for name, value in found.items()), file=sys.stderr)
