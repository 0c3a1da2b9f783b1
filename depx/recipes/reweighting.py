"""Predictions for points that differ only in the weights of added scorers, such as `boost.lam`.

Dev, test, test's running text and the sample for calibration are tagged, pruned and scored once.
Each point then adds the scores up, searches, and labels the sentences whose trees have changed.
"""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from depx.annotation.calibration import fitted
from depx.annotation.predictors import PartScores, pruner_marginals, scored_batches
from depx.corpus.corpus import Corpus
from depx.decoding.graph import Arcs
from depx.features.layout import BATCH_WORDS, MAX_WORDS, Layout, Weighted, heads_of
from depx.features.nodes import Nodes
from depx.kernels.arrays import Floats, Ints
from depx.model.parser import Parser
from depx.parsers.graph.model import MAIN, GraphModel
from depx.recipes.assembly import (
    Predictions,
    as_input,
    calibration_sample,
    report_on_predictions,
    running_text,
)
from depx.recipes.training_data import Arrays
from depx.stages.steps import Measurements, report, step


class ScoredApart(NamedTuple):
    """Some sentences, with each scorer's own scores of their parts."""

    parsed: Corpus  # by the main scorer alone
    aids: Arrays
    arcs: dict[str, list[Ints]]  # each field of Arcs, for each batch
    scores: dict[str, list[Floats]]  # by scorer, for each batch
    rough: list[Floats]  # the pruner's marginals, for each batch, if it serves calibration


def _score(
    parser: Parser, corpus: Corpus, to_calibrate: bool = False, is_timed: bool = False
) -> ScoredApart:
    model, read = parser.scorer, parser.as_read(corpus)
    of_reading = read.attached.keys() - corpus.attached.keys()
    corpus = parser.with_inputs(read, confidence=to_calibrate)
    aids = {name: array for name, array in corpus.attached.items() if name not in of_reading}
    arcs: dict[str, list[Ints]] = {name: [] for name in Arcs._fields}
    scores: dict[str, list[Floats]] = {name: [] for name in model.scorers}
    heads, rough = [], []
    # These trees only spare each point some labelling, so the narrowest beam will do.
    search = model.search if is_timed else replace(model.search, k=1)
    for nodes in Nodes.build(corpus, corpus.offsets, model.columns).batches(BATCH_WORDS):
        layout = model.layout(nodes)
        for name, array in layout.arcs._asdict().items():
            arcs[name].append(array)
        for name, scorer in model.scorers.items():
            scores[name].append(layout.checked(scorer.scores(layout)))
        tree = search.parse(layout.graph, scores[MAIN][-1], layout.history)
        heads.append(heads_of(nodes, tree))
        rough += [pruner_marginals(model, nodes)] if to_calibrate else []
    return ScoredApart(parser.with_labels(corpus, np.concatenate(heads)), aids, arcs, scores, rough)


@step("part-scores")
def score_apart(
    parser: Parser,
    dev: Corpus,
    test: Corpus,
    dev_aids: Sequence[Arrays],
    test_aids: Sequence[Arrays],
    aiding_test: Sequence[Measurements],
) -> dict[str, ScoredApart]:
    """`parser` has every weight at 1. This is the work of parsing, so it gives the speed."""
    scored_dev = _score(parser, as_input(dev, parser, dev_aids))  # first, as it may compile
    test_input = as_input(test, parser, test_aids)
    started = time.perf_counter()
    scored_test = _score(parser, test_input, is_timed=True)
    seconds = time.perf_counter() - started
    report_on_predictions(parser, dev, scored_dev.parsed, test.words, seconds, aiding_test)
    return {"dev": scored_dev, "test": scored_test}


def _weighted(
    model: GraphModel, scored: ScoredApart, batch: int, nodes: Nodes
) -> tuple[Layout, Floats]:
    """Lay a batch out as it was scored, and add its scores up at the model's own weights."""
    arcs = Arcs(*(batches[batch] for batches in scored.arcs.values()))
    layout, total = model.over(Layout(nodes, arcs), arcs), scored.scores[MAIN][batch].copy()
    for name, scorer in model.scorers.items():
        if isinstance(scorer, Weighted):
            total += np.float32(scorer.weight) * scored.scores[name][batch]
    return layout, layout.checked(total)


def _reweighted(parser: Parser, scored: ScoredApart) -> Corpus:
    model, corpus = parser.scorer, scored.parsed.attach(scored.aids)
    has_history = "history" in model.kinds  # else search reads no word
    read, columns = (parser.as_read(corpus), model.columns) if has_history else (corpus, [])
    trees = []
    for i, nodes in enumerate(Nodes.build(read, corpus.offsets, columns).batches(BATCH_WORDS)):
        layout, total = _weighted(model, scored, i, nodes)
        trees.append(heads_of(nodes, model.search.parse(layout.graph, total, layout.history)))
    heads = np.concatenate(trees)
    is_changed = np.logical_or.reduceat(heads != corpus.heads, corpus.offsets[:-1])
    changed = np.flatnonzero(is_changed)
    if not len(changed):
        return scored.parsed
    relabelled = parser.with_labels(corpus.take(changed), heads[is_changed[corpus.sentence_of]])
    sentences = corpus.blocks()
    for number, sentence in zip(changed, relabelled.blocks(), strict=True):
        sentences[number] = sentence
    return Corpus(b"".join(sentences))


@step("weighted-predictions")
def predict_from_scores(
    parser: Parser, scored: dict[str, ScoredApart], scoring: Measurements, training: Measurements
) -> Predictions:
    report(training.metrics | scoring.metrics, training.epochs)
    return Predictions(_reweighted(parser, scored["dev"]), _reweighted(parser, scored["test"]))


@step("text-part-scores")
def score_text_apart(parser: Parser, test: Corpus, costly: Mapping[str, Arrays]) -> ScoredApart:
    """Score the test set's running text, unless it gives a sentence too long to search whole."""
    corpus = running_text(parser, test, costly)
    if not len(corpus) or corpus.lengths.max() > MAX_WORDS:
        return ScoredApart(Corpus(corpus.text), corpus.attached, {}, {}, [])
    return _score(parser, corpus)


@step("weighted-text-predictions")
def predict_text_from_scores(parser: Parser, scored: ScoredApart) -> Corpus:
    if scored.scores:
        return _reweighted(parser, scored)
    return parser.annotate(scored.parsed.attach(scored.aids))


@step("sample-part-scores")
def score_sample_apart(parser: Parser, dev: Corpus, aids: Sequence[Arrays]) -> ScoredApart:
    return _score(
        parser, as_input(dev, parser, aids).take(calibration_sample(dev)), to_calibrate=True
    )


@step("calibrated-model")
def calibrated_from_scores(parser: Parser, dev: Corpus, scored: ScoredApart) -> Parser:
    numbers, parsed = count(), _reweighted(parser, scored)

    def scoring(model: GraphModel, nodes: Nodes) -> PartScores:
        batch = next(numbers)
        return PartScores(*_weighted(model, scored, batch, nodes), scored.rough[batch])

    prepared = parser.as_read(scored.parsed.attach(scored.aids))
    batches = list(scored_batches(parser, prepared, parsed, scoring))
    gold = dev.take(calibration_sample(dev))
    return replace(parser, calibration=fitted(batches, prepared, parsed, gold))
