"""Methods, and the plan of a whole run: a config reduced to just what decides the result.

Keys without effect are left out, so two points with equal plans are the same experiment.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, ClassVar, Self, dataclass_transform

from depx.corpus.splits import Splitter
from depx.inputs.context import Context, ExternalResources
from depx.inputs.treebanks import TreebankFiles
from depx.process.registry import Class, Registry, frozen_dataclass
from depx.recipes.parser_plan import ParserPlan, Trait
from depx.recipes.recipe import Recipe
from depx.settings import feature_sets
from depx.settings.feature_sets import Templates
from depx.settings.sections import Config


class Phase(IntEnum):
    """Methods are applied in this order, and within a phase by name."""

    INPUTS = 0  # what the parser reads and trains on
    SOURCES = 1  # further trees and tags, which the parser so far may label
    MEMBERS = 2  # more parsers like the one so far
    SCORES = 3  # scorers that may be tuned against all of those
    RETRAINING = 4


@dataclass(frozen=True)
class Method:
    """A way to help a parser. By default it is on when its feature set is in use."""

    name: ClassVar[str]  # the config key that turns it on
    needs: ClassVar[Collection[Trait]] = ()
    brings: ClassVar[Collection[Trait]] = ()
    excludes: ClassVar[Collection[Trait]] = ()
    phase: ClassVar[Phase] = Phase.INPUTS
    kind: ClassVar[str | None] = None  # a kind of part that it adds, which only a beam can score
    outputs: ClassVar[Sequence[str]] = ()  # what it exports, to be checked before the work
    stands_alone: ClassVar[bool] = False  # whether it replaces the parser, and the other methods
    joins_any: ClassVar[bool] = False  # whether it stays even beside one that stands alone
    caveat: ClassVar[str | None] = None  # what a reader of the run's scores should know

    @classmethod
    def feature_set(cls) -> str | None:
        group, _, name = cls.name.partition(".")
        return name if group == "features" else None

    @classmethod
    def wanted(cls, config: Config) -> bool:
        return cls.feature_set() in feature_sets.select(config).sets

    @classmethod
    def templates(cls, config: Config, templates: Templates) -> Templates:
        """The templates that remain under this method's settings."""
        return templates

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        """Check the method's keys, and find its files. No data is read yet."""
        return cls()

    @property
    def reads_tags(self) -> bool:
        """Whether it may need a tagger, even beside a parser that tags for itself."""
        return True

    def parameters(self) -> dict[str, str]:
        """Give the parameters to log in place of settings that this method overrules."""
        return {}

    def adjust(self, config: Config, parser: ParserPlan) -> ParserPlan:
        """The run's parser under this method."""
        return parser

    def reserve(self, data: Context) -> Context:
        """Hold data out, before anything is trained."""
        return data

    def external_resources(self, data: Context) -> ExternalResources:
        """`data.external`, with what this method gives every parser of the language."""
        return data.external

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        raise NotImplementedError


METHODS: Registry[type[Method]] = Registry("method")


@dataclass_transform(frozen_default=True)
def method(
    name: str,
    needs: Sequence[Trait] = (),
    brings: Sequence[Trait] = (),
    excludes: Sequence[Trait] = (),
    phase: Phase = Phase.INPUTS,
    kind: str | None = None,
) -> Callable[[Class], Class]:
    """Register a subclass of Method, under the config key that turns it on."""

    def register(cls: Any) -> Any:
        cls.name, cls.phase, cls.kind = name, phase, kind
        cls.needs, cls.brings, cls.excludes = needs, brings, excludes
        METHODS.add(name, frozen_dataclass(cls))
        return cls

    return register


@dataclass(frozen=True)
class Plan:
    treebank: TreebankFiles
    splitter: Splitter | None  # None for a language that has no training set
    parser: ParserPlan
    methods: tuple[Method, ...]
    refit: bool = False  # whether the saved model trains again, with what was held out of train
    refits_on_dev: bool = False  # and with a dev set that has files of its own
    allows_overlap: bool = False  # of train with dev and test
