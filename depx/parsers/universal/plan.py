"""The family that trains `universal`: a network over an encoder, with no word of any treebank."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from depx.corpus.corpus import Corpus
from depx.inputs.context import Context
from depx.linear.model import Linear
from depx.model.parser import Parser
from depx.parsers.encoder.plan import parser_at_precision
from depx.parsers.neural.plan import NeuralParser
from depx.process.errors import Impossible
from depx.recipes.family import family
from depx.recipes.parser_plan import ParserPlan
from depx.recipes.recipe import Recipe
from depx.settings.sections import Config
from depx.stages.steps import Measurements, Stage, report, step
from depx.text.normaliser.model import Normaliser
from depx.text.normaliser.plan import learn_normaliser
from depx.text.segmenter.model import Segmenter
from depx.text.segmenter.plan import CrfSegmenter
from depx.text.segmenter.train import train_universal_segmenter


@step("universal-segmenter")
def learn_universal_segmenter(plan: CrfSegmenter, train: Corpus) -> Segmenter:
    linear = Linear({"segment": plan.templates})
    return train_universal_segmenter(linear, train, plan.learner, plan.bits, plan.seed)


@step("universal-model")
def as_universal(parser: Parser, training: Measurements) -> Parser:
    """Mark a parser as universal. It parses in a precision that needs no extra."""
    report(training.metrics, training.epochs)
    return replace(parser_at_precision.function(parser, "auto"), is_universal=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class PooledRecipe(Recipe):
    @cached_property
    def normaliser(self) -> Stage[Normaliser]:
        """Leave case as it is, since restoring it takes a language's words."""
        return learn_normaliser(self.split.train, None, 0)

    @cached_property
    def model(self) -> Stage[Parser]:
        parser = super().model
        return as_universal(parser, parser.measurements)


@family("pooled")
class PooledParser(NeuralParser):
    @classmethod
    def read(cls, config: Config, with_tags: bool) -> NeuralParser:
        planned = super().read(config, with_tags)
        if with_tags or not planned.encoder:
            raise Impossible("parser=pooled predicts tags over an encoder. Set encoder=NAME.")
        return replace(planned, network=replace(planned.network, remembers_words=False))

    def recipe(self, plan: ParserPlan, data: Context) -> Recipe:
        assert plan.text
        segmenter = learn_universal_segmenter(plan.text.segmenter, data.split.train)
        recipe = replace(super().recipe(plan, data), segmenter=segmenter)
        return recipe.specialised(PooledRecipe)
