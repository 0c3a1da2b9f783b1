"""Train graph-based parsers and their pruners."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from depx.corpus import sources
from depx.corpus.corpus import Corpus
from depx.decoding import cle, eisner
from depx.decoding.graph import Arcs
from depx.decoding.parts import indicator, tree_scores
from depx.decoding.search import Search
from depx.features.layout import BATCH_WORDS, Layout, heads_of, tree_of, with_heads
from depx.features.nodes import Nodes
from depx.kernels.arrays import Bools, Floats, Ints
from depx.linear.learners import NUMBA, Curve, Minibatch
from depx.linear.model import Linear
from depx.linear.train import Example, HeldOut, bits_for, fit, weighted_batches
from depx.parsers.graph.model import GraphModel

RULED_OUT = 60.0  # finite, since a beam must still find some tree


def reachable(nodes: Nodes, gold: Ints, search: Search) -> Ints:
    """The tree nearest the gold one that the decoder can build, so that no sentence is dropped.

    It keeps as many gold arcs as it can, and lifts the others to a near ancestor.
    """
    arcs = Arcs.complete(nodes.starts)
    scores = arcs.on(gold) + 1e-3 * arcs.on(gold[gold]) + 1e-4 * arcs.on(gold[gold[gold]])
    decode = eisner.decode if search.projective else cle.decode
    return decode(arcs, scores.astype(np.float32), search.single_root)


def reachable_heads(nodes: Nodes, heads: Ints, search: Search) -> Ints:
    """`reachable` for a whole corpus, as a head for each word."""
    pairs = with_heads(nodes, heads)
    return np.concatenate([heads_of(b, reachable(b, tree_of(b, h), search)) for b, h in pairs])


def tree_loss(
    search: Search,
    likelihood: bool,
    margin: float | np.ndarray,
    layout: Layout,
    target: Ints,
    scores: Floats,
) -> tuple[float, Floats]:
    """The loss against all trees, or without `likelihood` against the best; and its slopes."""
    graph, history = layout.graph, layout.history
    scores[: len(graph.head)] += margin * ~graph.arcs.on(target)
    gold = indicator(graph, history, target)
    if likelihood:
        expected, top = search.expect(graph, scores)
    else:
        tree = search.best(graph, scores, history)
        if search.decoder == "rescore":  # a list often lacks a gold tree that would have won
            ours, wanted = tree_scores(graph, history, scores, np.stack([tree, target]))
            tree = np.where(
                np.pad(np.repeat(ours > wanted, np.diff(graph.starts)), 1), tree, target
            )
        expected = indicator(graph, history, tree)
        top = float((scores * expected).sum())
    loss, slopes = top - float((scores * gold).sum()), expected - gold
    if (
        search.decoder == "rescore"
        and (beyond := graph.first[search.depth :, 0][graph.has[search.depth :]]).size
    ):
        # The K-best list is made without the later kinds, so the rest must parse well alone.
        is_listed = np.arange(len(scores)) < beyond[0]
        first = replace(search, decoder="eisner").best(graph, scores)
        listed = (indicator(graph, history, first) - gold) * is_listed
        loss, slopes = loss + float((scores * listed).sum()), slopes + listed
    return loss, slopes


def fitting_arcs(layout: Layout, target: Ints, guessed: Bools) -> Bools:
    """The arcs that a completion may have, if the tree is known but for its `guessed` words."""
    is_open = np.zeros(len(target), bool)
    is_open[layout.nodes.words] = guessed
    return layout.arcs.on(target) | is_open[layout.arcs.dependent]


def partial_tree_loss(
    search: Search, likelihood: bool, margin: float, layout: Layout, fits: Bools, scores: Floats
) -> tuple[float, Floats]:
    """`tree_loss` against all the trees whose every arc `fits`, or against the best of them."""
    graph, bound = layout.graph, scores.copy()
    bound[: len(fits)][~fits] -= RULED_OUT
    if not likelihood:
        return tree_loss(
            search, False, margin * ~fits, layout, search.best(graph, bound, layout.history), scores
        )
    scores[: len(fits)] += margin * ~fits
    expected, log_z = search.expect(graph, scores)
    right, log_right = search.expect(graph, bound)
    return log_z - log_right, expected - right


def train_graph(
    model: GraphModel,
    train: Corpus,
    dev: Corpus | None,
    learner: Minibatch,
    bits: int,
    seed: int,
    label: str = "parser",
    engine_name: str = NUMBA,
) -> tuple[Linear, Curve]:
    """Weights for a model whose main scorer is linear. Any that it has are the start.

    Training searches with the decoder that parsing will use.
    """
    linear, search = model.main, model.search
    assert isinstance(linear, Linear)
    examples = []
    everything = Nodes.build(train, train.offsets, model.columns)
    guessed = sources.guessed_heads(train)
    for nodes, words, weight in weighted_batches(
        everything, sources.weights(train), learner.batch, seed
    ):
        target = reachable(nodes, tree_of(nodes, train.heads[words]), search)
        layout = model.layout(nodes, also=target)
        loss = partial(tree_loss, search, learner.likelihood, learner.margin, layout, target)
        if guessed[words].any():
            fits = fitting_arcs(layout, target, guessed[words])
            loss = partial(
                partial_tree_loss, search, learner.likelihood, learner.margin, layout, fits
            )
        examples.append(Example(linear.blocks(layout), loss, weight))
    held_out = None
    if dev is not None:
        batches = Nodes.build(dev, dev.offsets, model.columns).batches(BATCH_WORDS)
        layouts = list(map(model.layout, batches))
        accuracy = partial(_accuracy, search, layouts, dev.heads)
        held_out = HeldOut(list(map(linear.blocks, layouts)), accuracy)
    size = bits_for(train.words, bits)
    weights, curve = fit(
        label, examples, learner, size, seed, held_out, engine_name, linear.weights
    )
    return replace(linear, weights=weights), curve


def _accuracy(search: Search, layouts: list[Layout], gold: Ints, scores: Iterator[Floats]) -> float:
    heads = [
        heads_of(layout.nodes, search.parse(layout.graph, of_layout, layout.history))
        for layout, of_layout in zip(layouts, scores, strict=True)
    ]
    return 100 * float((np.concatenate(heads) == gold).mean())
