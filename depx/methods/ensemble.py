"""An ensemble: the sum of parsers that differ in their seeds, or in their kind."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field

from depx.features.layout import Scorer
from depx.inputs.context import Context
from depx.linear.plan import Backprop
from depx.methods.continuing.plan import Continuation
from depx.model.locating import UNIVERSAL
from depx.model.parser import Parser
from depx.parsers.encoder.model import ENCODER
from depx.parsers.pruner.plan import Pruning
from depx.process.errors import Impossible
from depx.recipes.family import helping_parser, recipe_for
from depx.recipes.method import Method, Phase, method
from depx.recipes.parser_plan import ParserPlan, Trait, kinds_of
from depx.recipes.recipe import Recipe
from depx.settings.sections import Config, keys
from depx.stages.steps import view

_SEED_STEP = 1000  # so that the members of seed 0 and of seed 1 differ


@keys("ensemble")
class EnsembleKeys:
    size: Annotated[int, Field(ge=1, le=100)] = 1
    linear: Annotated[float, Field(ge=0, le=1e6)] = 0.0
    universal: Annotated[float, Field(ge=0, le=1e6)] = 0.0


@method("ensemble", needs=[Trait.TREE_SCORES], brings=[Trait.MEMBERS], phase=Phase.MEMBERS)
class Ensemble(Method):
    keys: EnsembleKeys
    linear: ParserPlan | None

    @classmethod
    def wanted(cls, config: Config) -> bool:
        return replace(config.read(EnsembleKeys), universal=0.0) != EnsembleKeys()

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        settings, order = config.read(EnsembleKeys), parser.search.order
        if not settings.linear:
            return cls(settings, None)
        if not isinstance(parser.learner, Backprop):
            raise Impossible("ensemble.linear adds a linear parser to parser=neural only.")
        if tuple(parser.templates) != kinds_of(order):
            raise Impossible("ensemble.linear cannot score the DLM or decoder.extra.")
        linear = helping_parser(config, order)
        return cls(settings, replace(linear, seed=parser.seed, predicted=parser.predicted))

    @property
    def reads_tags(self) -> bool:
        return bool(self.linear)

    def adjust(self, config: Config, parser: ParserPlan) -> ParserPlan:
        """The linear member has trained only against likely arcs, so the network must prune."""
        pruning = Pruning.read(config)
        if not (self.linear and pruning):
            return parser
        return replace(parser, pruning=replace(pruning, pruner=None))

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        seeds = [recipe.plan.seed + _SEED_STEP * i for i in range(1, self.keys.size)]
        members = [(recipe.with_plan(seed=seed).scorer, 1.0) for seed in seeds]
        if self.linear:
            members.append((recipe_for(self.linear, data).scorer, self.keys.linear))
        for number, (scorer, weight) in enumerate(members, 1):
            recipe = recipe.with_scorer(
                f"member{number:03}", scorer, weight, "the rest of the ensemble"
            )
        return replace(recipe, timed=(*recipe.timed, *(scorer for scorer, _ in members)))


@view
def network_of(parser: Parser) -> Scorer:
    return parser.scorer.main


@method("ensemble.universal", needs=[Trait.TREE_SCORES], brings=[Trait.MEMBERS], phase=Phase.SCORES)
class UniversalMember(Method):
    """The universal network learns the treebank, and adds its scores to a linear parser's."""

    continuation: Continuation
    weight: float

    @classmethod
    def wanted(cls, config: Config) -> bool:
        return config.read(EnsembleKeys).universal > 0

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        if isinstance(parser.learner, Backprop):
            raise Impossible("ensemble.universal adds a network to parser=graph only.")
        continuation = Continuation.read(config, "ensemble.universal", UNIVERSAL)
        return cls(continuation.with_classes_of(config), config.read(EnsembleKeys).universal)

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        member = replace(self.continuation.recipe(data), stops_early=recipe.stops_early)
        recipe = replace(recipe, reused_scorer=recipe.scorer, timed=(*recipe.timed, member.model))
        recipe = recipe.with_aid(ENCODER, member.aids[ENCODER])
        return recipe.with_scorer(
            UNIVERSAL, network_of(member.model), self.weight, "the universal network"
        )
