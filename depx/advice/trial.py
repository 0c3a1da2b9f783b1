"""Train one parser, and score it on dev or in cross-validation. Test is never read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from depx.composing.compose import Composer
from depx.corpus.corpus import Corpus
from depx.corpus.known import KnownSentences
from depx.evaluation.significance import Difference, bootstrap
from depx.evaluation.verdicts import Verdicts
from depx.executing.schedule import computed
from depx.kernels.arrays import Ints
from depx.model.locating import UNIVERSAL
from depx.model.parser import Parser
from depx.parsers.encoder.model import ENCODER
from depx.planning.experiment import recipe_of
from depx.planning.folds import contexts
from depx.planning.point import Point
from depx.process.errors import DepxError
from depx.recipes.assembly import as_input
from depx.recipes.training_data import Arrays
from depx.settings.common import ReportKeys
from depx.stages.cache import Cache
from depx.stages.steps import step
from depx.sweeps.sweep import expand

_PARSES, _ENCODINGS = 7, 2  # of dev, that a whole run takes as long as


class Marks(NamedTuple):
    """How many words of each sentence a parser got right, and how many count."""

    right: Ints
    words: Ints

    @staticmethod
    def of(verdicts: Verdicts, metric: str) -> Marks:
        return Marks(*map(verdicts.by_sentence, (verdicts.right(metric), verdicts.counted(metric))))

    @property
    def score(self) -> float:
        return 100 * float(self.right.sum() / max(self.words.sum(), 1))

    def lead_over(self, other: Marks) -> float:
        """Give the difference in points, on the sentences that both were scored on."""
        return _gained([(other, self)]).score


def _gained(steps: Sequence[tuple[Marks, Marks]]) -> Marks:
    """The sum of some differences, each from the marks before to the marks after.

    Only sentences that all were scored on count.
    """
    gains = np.sum([after.right - before.right for before, after in steps], axis=0)
    words = np.min([marks.words for pair in steps for marks in pair], axis=0)
    return Marks(gains * (words > 0), words)


def gain_of(steps: Sequence[tuple[Marks, Marks]]) -> Difference:
    """What some steps gained together, with its uncertainty."""
    gained = _gained(steps)
    return bootstrap(gained.right[None], gained.words)[0]


@dataclass(frozen=True, eq=False)
class Trial:
    point: Point
    marks: Marks
    training_seconds: float  # whether or not the cache spared them
    scoring_seconds: float  # that its run will take, which parses dev, test and test's text
    has_encoder: bool = False  # which makes it slow

    @property
    def is_universal(self) -> bool:
        """Whether it is the universal parser as shipped."""
        return self.point.plan.parser.family.name == UNIVERSAL


@step("held-out-parse")
def parse_held_out(parser: Parser, gold: Corpus, aids: Sequence[Arrays]) -> Corpus:
    return parser.annotate(as_input(gold, parser, aids))


def point_of(composer: Composer, overrides: Sequence[str]) -> Point:
    return expand(composer, overrides).distinct[0]


def _among(dev: Corpus, scored: Corpus, marks: Marks) -> Marks:
    """Give marks for all of dev, with no words for the sentences that a saved model has learnt."""
    is_scored = KnownSentences.of(scored).among(dev)
    if is_scored.sum() != len(scored):
        raise DepxError("a saved model has learnt all of dev.")
    spread = np.zeros((2, len(dev)), np.int64)
    spread[:, is_scored] = marks
    return Marks(*spread)


def run_trial(point: Point, on_folds: bool) -> Trial:
    """Scores dev or, `on_folds`, each fold of the training set that was held out."""
    return computed(point.open_cache(), partial(_trial, point, on_folds))


def _trial(point: Point, on_folds: bool, cache: Cache) -> Trial:
    folds = contexts(point.plan, cache)
    recipes = [recipe_of(point.plan, data) for data in folds]
    gold = [recipe.split.test if on_folds else recipe.split.dev for recipe in recipes]
    aids = [[a.test if on_folds else a.dev for a in recipe.aids.values()] for recipe in recipes]
    stages = list(map(parse_held_out, [recipe.model for recipe in recipes], gold, aids))
    cache.require(stages)
    parsed, data = map(cache.value, stages), folds[-1]
    training = sum(cache.measurements(r.model).metrics["train.seconds"] for r in recipes)
    scoring = _PARSES * sum(cache.measurements(stage).seconds for stage in stages)
    scoring += _ENCODINGS * sum(cache.measurements(aid).seconds for aid in chain(*aids))
    verdicts = Verdicts.of(Corpus.join(gold), Corpus.join(parsed))
    marks = Marks.of(verdicts, point.config.read(ReportKeys).metric)
    if not on_folds and len(gold) == 1 and data.treebank.dev:
        marks = _among(data.scored[0].sentences, gold[0], marks)
    return Trial(point, marks, training, scoring, ENCODER in recipes[0].aids)
