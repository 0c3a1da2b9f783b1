"""Auto-parsed raw text: which text, how much of it, and by which parser."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from pydantic import NonNegativeInt, PositiveInt

from depx.decoding.chart import Order
from depx.files.snapshots import File, digests_of
from depx.inputs.context import Context
from depx.inputs.raw_text import ParsedText, raw_files
from depx.methods.classes.plan import ClassesPlan
from depx.methods.continuing.plan import Continuation
from depx.model.parser import Parser
from depx.parsers.encoder.architecture import Precision
from depx.parsers.encoder.plan import check_installed, parser_at_precision
from depx.process.errors import DepxError
from depx.recipes.family import helping_parser, recipe_for
from depx.recipes.parser_plan import ParserPlan
from depx.recipes.recipe import Recipe
from depx.settings import feature_sets
from depx.settings.sections import Config, FrozenDict, copy_keys, keys
from depx.stages.steps import Stage

_FEATURES = "autoparse.features"
_PRUNING: dict[str, Any] = {"threshold": 0.002, "heads": 10}  # so that a sweep of them parses once
copy_keys("autoparse.learner", of="learner")


@keys("autoparse")
class AutoparseKeys:
    words: PositiveInt | None = None
    order: Literal["auto", Order] = "first"
    parser: str = "graph"
    init: str | None = None  # a saved model that goes on training, in place of `parser`
    features: Mapping[str, Any] = FrozenDict()  # sets beside `base`, for a linear parser
    precision: Precision | None = None  # of a neural parser's encoder, if not as in training
    self_train: NonNegativeInt = 0  # words
    choose: bool = True  # whether a neural teacher labels the most useful of them, or the first

    @property
    def is_a_teacher(self) -> bool:
        """Whether the parser is too slow for all the text, and worth distilling."""
        return self.parser == "neural" or bool(self.init)


@dataclass(frozen=True)
class AutoParsing:
    """Raw text and the parser that reads it. `read(config).trees(data)` gives the parsed text."""

    files: tuple[File, ...]
    parser: ParserPlan
    words: int | None
    called: str = "raw"  # in the run's data digests
    classes: ClassesPlan | None = None  # if the parser reads any
    precision: str | None = None
    continuation: Continuation | None = None  # if the parser starts from a saved model

    @staticmethod
    def read(config: Config) -> AutoParsing:
        """The run's own raw text, under the `autoparse` keys. Replicates share its seeds."""
        settings, config = config.read(AutoparseKeys), config.first_replicate
        if settings.init:
            continuation = Continuation.read(config, "autoparse.init", settings.init)
            check_installed(settings.precision)
            return AutoParsing(
                raw_files(config),
                continuation.parser(),
                settings.words,
                precision=settings.precision,
                continuation=continuation,
            )
        is_linear = settings.parser != "neural"
        order = settings.order
        if order == "auto":
            order = "grandchild" if is_linear else "first"
        parser = helping_parser(config, order, settings.parser, "autoparse.parser")
        if not is_linear:
            precision = settings.precision if parser.family.is_aided else None
            check_installed(precision)
            return AutoParsing(raw_files(config), parser, settings.words, precision=precision)
        templates = feature_sets.union(feature_sets.sets_of(config, _FEATURES).values())
        asked = feature_sets.asked_of(templates)
        if others := asked - {"classes"}:
            raise DepxError(f"{_FEATURES} cannot use the resource of {min(others)}, only classes.")
        classes = auto_classes(config) if asked else None
        if parser.pruning:
            parser = replace(parser, pruning=replace(parser.pruning, **_PRUNING))
        return AutoParsing(
            raw_files(config), parser.plus(templates), settings.words, classes=classes
        )

    def digests(self) -> dict[str, str]:
        return {self.called: digests_of(self.files)}

    def recipe(self, data: Context) -> Recipe:
        """A network does not get the run's word vectors, so that all its students share it."""
        if self.continuation:
            return self.continuation.recipe(data)
        external = (
            self.classes.external_resources(data)
            if self.classes
            else replace(data.external, vectors=None)
        )
        return recipe_for(self.parser, replace(data, external=external))

    def model(self, data: Context) -> Stage[Parser]:
        model = self.recipe(data).model
        return parser_at_precision(model, self.precision) if self.precision else model

    def trees(self, data: Context) -> Stage[ParsedText]:
        return data.auto_parsed(self.files, self.model(data), self.words)


def has_auto_classes(config: Config) -> bool:
    return "classes" in config.section(_FEATURES)


def auto_classes(config: Config) -> ClassesPlan:
    return ClassesPlan.read(config, f"{_FEATURES}.classes")
