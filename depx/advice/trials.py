"""Train one parser and score it on the sentences that choices are made on: never on test."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from depx.arrays import Ints
from depx.config import grid
from depx.config.compose import Composer
from depx.config.point import Point
from depx.corpus.corpus import Corpus
from depx.evaluation.significance import Difference, bootstrap
from depx.evaluation.verdicts import Verdicts
from depx.models.parser import Parser
from depx.pipeline.assembly import as_input
from depx.pipeline.data.context import contexts
from depx.pipeline.experiment import recipe_of
from depx.pipeline.keys import ReportKeys
from depx.pipeline.steps import step
from depx.pipeline.training import Arrays


class Marks(NamedTuple):
    """For each sentence."""

    right: Ints
    words: Ints

    @staticmethod
    def of(verdicts: Verdicts, metric: str) -> Marks:
        return Marks(*map(verdicts.by_sentence, (verdicts.right(metric), verdicts.counted(metric))))

    @property
    def score(self) -> float:
        return 100 * float(self.right.sum() / max(self.words.sum(), 1))


def gain_of(steps: Sequence[tuple[Marks, Marks]]) -> Difference:
    """The sum of some differences, each from the marks before to the marks after."""
    gains = np.sum([after.right - before.right for before, after in steps], axis=0)
    return bootstrap(gains[None], steps[0][0].words)[0]


@dataclass(frozen=True, eq=False)
class Trial:
    point: Point
    marks: Marks
    training_seconds: float  # whether or not the cache spared them
    parsing_seconds: float


@step("held-out-parse")
def parse_held_out(parser: Parser, gold: Corpus, aids: Sequence[Arrays]) -> Corpus:
    return parser.annotate(as_input(gold, parser, aids))


def point_of(composer: Composer, overrides: Sequence[str]) -> Point:
    return grid.expand(composer, overrides).points[0]


def run_trial(point: Point, on_folds: bool) -> Trial:
    """Scores dev or, `on_folds`, each fold of the training set that was held out."""
    cache, gold, parsed = point.open_cache(), [], []
    training = parsing = 0.0
    for data in contexts(point.plan, cache):
        recipe = recipe_of(point.plan, data)
        gold.append(recipe.split.test if on_folds else recipe.split.dev)
        aids = [aid.test if on_folds else aid.dev for aid in recipe.aids.values()]
        stage = parse_held_out(recipe.model, gold[-1], aids)
        parsed.append(cache.value(stage))
        training += cache.facts(recipe.model).metrics["train.seconds"]
        parsing += sum(cache.facts(each).seconds for each in (stage, *aids))
    verdicts = Verdicts.of(Corpus.join(gold), Corpus.join(parsed))
    return Trial(point, Marks.of(verdicts, point.config.read(ReportKeys).metric), training, parsing)
