"""Go on training a network, which first grows to hold a treebank's words, relations and tags.

Whatever is new starts as a copy of what it most resembles, so that at first nothing is lost.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from depx.corpus.corpus import Corpus
from depx.features.nodes import Nodes
from depx.kernels.arrays import Floats, Ints
from depx.linear.learners import NetworkLearner
from depx.parsers.encoder.tuning import Tuner
from depx.parsers.graph.model import MAIN, GraphModel
from depx.parsers.neural import answers
from depx.parsers.neural.answers import RELATION, RULE, TAG
from depx.parsers.neural.losses.parts import linear_and_network, neural_scorer
from depx.parsers.neural.model import Biaffine, NetworkTags, Neural
from depx.parsers.neural.schedule import Schedule
from depx.parsers.neural.train import Trained, TrainingSetup, train_neural
from depx.parsers.neural.vocabulary import WordVectors
from depx.parsers.neural.weights import restored
from depx.text.lemmatiser.train import continued_lemmatiser
from depx.text.tagger.model import TagSet

_MOST_EPOCHS, _MOST_FROM_UNIVERSAL = 15, 30  # unless learner.epochs is set
_VECTOR_SCALE = 5  # of new word vectors, without which a trained network is slow to heed them
_NONE = -1  # among origins


def _features(cell: str) -> set[str]:
    return set(cell.split("|")) - {"_"}


def _nearest(tags: TagSet, among: TagSet) -> Ints:
    """Find for each tag the likest one with its UPOS, and of equally like ones the first."""
    by_upos: dict[str, list[tuple[int, str, set[str]]]] = {}
    for number, (upos, xpos, feats) in enumerate(
        zip(among.upos, among.xpos, among.feats, strict=True)
    ):
        by_upos.setdefault(upos, []).append((number, xpos, _features(feats)))

    def nearest(upos: str, xpos: str, feats: str) -> int:
        ours = _features(feats)
        differences = [
            (len(ours ^ theirs), xpos != their_xpos, number)
            for number, their_xpos, theirs in by_upos.get(upos, ())
        ]
        return min(differences)[-1] if differences else _NONE

    return np.array(list(map(nearest, tags.upos, tags.xpos, tags.feats)))


def _tags_that_suit(universal: NetworkTags, tagged: Corpus) -> NetworkTags | None:
    """Keep the universal tags that a treebank could have, with the XPOS of its nearest one.

    A few sentences show all of a language's features long before all their combinations.
    """
    if tagged.column("upos").is_blank():
        return universal
    seen, tags = answers.tags_and_rules(tagged, None)[0].tags, universal.tags
    if 2 * len(set(seen.upos) & set(tags.upos)) <= len(set(seen.upos)):
        return None
    features = set().union(*map(_features, seen.feats))
    kept = [number for number, feats in enumerate(tags.feats) if _features(feats) <= features]
    nearest = _nearest(tags, seen)
    suited = TagSet(
        [tags.upos[number] for number in kept],
        ["_" if nearest[number] == _NONE else seen.xpos[nearest[number]] for number in kept],
        [tags.feats[number] for number in kept],
        [[0]] * len(kept),  # a network has traits of its own
    )
    return replace(universal, tags=suited, rules=()) if kept else None


def _label_origins(labels: Sequence[str], old: Sequence[str]) -> Ints:
    """A new subtype starts from its main relation."""
    numbers = {label: number for number, label in enumerate(old)}
    return np.array([numbers.get(n, numbers.get(n.partition(":")[0], _NONE)) for n in labels])


def _copied(weights: Floats, origins: Ints, axis: int = -1) -> Floats:
    """Give each output the weights of its origin, or zeros."""
    weights = np.moveaxis(weights, axis, -1)
    return np.moveaxis(weights[..., origins] * (origins != _NONE), -1, axis)


def _reading_vectors(weights: dict[str, Floats], width: int) -> dict[str, Floats]:
    """Make room for word vectors, just before the encoder's. At first they count for nothing."""
    places = [len(weights["stack-0-gates-0-weight"]) - len(weights["projection-bias"])] * width
    axes = dict.fromkeys(("stack-0-gates-0-weight", "stack-0-gates-1-weight"), 0)
    axes |= {"tagging-hidden-weight": 0, "treebanks": 1}
    return {
        name: np.insert(weight, places, 0, axes[name]) if width and name in axes else weight
        for name, weight in weights.items()
    }


def _start(old: Biaffine, new: Biaffine) -> dict[str, Floats]:
    """Give the old network the new one's inputs and outputs. A new word starts as unknown."""
    weights, sizes = restored(old.network.sizes, old.network.weights), new.network.sizes
    weights = _reading_vectors(weights, sizes.vectors - old.network.sizes.vectors)
    tables = {f"embeddings-{i}": rows for i, (rows, _) in enumerate(sizes.tables)}
    for name, rows in (tables | {"alphabet": sizes.characters}).items():
        numbers = np.arange(rows)
        weights[name] = weights[name][np.where(numbers < len(weights[name]), numbers, 0)]
    outputs = {"label_linear": _label_origins(new.labels, old.labels)}
    form = weights["label_form"].reshape(sizes.label, -1, sizes.label)
    weights["label_form"] = _copied(form, outputs["label_linear"], axis=1).reshape(sizes.label, -1)
    if old.tags and new.tags:
        outputs["tagging-tags"] = _nearest(new.tags.tags, old.tags.tags)
    for (layer, origins), part in product(outputs.items(), ("weight", "bias")):
        weights[f"{layer}-{part}"] = _copied(weights[f"{layer}-{part}"], origins)
    return weights


def _with_more_inputs(neural: Neural, train: Corpus, vectors: WordVectors | None) -> Neural:
    inputs = neural.inputs.grown(Nodes.build(train, train.offsets, neural.inputs.columns))
    if vectors:
        inputs = replace(inputs, vectors=replace(vectors, flat=_VECTOR_SCALE * vectors.flat))
    return replace(neural, inputs=inputs, widths=[width for _, width in neural.sizes.tables])


def continued_network(
    model: GraphModel,
    is_universal: bool,
    train: Corpus,
    tagged: Corpus,
    dev: Corpus | None,
    vectors: WordVectors | None,
    learner: NetworkLearner,
    seed: int,
    checkpoint: Path,
    tuner: Tuner | None = None,
) -> Trained:
    """`train` is as the network will read it, and `tagged` has the tags to learn."""
    linear, old = linear_and_network(model.main)
    labels, relations = answers.relations(train, old.network.labels)
    questions, settings, tags = {RELATION: relations}, dict(old.network.settings), None
    if old.tags:
        known = _tags_that_suit(old.tags, tagged) if is_universal else old.tags
        tags, questions[TAG], questions[RULE] = answers.tags_and_rules(
            tagged, old.tags.dictionary, known
        )
        tags = replace(tags, lemmatiser=continued_lemmatiser(old.tags.lemmatiser, tagged))
        settings |= {"tags": len(tags.tags), "rules": len(tags.rules)}
    neural = _with_more_inputs(old.network, train, vectors)
    new = Biaffine(replace(neural, settings=settings, labels=labels, weights={}), tags)
    schedule = Schedule.of(train, learner.epochs, learner.batch, 0, tunes=bool(tuner))
    if not learner.epochs:
        most = _MOST_FROM_UNIVERSAL if is_universal else _MOST_EPOCHS
        schedule = replace(schedule, epochs=min(schedule.epochs, most))
    model = replace(model, scorers={MAIN: neural_scorer(linear, new)})
    setup = TrainingSetup(
        model, train, questions, schedule, learner, learner.optimizer, 0, seed, _start(old, new)
    )
    return train_neural(setup, dev, checkpoint, tuner)
