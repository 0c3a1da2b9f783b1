"""The dependency language model, counted in auto-parsed raw text (Chen et al. 2012)."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from depx.components.autoparse import AutoParsing
from depx.corpus.corpus import Corpus
from depx.errors import one_of, within
from depx.features import dlm
from depx.features.dlm import DLM
from depx.features.nodes import Nodes
from depx.models.graph import tree_of
from depx.pipeline import feature_sets
from depx.pipeline.data.context import Context
from depx.pipeline.data.raw_text import ParsedText
from depx.pipeline.plan import Method, ParserPlan, Trait, method
from depx.pipeline.recipe import Recipe
from depx.pipeline.settings import Config, keys
from depx.pipeline.steps import Facts, report, step

_COUNTED_ORDERS = 4  # at least; a sweep over N up to this counts once


@keys("features.dlm")
@dataclass(frozen=True)
class DlmKeys:
    n: int
    unit: str
    backoff: bool
    min_count: int

    def check(self) -> None:
        within("features.dlm", self, n=(0, dlm.MAX_N), min_count=(1, math.inf))
        one_of("features.dlm.unit", self.unit, dlm.UNITS)


@step("dlm-counts", version=2)
def count_histories(text: ParsedText, unit: str, depth: int) -> list[np.ndarray]:
    def trees_in(corpus: Corpus) -> tuple[np.ndarray, np.ndarray]:
        nodes = Nodes.build(corpus, corpus.offsets, dlm.unit_columns(unit))
        return dlm.units_of(nodes, unit), tree_of(nodes, corpus.heads)

    return dlm.count(map(trees_in, text), depth)


@step("dlm", version=2)
def build_dlm(counts: list[np.ndarray], given: DlmKeys, counting: Facts) -> DLM:
    model = dlm.build(counts, given.unit, given.n, given.backoff, given.min_count)
    report(counting.metrics)
    report({"dlm.entries": int(np.count_nonzero(model.table)), "dlm.bytes": model.table.nbytes})
    return model


@method("features.dlm", needs=[Trait.TREE_SCORES], kind="history")
@dataclass(frozen=True)
class DependencyLanguageModel(Method):
    keys: DlmKeys
    text: AutoParsing

    @classmethod
    def wanted(cls, config: Config) -> bool:
        has_templates = bool(feature_sets.select(config).templates["history"])
        return super().wanted(config) and has_templates and config.read(DlmKeys).n > 0

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        given = config.read(DlmKeys)
        return cls(replace(given, backoff=given.backoff and given.n > 1), AutoParsing.read(config))

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        depth = max(self.keys.n, _COUNTED_ORDERS)
        counts = count_histories(self.text.trees(data), self.keys.unit, depth)
        return recipe.with_resource("dlm", build_dlm(counts, self.keys, counts.facts))
