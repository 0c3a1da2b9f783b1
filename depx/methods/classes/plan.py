"""Word classes and vectors for every component, from raw text or a user's vectors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, PositiveInt

from depx.corpus import vectors
from depx.corpus.corpus import Corpus
from depx.features import columns
from depx.files.snapshots import File, digests_of
from depx.inputs.context import Context, ExternalResources
from depx.inputs.raw_text import raw_files
from depx.inputs.user_files import one_file
from depx.methods.classes import strings
from depx.methods.classes.model import WordClasses
from depx.parsers.neural.vocabulary import WordVectors
from depx.process.timing import untimed
from depx.recipes.method import Method, method
from depx.recipes.parser_plan import ParserPlan, Trait
from depx.recipes.recipe import Recipe
from depx.settings.sections import Config, keys
from depx.stages.steps import Stage, report, step
from depx.text.segmenter.clues import Clues
from depx.text.segmenter.model import Segmenter
from depx.text.segmenter.plan import CrfSegmenter, learn_segmenter

Sentences = Iterable[list[str]]

_Size = Annotated[int, Field(ge=2, le=10_000)]


@keys("features.classes")
class ClassKeys:
    sizes: tuple[_Size, _Size, _Size]
    dimensions: Annotated[int, Field(ge=2, le=1000)]
    min_count: PositiveInt
    max_words: Annotated[int, Field(ge=3, le=10**7)]
    words: PositiveInt | None
    vectors: str | None


class Learnt(NamedTuple):
    classes: WordClasses
    vectors: WordVectors
    words: list[str]


@step("classes")
def cluster_words(
    source: Sentences | File, sizes: Sequence[int], dimensions: int, least: int, most: int
) -> Learnt:
    with untimed():
        from threadpoolctl import threadpool_limits

        from depx.methods.classes.train import given_vectors, learn_classes, learn_vectors

    with threadpool_limits(1):  # threads would add up in a different order each time
        if isinstance(source, File):
            vocabulary = given_vectors(*vectors.read(source, most, source.encoding))
        else:
            vocabulary = learn_vectors(source, dimensions, least, most)
        classes, smoothed = learn_classes(vocabulary, sizes)
    return Learnt(classes, WordVectors.of(vocabulary.words, smoothed), vocabulary.words)


@step("strings")
def count_strings(segmenter: Segmenter, sentences: Sentences) -> Clues:
    return strings.count_strings(sentences if segmenter.cuts_between_letters else [])


@step("clues")
def gather_clues(counted: Clues | None, words: list[str], classes: WordClasses) -> Clues:
    runs, of_runs = strings.classes_of_runs(words, classes)
    return replace(counted or strings.count_strings([]), runs=runs, classes=of_runs)


@dataclass(frozen=True)
class ClassesPlan:
    keys: ClassKeys
    vectors: File | None
    raw: tuple[File, ...]
    segmenter: CrfSegmenter  # of the raw text, which replicates on the same sample share

    @staticmethod
    def read(config: Config, section: str) -> ClassesPlan:
        settings = config.read(ClassKeys, section)
        file = one_file(config, f"{section}.vectors", settings.vectors)
        raw = () if file else raw_files(config)
        segmenter = CrfSegmenter.read(config.first_replicate)
        return ClassesPlan(replace(settings, vectors=None), file, raw, segmenter)

    def digests(self) -> dict[str, str]:
        return {"vectors": self.vectors.digest} if self.vectors else {"raw": digests_of(self.raw)}

    def _strings(self, data: Context) -> Stage[Clues] | None:
        if not (self.raw and len(data.split.train)):
            return None
        first = learn_segmenter(self.segmenter, data.split.train)
        return count_strings(first, data.raw_sentences(self.raw, first, self.keys.words))

    def learnt(self, data: Context) -> Stage[Learnt]:
        settings, train = self.keys, data.split.train
        segmenter = learn_segmenter(self.segmenter, train) if len(train) else None
        source = self.vectors or data.raw_sentences(self.raw, segmenter, settings.words)
        return cluster_words(
            source, settings.sizes, settings.dimensions, settings.min_count, settings.max_words
        )

    def external_resources(self, data: Context) -> ExternalResources:
        learnt = self.learnt(data)
        clues = gather_clues(self._strings(data), learnt.part("words"), learnt.part("classes"))
        external = data.external.with_aid("classes", learnt.part("classes"))
        return replace(external, clues=clues, vectors=learnt.part("vectors"))


@step("class-coverage")
def measure_coverage(words: list[str], dev: Corpus) -> float:
    codes, lower = columns.strings(dev, "lower", {})
    listed = set(words)
    coverage = 100 * float(np.array([word in listed for word in lower])[codes].mean())
    report({"classes.words": len(words), "classes.coverage": coverage})
    return coverage


@method("features.classes", needs=[Trait.TEXT])
class Classes(Method):
    classes: ClassesPlan

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        return cls(ClassesPlan.read(config, cls.name))

    @property
    def reads_tags(self) -> bool:
        return False

    def external_resources(self, data: Context) -> ExternalResources:
        return self.classes.external_resources(data)

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        learnt = self.classes.learnt(data)
        recipe = recipe.reporting(measure_coverage(learnt.part("words"), recipe.split.dev))
        return replace(recipe, timed=(*recipe.timed, learnt))
