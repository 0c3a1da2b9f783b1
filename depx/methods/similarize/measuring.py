"""The steps in which two languages' parsers decode a bitext together, and are measured on it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from depx.alignment import pharaoh
from depx.alignment.links import Alignment
from depx.corpus import trees
from depx.corpus.corpus import Corpus
from depx.corpus.splits import Split
from depx.inputs.held_out import Pairs
from depx.methods.projection.train import mean_similarity
from depx.methods.similarize.aligned import drawing
from depx.model.parser import Parser
from depx.process.timing import untimed
from depx.recipes.assembly import Predictions
from depx.stages.steps import Measurements, report, step
from depx.text.tagger.model import Tagger
from depx.translation import bleu
from depx.translation.language_model_plan import Sentences

_COMPARED = ("similarity", "dev_similarity", "depth", "source_depth", "source_direct_uas")


class Linked(NamedTuple):
    """Sentence pairs with the run's language first, and links that lead from it."""

    ours: Corpus
    theirs: Corpus
    links: Alignment


class Cooperative(NamedTuple):
    ours: Corpus
    theirs: Corpus
    links: bytes  # in Pharaoh's format


def uas_of(parsed: Corpus, gold: Corpus) -> float:
    return 100 * float((parsed.heads == gold.heads).mean())


@step("similarize-pairs")
def tag_pairs(pairs: Pairs, our_tagger: Tagger, their_tagger: Tagger) -> Linked:
    ours = Corpus(our_tagger.tag(pairs.target.untagged()).text)
    theirs = their_tagger.tag(pairs.source.untagged())
    return Linked(ours, theirs, pairs.links.flipped())


@step("cooperation")
def decode_together(
    pairs: Linked, parsers: Sequence[Parser], lam: float, by_marginals: bool
) -> Cooperative:
    with untimed():
        from depx.methods.similarize.train import cooperate

    our_parser, their_parser = parsers
    ours = our_parser.with_inputs(pairs.ours)
    theirs = their_parser.with_inputs(pairs.theirs)
    models = our_parser.scorer, their_parser.scorer
    our_heads, their_heads = cooperate(models, (ours, theirs), pairs.links, lam, by_marginals)
    return Cooperative(
        our_parser.with_labels(ours, our_heads),
        their_parser.with_labels(theirs, their_heads),
        pharaoh.text_of(pairs.links.hard(len(ours))).encode(),
    )


@step("similarity")
def measure_apart(pairs: Linked, parsers: Sequence[Parser], devs: Sequence[Corpus]) -> Linked:
    """Parse each side alone. Half the pairs decide when to stop, and half are reported."""

    ours, theirs = parsers[0].annotate(pairs.ours), parsers[1].annotate(pairs.theirs)
    for first, name in enumerate(("dev_similarity", "similarity")):
        half = np.arange(first, len(ours), 2)
        report({name: mean_similarity(ours.take(half), theirs.take(half), pairs.links.take(half))})
    for prefix, side, parser, dev in zip(
        ("", "source_"), (ours, theirs), parsers, devs, strict=True
    ):
        depths = np.maximum.reduceat(trees.depths(side), side.offsets[:-1])
        report({f"{prefix}direct_uas": uas_of(parser.annotate(dev.untagged()), dev)})
        report({f"{prefix}depth": float(depths.mean())})
    return Linked(ours, theirs, pairs.links)


@step("similarization")
def summarise(
    measures: Sequence[Measurements],
    kept: int,
    original: Predictions,
    adapted: Mapping[int, Predictions],
    by_guide: Predictions,
    split: Split,
    first_iteration: Sequence[Measurements],
) -> None:
    iterations = [dict(measurements.metrics) for measurements in measures]
    for number, predictions in adapted.items():
        iterations[number]["adaptive_uas"] = uas_of(predictions.dev, split.dev)
    metrics = {
        "similarize.iterations": kept,
        "similarize.iteration_seconds": sum(
            measurements.seconds for measurements in first_iteration
        ),
        "adaptive.uas": uas_of(adapted[kept].test, split.test),
        "adaptive.guide_only_uas": uas_of(by_guide.test, split.test),
        "original.uas": uas_of(original.test, split.test),
    }
    for key in _COMPARED:
        metrics |= {key: iterations[kept][key], f"original.{key}": iterations[0][key]}
    report(metrics, iterations=iterations)


@step("similarized-drawing")
def draw(before: Linked, after: Linked) -> bytes:
    versions = {"Before": (before.ours, before.theirs), "After": (after.ours, after.theirs)}
    return drawing("Similarization", versions, before.links).encode()


@step("similarized-treebank")
def convert(parser: Parser, train: Corpus) -> Corpus:
    return parser.annotate(train)


@step("bleu")
def compare_translations(original: Sentences, similarized: Sentences, references: Corpus) -> None:
    wanted = references.sentences()
    report({"bleu.original": bleu.bleu(original, wanted)})
    report({"bleu.similarized": bleu.bleu(similarized, wanted)})
    report({"bleu.p": bleu.paired_bootstrap(original, similarized, wanted)})
