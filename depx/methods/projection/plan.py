"""Carry tags, whole trees and partial trees across a bitext's links."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import PositiveInt

from depx.corpus.corpus import Column, Corpus
from depx.inputs.context import Context
from depx.inputs.held_out import Pairs
from depx.methods.projection.mending import alike_links, without_copies, without_strays
from depx.methods.projection.train import Projection, best_covered
from depx.model.parser import Parser
from depx.process.progress import warn
from depx.recipes.other_language import BitextPlan
from depx.settings.sections import Config, keys
from depx.stages.steps import Measurements, Stage, report, step, view
from depx.text.dictionary import Dictionary
from depx.text.tagger.model import Tagger
from depx.text.tagger.plan import CrfTagger, learn_tagger

_POOL = 2  # times the words wanted; links are judged again once both sides are tagged


@keys("projection")
class ProjectionKeys:
    tags: Literal["auto", "own", "projected"] = "auto"
    words: PositiveInt = 200_000
    dense: bool = True
    alike: bool = True
    partial_words: PositiveInt = 100_000
    student: bool = True


def _without_small_names(tags: Column, words: Corpus) -> Column:
    """Languages capitalise different nouns, and one in lower case is seldom a name."""
    is_small = words.column("form").mapped(lambda form: str(form.islower())).strings() == "True"
    spelt = tags.strings()
    return Column.of(np.where(is_small & (spelt == "PROPN"), "NOUN", spelt).tolist())


@step("projected-tagger")
def project_tagger(
    pairs: Pairs, plan: CrfTagger, words: int, dictionary: Dictionary | None
) -> Tagger:

    target = pairs.target.untagged()
    tags, linked = Projection(pairs.source, target, without_strays(*pairs)).tags()
    tags = _without_small_names(tags, target)
    return plan.learn(best_covered(target.replace(upos=tags), linked, words), dictionary)


@step("target-tags")
def tag_target(pairs: Pairs, tagger: Tagger) -> Corpus:
    return tagger.tag(pairs.target.untagged())


@step("dense-pairs")
def parse_densest(pairs: Pairs, parser: Parser, words: int) -> Pairs:
    """The most densely linked pairs, up to a number of words, with their source side parsed.

    A line that was left untranslated is linked perfectly, so copied words do not count.
    """

    translated = pairs._replace(links=without_copies(*pairs))
    pairs = pairs.take(Projection(*translated).densest(words))
    return pairs._replace(source=parser.annotate(pairs.source.untagged()))


@view
def with_alike_links(pairs: Pairs) -> Pairs:
    return pairs._replace(links=alike_links(*pairs))


@step("projected-trees")
def project_trees(pairs: Pairs, words: int | None) -> Corpus:
    """Directly projected trees: all, or the best supported up to a number of words."""

    trees = Projection(*pairs).trees()
    if words is None:
        return trees
    return best_covered(trees, trees.column("deprel").strings() != "_", words)


@dataclass(frozen=True)
class ProjectionPlan:
    bitext: BitextPlan
    tagger: CrfTagger
    projects_tags: bool  # else the tagger learns from the run's training set
    words: int
    dense: bool
    alike: bool

    @staticmethod
    def read(config: Config, has_trees: bool = True) -> ProjectionPlan:
        settings = config.read(ProjectionKeys)
        projects_tags = settings.tags == "projected" or not has_trees
        return ProjectionPlan(
            BitextPlan.read(config),
            CrfTagger.read(config),
            projects_tags,
            settings.words,
            settings.dense,
            settings.alike,
        )

    def target_tagger(self, data: Context) -> Stage[Tagger]:
        if not self.projects_tags:
            return learn_tagger(self.tagger, data.split.train, data.external.dictionary)
        pairs = self.bitext.open(data).pairs(parsed=True)
        return project_tagger(pairs, self.tagger, self.words, data.external.dictionary)

    def _tagged(self, pairs: Stage[Pairs], data: Context) -> Stage[Pairs]:
        return pairs.replacing(target=tag_target(pairs, self.target_tagger(data)))

    def tagged_pairs(self, data: Context, words: int = 0) -> Stage[Pairs]:
        """The pairs to train on, with trees on the source side and tags on the target.

        If `dense`, only enough of them from which to choose that many words, or `self.words`.
        """
        bitext = self.bitext.open(data)
        pairs = bitext.pairs(parsed=not self.dense)
        if self.dense:
            pairs = parse_densest(pairs, bitext.source_parser, _POOL * max(words, self.words))
        pairs = self._tagged(pairs, data)
        return with_alike_links(pairs) if self.alike else pairs

    def trees(self, data: Context) -> Stage[Corpus]:
        return project_trees(self.tagged_pairs(data), self.words)

    def with_stand_ins(self, data: Context) -> Context:
        """Hold out pairs, whose projected trees stand in for a missing dev or test set."""
        bitext = self.bitext.open(data)
        data = data.keeping_pairs(bitext.stand_ins.part("training"))
        if data.treebank.dev and data.treebank.test:
            return data
        missing = "dev" if data.treebank.test else "test"
        warn(f"data has no {missing} set, so its scores measure agreement with projected trees.")
        trees = project_trees(self._tagged(bitext.stand_in_pairs, data), None)
        return data.with_stand_ins(data.value(trees))


@step("partial-projection")
def project_partially(pairs: Pairs, parser: Parser, words: int, bitext: Measurements) -> Corpus:
    """The most densely linked sentences. Only their translations are parsed."""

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
        return PartialProjection(BitextPlan.read(config), config.read(ProjectionKeys).partial_words)

    def trees(self, data: Context) -> Stage[Corpus]:
        """A UPOS or a relation that the links do not support is `_`."""
        bitext = self.bitext.open(data)
        parser = bitext.source_parser
        return project_partially(bitext.pairs(), parser, self.words, bitext.sides.measurements)
