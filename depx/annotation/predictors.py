"""What predicts whether a parsed word is right. The predictors' names are part of saved models."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from depx.corpus.corpus import Corpus
from depx.corpus.trees import head_words
from depx.decoding.graph import Arcs
from depx.decoding.search import Search
from depx.features.layout import BATCH_WORDS, Layout, tree_of
from depx.features.nodes import NUMBER, Nodes
from depx.kernels.arrays import Bools, Floats, Ints
from depx.parsers import pieces
from depx.parsers.analyser import Analyser
from depx.parsers.graph.model import GraphModel
from depx.parsers.labeller.model import label_numbers
from depx.text.tagger.model import CONFIDENCE

BIAS, HEAD, LABEL = "bias", "head", "label"  # among the predictors; the last two are log odds
_LEAST = 1e-4  # a probability is kept this far from 0 and 1


class ScoredBatch(NamedTuple):
    """A batch of parsed sentences."""

    words: Ints  # their numbers in the corpus
    search: Search  # one that has marginals
    layout: Layout
    scores: Floats
    tree: Ints
    labels: Floats  # the probability of each word's label, given its head
    rough: Floats  # that of its head, to the pruner

    def marginals(self, scale: float) -> tuple[Floats, Floats]:
        """Give the marginal of each word's head, and that of the likeliest other one."""
        chances, _ = self.search.expect(self.layout.graph, np.float32(scale) * self.scores)
        return _own_and_rival(self.layout.nodes, self.layout.arcs, chances, self.tree)


def _own_and_rival(nodes: Nodes, arcs: Arcs, values: Floats, tree: Ints) -> tuple[Floats, Floats]:
    best = np.zeros((2, len(tree)), np.float32)
    flat = np.where(arcs.on(tree), 0, len(tree)) + arcs.dependent
    np.maximum.at(best.ravel(), flat, np.nan_to_num(values[: len(flat)]))
    return best[0, nodes.words], best[1, nodes.words]


def _with_marginals(search: Search) -> Search:
    """The exact search of the same order. Parts beyond that order go unscored."""
    return search if search.decoder == "cle" else replace(search, decoder="eisner")


def _chances(scores: Floats, chosen: Ints) -> Floats:
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    return weights[np.arange(len(chosen)), chosen] * (chosen >= 0) / weights.sum(axis=1)


def _label_chances(parser: Analyser, layout: Layout, tree: Ints, labels: Ints) -> Floats:
    nodes = layout.nodes
    has_head = nodes.is_word[tree[nodes.words]]
    chances = np.ones(len(labels), np.float32)
    if has_head.any():
        chances[has_head] = _chances(parser.labelling.label_scores(layout, tree), labels[has_head])
    return chances


class PartScores(NamedTuple):
    """What a graph model says of a batch, whichever trees are then chosen."""

    layout: Layout
    scores: Floats
    rough: Floats  # the pruner's marginal of every possible arc; empty without a pruner


def pruner_marginals(model: GraphModel, nodes: Nodes) -> Floats:
    """Give a second opinion on each arc, from a small model that was trained by likelihood."""
    if not (model.pruner and model.pruner.scorer):
        return np.zeros(0, np.float32)
    every_arc = Layout(nodes, Arcs.complete(nodes.starts))
    return model.search.over_arcs.expect(every_arc.graph, model.pruner.scorer.scores(every_arc))[0]


def _part_scores(model: GraphModel, nodes: Nodes) -> PartScores:
    layout = model.layout(nodes)
    return PartScores(layout, model.scores(layout), pruner_marginals(model, nodes))


def _pruner_chances(nodes: Nodes, marginals: Floats, tree: Ints) -> Floats:
    if not len(marginals):
        return np.full(len(nodes.words), 0.5, np.float32)
    arcs, by_node = Arcs.complete(nodes.starts), np.zeros(len(tree), np.float32)
    chosen = np.flatnonzero(arcs.on(tree))
    by_node[arcs.dependent[chosen]] = np.nan_to_num(marginals[chosen]).clip(0)
    return by_node[nodes.words]


def scored_batches(
    parser: Analyser,
    prepared: Corpus,
    parsed: Corpus,
    scoring: Callable[[GraphModel, Nodes], PartScores] = _part_scores,
) -> Iterator[ScoredBatch]:
    """Score parsed sentences. `prepared` is what the parser read, and `parsed` has their trees."""
    offsets = pieces.offsets(prepared)
    heads = pieces.apart(parsed, offsets, parsed.heads).clip(0)
    labels = label_numbers(parsed, parser.labelling.labels)
    everything = Nodes.build(prepared, offsets, [*parser.columns, (NUMBER, 0)])
    for model, sentences in parser.shares(everything):
        for nodes in everything.take(np.flatnonzero(sentences)).batches(BATCH_WORDS):
            words = nodes.row(NUMBER)[nodes.words]
            tree = tree_of(nodes, heads[words])
            layout, scores, rough = scoring(model, nodes)
            yield ScoredBatch(
                words,
                _with_marginals(model.search),
                layout,
                scores,
                tree,
                _label_chances(parser, layout, tree, labels[words]),
                _pruner_chances(nodes, rough, tree),
            )


def log_odds(probabilities: Floats) -> Floats:
    kept = probabilities.astype(float).clip(_LEAST, 1 - _LEAST)
    return np.log(kept / (1 - kept))


def predictors_of(
    batches: Iterator[ScoredBatch], scale: float, prepared: Corpus, parsed: Corpus
) -> dict[str, Floats]:
    head, rival, label, rough = np.zeros((4, parsed.words), np.float32)
    for batch in batches:
        head[batch.words], rival[batch.words] = batch.marginals(scale)
        label[batch.words], rough[batch.words] = batch.labels, batch.rough
    tag = prepared.attached.get(CONFIDENCE, np.full(parsed.words, 0.5))
    is_root: Bools = parsed.heads == 0
    above = np.where(is_root, np.arange(parsed.words), head_words(parsed))
    doubt = np.add.reduceat(1 - head, parsed.offsets[:-1]) / parsed.lengths
    return {
        BIAS: np.ones(parsed.words),
        HEAD: log_odds(head),
        "rival": rival,
        "unlikely": head < _LEAST,  # an arc that crosses, or that a further part won
        "pruner": log_odds(rough),
        LABEL: np.where(is_root, 0, log_odds(label)),
        "label chance": label,
        "tag": log_odds(tag),
        "head's head": log_odds(head[above]),
        "head's label": log_odds(label[above]),
        "head's tag": log_odds(tag[above]),
        "distance": np.log(np.abs(above - np.arange(parsed.words)).clip(1)),
        "root": is_root,
        "sentence": doubt[parsed.sentence_of],
    }
