"""Go on training a saved network. Its inputs stay as they are, and its outputs may grow."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from depx.corpus.corpus import Corpus
from depx.learning.learner import Curve, Epochs
from depx.learning.networks import answers, words
from depx.learning.networks.schedule import Schedule
from depx.learning.networks.training import Course, train_neural
from depx.learning.networks.trees import linear_and_network, neural_scorer
from depx.learning.text.continuing import continued_lemmatiser
from depx.models.graph import MAIN, GraphModel
from depx.models.layout import Scorer
from depx.models.scorers import Biaffine

_MOST_EPOCHS = 15  # unless learner.epochs is set


def continued_network(
    model: GraphModel,
    train: Corpus,
    tagged: Corpus,
    dev: Corpus | None,
    learner: Epochs,
    batch: int,
    optimizer: Mapping[str, Any],
    seed: int,
    checkpoint: Path,
) -> tuple[Scorer, Curve]:
    """`train` is as the network will read it, and `tagged` has the tags to learn."""
    linear, old = linear_and_network(model.main)
    labels, relations = answers.relations(train, old.network.labels)
    questions, settings, tags = {words.RELATION: relations}, dict(old.network.settings), None
    if old.tags:
        tags, questions[words.TAG], questions[words.RULE] = answers.tags_and_rules(
            tagged, old.tags.dictionary, old.tags
        )
        tags = replace(tags, lemmatiser=continued_lemmatiser(old.tags.lemmatiser, tagged))
        settings["tags"] = len(tags.tags)
    grown = Biaffine(replace(old.network, settings=settings, labels=labels, weights={}), tags)
    schedule = Schedule.of(train, learner.epochs, batch, 0)
    if not learner.epochs:
        schedule = replace(schedule, epochs=min(schedule.epochs, _MOST_EPOCHS))
    model = replace(model, scorers={MAIN: neural_scorer(linear, grown)})
    start = old.network.network
    course = Course(model, train, questions, schedule, learner, optimizer, 0, seed, start)
    trained, curve = train_neural(course, dev, checkpoint)
    return trained.main, curve
