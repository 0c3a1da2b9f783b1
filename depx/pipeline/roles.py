"""Learners, and the components that serve a parser: what each must do, and how it registers.

A component trains with a seed of its own, so that the values of `seed` share it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from depx.corpus.corpus import Corpus
from depx.decoding.search import Search
from depx.errors import DepxError, one_of, within
from depx.features.calls import Resource
from depx.features.clues import Clues
from depx.features.templates import fields_of, resources_of
from depx.learning.learner import Learner, Minibatch
from depx.models.labeller import Labeller
from depx.models.layout import Scorer
from depx.models.text.dictionary import Dictionary
from depx.models.text.segmenter import Segmenter
from depx.models.text.tagger import Tagger
from depx.pipeline import feature_sets
from depx.pipeline.feature_sets import Templates
from depx.pipeline.keys import LabellerKeys, LearnerKeys, PrunerKeys, SegmenterKeys, TaggerKeys
from depx.pipeline.settings import Config, keys
from depx.registry import Class, Registry

LEARNERS: Registry[type[Learner]] = Registry("learner")


def learner(name: str) -> Callable[[Class], Class]:
    """Register a frozen dataclass as `learner.name=NAME`, and its fields as `learner.FIELD`."""

    def register(cls: Class) -> Class:
        LEARNERS.add(name, cls)
        return keys("learner")(cls)

    return register


def learners_like(kind: type[Learner]) -> list[str]:
    return [name for name, cls in LEARNERS.all().items() if issubclass(cls, kind)]


def read_learner(config: Config, section: str, valid: Iterable[str] | None = None) -> Any:
    """The learner that a section names, with only the keys that it uses."""
    name = config.read(LearnerKeys, section).name
    one_of(f"{section}.name", name, LEARNERS.all() if valid is None else valid)
    chosen = config.read(LEARNERS.loaded[name], section)
    chosen.check(section)
    return chosen


@dataclass(frozen=True, kw_only=True)
class Component:
    """The settings of a tagger, segmenter, pruner or labeller. Its fields are its config keys."""

    section: ClassVar[str]
    kind: ClassVar[str]  # of its templates
    named_by: ClassVar[Any]  # the keys that hold its name
    options: ClassVar[Registry[Any]]
    learner: Minibatch
    templates: tuple[str, ...] = ()
    bits: int = 21
    seed: int = 0

    @classmethod
    def read(cls, config: Config, section: str | None = None) -> Self:
        """Whichever component of this role the config names."""
        section = section or cls.section
        name = config.read(cls.named_by, section).name
        one_of(f"{section}.name", name, cls.options.all())
        listed = config.section(section).get("templates", ())
        templates = feature_sets.checked(listed, cls.kind, f"{section}.templates")
        if asked := resources_of(templates, cls.kind):
            raise DepxError(
                f"{section}.templates cannot use the resource of {min(asked)}; a feature set can."
            )
        by_likelihood = [n for n in learners_like(Minibatch) if LEARNERS.loaded[n].likelihood]
        chosen = config.read(
            cls.options.loaded[name],
            section,
            templates=templates,
            learner=read_learner(config, f"{section}.learner", by_likelihood),
        )
        within(section, chosen, bits=(8, 28), seed=(0, 2**32))
        return replace(chosen, seed=chosen.seed + config.replicate)

    def plus(self, templates: Iterable[str]) -> Self:
        return replace(self, templates=(*self.templates, *templates))

    def reading_only(self, *fields: str) -> Self:
        return replace(self, templates=reading_only(self.templates, self.kind, *fields))


def reading_only(templates: Iterable[str], kind: str, *fields: str) -> tuple[str, ...]:
    """The templates that read no other field of a word."""
    return tuple(text for text in templates if fields_of([text], kind) <= set(fields))


class TaggerPlan(Component):
    section = "tagger"
    kind = "tag"
    named_by = TaggerKeys
    options = Registry[Any]("tagger")

    def learn(self, train: Corpus, dictionary: Dictionary | None) -> Tagger:
        raise NotImplementedError


class SegmenterPlan(Component):
    section = "segmenter"
    kind = "segment"
    named_by = SegmenterKeys
    options = Registry[Any]("segmenter")

    def learn(self, train: Corpus, clues: Clues | None) -> Segmenter:
        raise NotImplementedError


class PrunerPlan(Component):
    section = "parser.pruner"
    kind = "arc"
    named_by = PrunerKeys
    options = Registry[Any]("pruner")

    def learn(self, train: Corpus, search: Search) -> Scorer:
        """A scorer of arcs, whose marginals under `search` choose the candidates."""
        raise NotImplementedError


class LabellerPlan(Component):
    section = "parser.labeller"
    kind = "label"
    named_by = LabellerKeys
    options = Registry[Any]("labeller")

    def learn(self, train: Corpus, resources: Mapping[str, Resource]) -> Labeller:
        raise NotImplementedError


def component(name: str) -> Callable[[Class], Class]:
    """Register a subclass of one of the four roles, as `tagger.name=NAME` or the like."""

    def register(cls: Any) -> Any:
        cls.options.add(name, cls)
        return keys(cls.section)(cls)

    return register


@dataclass(frozen=True)
class TextPlan:
    """How text becomes tagged words."""

    segmenter: SegmenterPlan
    tagger: TaggerPlan
    folds: int  # for jackknifed tags

    def plus(self, templates: Templates) -> TextPlan:
        """With the templates that feature sets have for the two."""
        segmenter, tagger = (
            self.segmenter.plus(templates["segment"]),
            self.tagger.plus(templates["tag"]),
        )
        return TextPlan(segmenter, tagger, self.folds)

    @staticmethod
    def read(config: Config) -> TextPlan:
        folds = config.read(TaggerKeys).folds
        return TextPlan(SegmenterPlan.read(config), TaggerPlan.read(config), folds)


@dataclass(frozen=True)
class Pruning:
    pruner: PrunerPlan | None  # None where the parser's own arc scores serve
    threshold: float
    heads: int

    @staticmethod
    def read(config: Config, more: Iterable[str] = ()) -> Pruning | None:
        given = config.read(PrunerKeys)
        if not given.enabled:
            return None
        return Pruning(PrunerPlan.read(config).plus(more), given.threshold, given.heads)
