"""`init=MODEL`: go on training a saved model, in place of training a new one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from depx.inputs.context import Context
from depx.linear.learners import Learner, Minibatch
from depx.linear.model import Linear
from depx.methods.classes.plan import Classes, ClassesPlan
from depx.methods.continuing.resuming import FOR_A_NETWORK, Learners, continued
from depx.methods.continuing.retuning import can_be_tuned, continued_with_encoder
from depx.model.parser import Parser
from depx.parsers.encoder.plan import FineTuning
from depx.parsers.labeller.plan import LinearLabeller
from depx.parsers.pruner.plan import LinearPruner
from depx.parsers.transition.model import TransitionModel
from depx.process.errors import DepxError, Impossible
from depx.recipes.family import FAMILIES, Family, helping_parser
from depx.recipes.method import Method, Phase, method
from depx.recipes.parser_plan import ParserPlan
from depx.recipes.recipe import Recipe
from depx.recipes.saved_model import (
    FromSaved,
    SavedModel,
    saved_parser_plan,
    starting_from,
    with_encoder_of,
)
from depx.settings.common import RunKeys
from depx.settings.components import LEARNERS
from depx.settings.sections import Config, keys
from depx.stages.steps import Measurements, Stage, report, step
from depx.text.segmenter.plan import CrfSegmenter
from depx.text.tagger.plan import CrfTagger


@keys("")
class InitKeys:
    init: str | None = None


@step("continued-model")
def with_training_time(parser: Parser, training: Measurements) -> Parser:
    report({"train.seconds": training.seconds}, training.epochs)
    return parser


@dataclass(frozen=True, eq=False, kw_only=True)
class Continued(FromSaved):
    learners: Learners
    tuned: Stage[Parser] | None = None  # the result, if its encoder learns too

    @cached_property
    def model(self) -> Stage[Parser]:
        parser = self.tuned or continued(
            self.start,
            self.split.train,
            self.split.dev if self.stops_early else None,
            [aid.dev for aid in self.aids.values()],
            self.learners,
            self.external.abbreviations,
            self.external.vectors,
        )
        return with_training_time(parser, parser.measurements)


def _learner(config: Config, chosen: Learner | None, model: SavedModel) -> Learner:
    """The chosen one if it suits the model, or else the usual one."""
    saved = model.load()
    if isinstance(saved.graph, TransitionModel):
        usual = helping_parser(config, "first", "transition").learner
    elif saved.graph.biaffine:
        usual = FOR_A_NETWORK
    elif isinstance(saved.graph.main, Linear):
        usual = helping_parser(config, "first").learner
    else:
        raise Impossible(
            f"{model.key}={model.place}: only a graph, transition or neural parser can go on."
        )
    kind = Minibatch if isinstance(usual, Minibatch) else type(usual)
    return chosen if isinstance(chosen, kind) else usual


@dataclass(frozen=True)
class Continuation:
    """A saved model, and how it learns the run's treebank."""

    saved: SavedModel
    learners: Learners
    classes: ClassesPlan | None = None  # whose word vectors the universal network learns to read
    tuning: FineTuning | None = None  # of its encoder

    @staticmethod
    def read(config: Config, key: str, name: str, learner: Learner | None = None) -> Continuation:
        saved = SavedModel.named(config, key, name)
        roles = (CrfSegmenter, CrfTagger, LinearPruner, LinearLabeller)
        segmenter, tagger, pruner, labeller = (role.read(config).learner for role in roles)
        seed = config.read(RunKeys).seed + config.replicate
        learner = _learner(config, learner, saved)
        learners = Learners(learner, segmenter, tagger, pruner, labeller, seed)
        if not (tuning := config.read(FineTuning)).layers:
            return Continuation(saved, learners)
        if not can_be_tuned(saved.load()):
            raise Impossible(
                f"neural.tuning.layers tunes the encoder under one network, which {key}={name} "
                "does not have."
            )
        return Continuation(saved, learners, tuning=tuning)

    def with_classes_of(self, config: Config) -> Continuation:
        if not (self.saved.load().is_universal and Classes.wanted(config)):
            return self
        return replace(self, classes=ClassesPlan.read(config, Classes.name))

    def digests(self) -> dict[str, str]:
        return {self.saved.key: self.saved.digest}

    def parser(self) -> ParserPlan:
        return saved_parser_plan(
            self.saved.load(), Family(), self.learners.parser, self.learners.seed
        )

    def recipe(self, data: Context) -> Recipe:
        vectors = self.classes.learnt(data).part("vectors") if self.classes else None
        data = replace(data, external=replace(data.external, vectors=vectors))
        recipe, tuned = starting_from(self.saved, self.parser(), data), None
        if self.tuning:
            tuned = continued_with_encoder(
                recipe.start,
                data.split.train,
                self.learners,
                self.tuning,
                data.external.abbreviations,
                vectors,
            )
            recipe = with_encoder_of(tuned, recipe)
        return recipe.specialised(Continued, learners=self.learners, tuned=tuned)


@method("init", phase=Phase.RETRAINING)
class Init(Method):
    stands_alone = True
    caveat = "With init, the model keeps its own parser, features, order and decoder."

    continuation: Continuation

    @classmethod
    def wanted(cls, config: Config) -> bool:
        return bool(config.read(InitKeys).init)

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        name = config.read(InitKeys).init
        assert name
        if not FAMILIES.loaded[parser.family.name].needs_trees:
            raise DepxError(f"init trains on a treebank, which parser={parser.family.name} lacks.")
        continuation = Continuation.read(config, "init", name, parser.learner)
        return cls(continuation.with_classes_of(config))

    def parameters(self) -> dict[str, str]:
        saved = self.continuation.saved.load()
        if isinstance(saved.graph, TransitionModel):
            kind, order = "transition", "first"
        else:
            kind, order = "neural" if saved.graph.biaffine else "graph", saved.graph.search.order
        learner = str(LEARNERS.name_of(type(self.continuation.learners.parser)))
        return {"parser": kind, "order": order, "learner": learner, "features": "those of init"}

    def adjust(self, config: Config, parser: ParserPlan) -> ParserPlan:
        return self.continuation.parser()

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        return replace(self.continuation.recipe(data), stops_early=recipe.stops_early)
