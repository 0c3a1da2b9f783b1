"""How strongly a parser objects to each word's annotation, which it must not have trained on."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from depx.arrays import Floats
from depx.corpus.corpus import Column, Corpus
from depx.decoding.graph import Arcs
from depx.features.nodes import Nodes
from depx.models.annotation.confidence import probabilities
from depx.models.annotation.signs import log_odds, scored_batches
from depx.models.graph import tree_of, with_heads
from depx.models.layout import Layout

if TYPE_CHECKING:
    from depx.models.parser import Parser

# A label costs less than a head: parsers and annotators differ over labels with better reason.
_LABEL_WEIGHT = 0.5


def _arc_margins(parser: Parser, prepared: Corpus, parsed: Corpus, annotated: Corpus) -> Floats:
    """By the pruner, which has learnt to score every arc, and holds no crossing against one."""
    model, margins = parser.scorer, []
    everything = Nodes.build(prepared, prepared.offsets, parser.columns)
    for nodes, heads in with_heads(everything, np.stack([parsed.heads, annotated.heads], axis=1)):
        arcs = Arcs.complete(nodes.starts)
        scores = model.rough_scores(Layout(nodes, arcs))
        ours, theirs = (
            scores[arcs.numbers_of(tree_of(nodes, each)[nodes.words], nodes.words)]
            for each in heads.T
        )
        margins.append(ours - theirs)
    return np.concatenate(margins)


def objections(parser: Parser, given: Corpus, annotated: Corpus) -> tuple[Corpus, Floats]:
    """The parser's own trees, and a score for each word: -inf where it agrees.

    The score adds two log odds: that the parser is right, and against what is annotated.
    """
    prepared = parser.prepared(given, confidence=True)
    parsed = parser.parsed(prepared, given)
    sure_of_head, sure_of_label = map(log_odds, probabilities(parser, prepared, parsed))
    label_chances = np.zeros(annotated.words)
    for batch in scored_batches(parser, prepared, annotated):
        label_chances[batch.words] = batch.labels
    labels = annotated.column("deprel")
    is_accepted = parsed.column("deprel").equals(labels) | (annotated.heads == 0)
    is_accepted |= labels.equals(Column.blank(annotated.words))
    of_labels = _LABEL_WEIGHT * (sure_of_label - log_odds(label_chances))
    of_heads = sure_of_head + _arc_margins(parser, prepared, parsed, annotated)
    scores = np.where(is_accepted, -np.inf, of_labels)
    return parsed, np.where(parsed.heads == annotated.heads, scores, of_heads)
