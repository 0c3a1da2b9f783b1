"""The word-pair classifier's settings, and the parser that trains it on the treebank's arcs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Literal

from depx.corpus.corpus import Corpus
from depx.decoding.search import Search
from depx.features.calls import Resource
from depx.features.layout import Scorer
from depx.features.templates import expand
from depx.linear.model import Linear, informative
from depx.linear.plan import Maxent
from depx.parsers.word_pair.model import Classifier
from depx.process.timing import untimed
from depx.recipes.family import Family, family
from depx.recipes.parser_plan import ParserPlan, Trait
from depx.recipes.recipe import Recipe
from depx.settings import feature_sets
from depx.settings.common import DecoderKeys
from depx.settings.feature_sets import Templates
from depx.settings.sections import Bits, Config, FrozenDict, keys
from depx.stages.steps import Stage, report, running_step, step, view


@keys("word_pair")
class WordPairKeys:
    bits: Bits
    templates: tuple[str, ...]
    output: Literal["probability", "boolean"] = "probability"

    @staticmethod
    def read(config: Config, more: Iterable[str] = ()) -> WordPairKeys:
        """Checked, and with `more` templates."""
        settings = config.read(WordPairKeys)
        templates = feature_sets.checked(settings.templates, "arc", "word_pair.templates")
        return WordPairKeys(settings.bits, tuple(expand([*templates, *more])), settings.output)


@step("word-pairs")
def train_on_gold_pairs(
    templates: Templates,
    resources: Mapping[str, Resource],
    train: Corpus,
    learner: Maxent,
    bits: int,
    seed: int,
) -> Linear:
    with untimed():
        from depx.parsers.word_pair.train import gold_instances, train_classifier

    examples, answers = gold_instances(train, learner.negative_ratio, seed)
    untrained = Linear(informative(templates, train), resources=resources)
    linear, curve = train_classifier(
        untrained,
        train,
        examples,
        answers,
        learner.epochs,
        learner.variance,
        bits,
        running_step().engine,
    )
    report(epochs=curve)
    return replace(linear, resources={})


def classifier_search(config: Config, usual: Search) -> Search:
    """Choose the paper's chart by default, unless marginals are needed."""
    if config.read(DecoderKeys).name != "auto":
        return usual
    return replace(usual, decoder="eisner" if usual.min_risk else "chart")


def as_word_pairs(config: Config, parser: ParserPlan) -> tuple[ParserPlan, WordPairKeys]:
    """The classifier's templates replace the base set. Other sets' arc templates join them."""
    sets = feature_sets.sets_of(config)
    others = [sets[name] for name in feature_sets.select(config).sets if name != "base"]
    word_pair = WordPairKeys.read(config, feature_sets.union(others)["arc"])
    templates = FrozenDict(arc=word_pair.templates)
    return replace(parser, templates=templates, bits=word_pair.bits, pruning=None), word_pair


@family("word_pair")
class WordPairParser(Family):
    learns_by = Maxent
    offers = (Trait.TEXT, Trait.RESOURCES)
    only_scores = "arc"

    output: str

    @classmethod
    def search(cls, config: Config, usual: Search) -> Search:
        return classifier_search(config, usual)

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        parser, word_pair = as_word_pairs(config, parser)
        return replace(parser, family=cls(word_pair.output))

    def train(self, recipe: Recipe) -> Stage[Scorer]:
        plan = recipe.plan
        linear = train_on_gold_pairs(
            plan.templates, recipe.resources, recipe.train, plan.learner, plan.bits, plan.seed
        )
        return view(Classifier)(linear.replacing(resources=recipe.resources), self.output)
