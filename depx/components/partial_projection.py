"""Partial trees and tags in the run's language, made from another language's treebank."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from depx.corpus.corpus import Corpus
from depx.errors import within
from depx.models.parser import Parser
from depx.pipeline.data.bitext_files import BitextPlan
from depx.pipeline.data.context import Context
from depx.pipeline.data.held_out import Pairs
from depx.pipeline.settings import Config, keys
from depx.pipeline.steps import Facts, Stage, report, step
from depx.timing import untimed


@keys("projection")
@dataclass(frozen=True)
class PartialKeys:
    partial_words: int = 100_000

    def check(self) -> None:
        within("projection", self, partial_words=(1, math.inf))


@step("partial-projection")
def project_partially(pairs: Pairs, parser: Parser, words: int, bitext: Facts) -> Corpus:
    """The most densely linked sentences. Only their translations are parsed."""
    with untimed():
        from depx.bilingual.projection import Projection

    pairs = pairs.take(Projection(*pairs).densest(words))
    source = parser.annotate(pairs.source.untagged())
    trees = Projection(source, pairs.target.untagged(), pairs.links).partial_trees()
    known = 100 * float(np.mean(trees.column("deprel").strings() != "_"))
    report({**bitext.metrics, "projection.known_heads": known})
    return trees


@dataclass(frozen=True)
class PartialProjection:
    bitext: BitextPlan
    words: int

    @staticmethod
    def read(config: Config) -> PartialProjection:
        return PartialProjection(BitextPlan.read(config), config.read(PartialKeys).partial_words)

    def trees(self, data: Context) -> Stage[Corpus]:
        """A UPOS or a relation that the links do not support is `_`."""
        bitext = data.bitext(self.bitext)
        parser = bitext.source_parser.model
        return project_partially(bitext.pairs(), parser, self.words, bitext.sides.facts)
