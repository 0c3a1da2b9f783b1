"""An ensemble: the sum of parsers that differ in their seeds, and perhaps a linear one."""

from dataclasses import dataclass, replace
from typing import Self

from depx.errors import within
from depx.learners.backprop import Backprop
from depx.pipeline.combinations import Impossible
from depx.pipeline.data.context import Context
from depx.pipeline.plan import Method, ParserPlan, Phase, Trait, helping_parser, kinds_of, method
from depx.pipeline.recipe import Recipe
from depx.pipeline.roles import Pruning
from depx.pipeline.settings import Config, keys

_SEED_STEP = 1000  # so that the members of seed 0 and of seed 1 differ


@keys("ensemble")
@dataclass(frozen=True)
class EnsembleKeys:
    size: int = 1
    linear: float = 0.0

    def check(self) -> None:
        within("ensemble", self, size=(1, 100), linear=(0, 1e6))


@method("ensemble", needs=[Trait.TREE_SCORES], brings=[Trait.MEMBERS], phase=Phase.MEMBERS)
@dataclass(frozen=True)
class Ensemble(Method):
    keys: EnsembleKeys
    linear: ParserPlan | None

    @classmethod
    def wanted(cls, config: Config) -> bool:
        return config.read(EnsembleKeys) != EnsembleKeys()

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        given, order = config.read(EnsembleKeys), parser.search.order
        if not given.linear:
            return cls(given, None)
        if not isinstance(parser.learner, Backprop):
            raise Impossible("ensemble.linear adds a linear parser to parser=neural only.")
        if tuple(parser.templates) != kinds_of(order):
            raise Impossible("ensemble.linear cannot score the DLM or decoder.extra.")
        linear = helping_parser(config, order)
        return cls(given, replace(linear, seed=parser.seed, predicted=parser.predicted))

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
            members.append((data.recipe(self.linear).scorer, self.keys.linear))
        for number, (scorer, weight) in enumerate(members, 1):
            recipe = recipe.with_scorer(
                f"member{number:03}", scorer, weight, "the rest of the ensemble"
            )
        return replace(recipe, timed=(*recipe.timed, *(scorer for scorer, _ in members)))
