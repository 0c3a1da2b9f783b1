"""Word classes and vectors for every component."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from depx.components.word_classes import ClassesPlan
from depx.corpus.corpus import Corpus
from depx.features import columns
from depx.pipeline.data.context import Context
from depx.pipeline.extras import Extras
from depx.pipeline.plan import Method, ParserPlan, Trait, method
from depx.pipeline.recipe import Recipe
from depx.pipeline.settings import Config
from depx.pipeline.steps import report, step


@step("class-coverage")
def measure_coverage(words: list[str], dev: Corpus) -> float:
    codes, lower = columns.strings(dev, "lower", {})
    listed = set(words)
    coverage = 100 * float(np.array([word in listed for word in lower])[codes].mean())
    report({"classes.words": len(words), "classes.coverage": coverage})
    return coverage


@method("features.classes", needs=[Trait.TEXT])
@dataclass(frozen=True)
class Classes(Method):
    classes: ClassesPlan

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        return cls(ClassesPlan.read(config, cls.name))

    @property
    def reads_tags(self) -> bool:
        return False

    def extras(self, data: Context) -> Extras:
        return self.classes.extras(data)

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        learnt = self.classes.learnt(data)
        recipe = recipe.reporting(measure_coverage(learnt.part("words"), recipe.split.dev))
        return replace(recipe, timed=(*recipe.timed, learnt))
