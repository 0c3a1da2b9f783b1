"""Parser families, the options of `parser`. Each finishes a plan, and makes a recipe of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, dataclass_transform

from depx.decoding.search import Search
from depx.features.layout import Scorer
from depx.inputs.context import Context
from depx.process.errors import one_of
from depx.process.registry import Class, Registry, frozen_dataclass
from depx.recipes.parser_plan import FamilyTraits, ParserPlan
from depx.recipes.recipe import Recipe
from depx.recipes.training_data import (
    AidStages,
)
from depx.settings.sections import Config
from depx.stages.steps import Stage


@dataclass(frozen=True)
class Family(FamilyTraits):
    """One option of `parser`. The defaults are those of a parser that searches part scores."""

    @classmethod
    def search(cls, config: Config, usual: Search) -> Search:
        """The search, given the one that a graph parser would have."""
        return usual

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        """Fill in `parser.family`, and drop whatever this family ignores."""
        return replace(parser, family=cls())

    @classmethod
    def helper(cls, config: Config, order: str) -> ParserPlan:
        """This family's parser of raw text. Only some have one."""
        raise NotImplementedError

    def aids(self, recipe: Recipe) -> dict[str, AidStages]:
        return {}

    def reserve(self, data: Context) -> Context:
        """Hold data out, before anything is trained."""
        return data

    def recipe(self, plan: ParserPlan, data: Context) -> Recipe:
        return Recipe.of(plan, data)

    def train(self, recipe: Recipe) -> Stage[Scorer]:
        raise NotImplementedError

    def model(self, recipe: Recipe) -> Stage[Any]:
        """What finds the heads."""
        return recipe.graph_model


FAMILIES: Registry[type[Family]] = Registry("parser family")


@dataclass_transform(frozen_default=True)
def family(name: str) -> Callable[[Class], Class]:
    """Register a subclass of Family as `parser.name=NAME`."""

    def register(cls: Any) -> Any:
        cls.name = name
        FAMILIES.add(name, frozen_dataclass(cls))
        return cls

    return register


def helping_parser(config: Config, order: str, name: str = "graph", key: str = "") -> ParserPlan:
    """A plain parser from words, for raw text or for a bitext's other side."""
    able = [n for n, cls in FAMILIES.all().items() if "helper" in vars(cls)]
    one_of(key, name, able)
    return FAMILIES.loaded[name].helper(config, order)


def family_of(plan: ParserPlan) -> Family:
    assert isinstance(plan.family, Family)
    return plan.family


def recipe_for(plan: ParserPlan, data: Context) -> Recipe:
    """Give a parser on a context's split, which limits helpers as it does the run."""
    return family_of(plan).recipe(plan, data)
