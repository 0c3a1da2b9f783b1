"""Self-training and distillation: the parser also trains on auto-parsed raw text."""

import math
from dataclasses import dataclass, replace
from typing import Self

from depx.components.autoparse import AutoParsing
from depx.corpus.corpus import Corpus
from depx.errors import within
from depx.pipeline.combinations import Impossible
from depx.pipeline.data.context import Context
from depx.pipeline.data.raw_text import ParsedText
from depx.pipeline.keys import WeightKeys
from depx.pipeline.plan import Method, ParserPlan, Trait, method
from depx.pipeline.recipe import Recipe
from depx.pipeline.settings import Config, keys
from depx.pipeline.steps import step


@keys("autoparse")
@dataclass(frozen=True)
class SelfTrainingKeys:
    self_train: int = 0  # words

    def check(self) -> None:
        within("autoparse", self, self_train=(0, math.inf))


@step("self-training", version=2)
def join_shards(text: ParsedText) -> Corpus:
    return Corpus.join(text)


@method(
    "autoparse.self_train",
    needs=[Trait.TREE_SCORES],
    brings=[Trait.MORE_TREES],
    excludes=[Trait.AID],
)
@dataclass(frozen=True)
class SelfTraining(Method):
    text: AutoParsing
    weight: float

    @classmethod
    def wanted(cls, config: Config) -> bool:
        return config.read(SelfTrainingKeys).self_train > 0 and config.read(WeightKeys).auto > 0

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        if not parser.predicted:
            raise Impossible(
                "autoparse.self_train adds sentences with predicted tags, but data.tags=gold. "
                "Use data.tags=predicted."
            )
        if parser.family.is_aided:
            raise Impossible("a parser with an encoder cannot use autoparse.self_train.")
        words = config.read(SelfTrainingKeys).self_train
        return cls(replace(AutoParsing.read(config), words=words), config.read(WeightKeys).auto)

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        return recipe.with_trees(join_shards(self.text.trees(data)), self.weight)
