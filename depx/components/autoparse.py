"""Auto-parsed raw text: which text, how much of it, and by which parser."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from depx.components.encoder import check_precision, parser_at_precision
from depx.components.word_classes import ClassesPlan
from depx.decoding.chart import ORDERS
from depx.errors import DepxError, one_of, within
from depx.models.parser import Parser
from depx.pipeline import feature_sets
from depx.pipeline.combinations import Impossible
from depx.pipeline.data.context import Context
from depx.pipeline.data.files import File, digests_of
from depx.pipeline.data.raw_text import ParsedText, raw_files
from depx.pipeline.frozen import FrozenDict
from depx.pipeline.keys import WeightKeys
from depx.pipeline.plan import ParserPlan, helping_parser
from depx.pipeline.recipe import Recipe
from depx.pipeline.settings import Config, copy_keys, keys
from depx.pipeline.steps import Stage

_FEATURES = "autoparse.features"
_PRUNING: dict[str, Any] = {"threshold": 0.002, "heads": 10}  # so that a sweep of them parses once
copy_keys("autoparse.learner", of="learner")


@keys("autoparse")
@dataclass(frozen=True)
class AutoparseKeys:
    words: int | None = None
    order: str = "first"
    parser: str = "graph"
    features: Mapping[str, Any] = FrozenDict()  # sets beside `base`, for a linear parser
    precision: str | None = None  # of a neural parser's encoder, if not as in training
    self_train: int = 0  # words

    def check(self) -> None:
        one_of("autoparse.order", self.order, ["auto", *ORDERS])
        within("autoparse", self, words=(1, math.inf), self_train=(0, math.inf))


@dataclass(frozen=True)
class AutoParsing:
    """Raw text and the parser that reads it. `read(config).trees(data)` gives the parsed text."""

    files: tuple[File, ...]
    parser: ParserPlan
    words: int | None
    called: str = "raw"  # in the run's data digests
    classes: ClassesPlan | None = None  # if the parser reads any
    precision: str | None = None

    @staticmethod
    def read(config: Config) -> AutoParsing:
        """The run's own raw text, under the `autoparse` keys. Replicates share its seeds."""
        given, config = config.read(AutoparseKeys), config.first_replicate
        is_linear = given.parser != "neural"
        order = given.order
        if order == "auto":
            order = "grandchild" if is_linear else "first"
        parser = helping_parser(config, order, given.parser, "autoparse.parser")
        if not is_linear:
            precision = given.precision if parser.family.is_aided else None
            if precision:
                check_precision("autoparse.precision", precision)
            return AutoParsing(raw_files(config), parser, given.words, precision=precision)
        templates = feature_sets.union(feature_sets.sets_of(config, _FEATURES).values())
        asked = feature_sets.asked_of(templates)
        if others := asked - {"classes"}:
            raise DepxError(f"{_FEATURES} cannot use the resource of {min(others)}, only classes.")
        classes = auto_classes(config) if asked else None
        if parser.pruning:
            parser = replace(parser, pruning=replace(parser.pruning, **_PRUNING))
        return AutoParsing(raw_files(config), parser.plus(templates), given.words, classes=classes)

    def digests(self) -> dict[str, str]:
        return {self.called: digests_of(self.files)}

    def recipe(self, data: Context) -> Recipe:
        """A network does not get the run's word vectors, so that all its students share it."""
        extras = self.classes.extras(data) if self.classes else replace(data.extras, vectors=None)
        return replace(data, extras=extras).recipe(self.parser)

    def model(self, data: Context) -> Stage[Parser]:
        model = self.recipe(data).model
        return parser_at_precision(model, self.precision) if self.precision else model

    def trees(self, data: Context) -> Stage[ParsedText]:
        return data.auto_parsed(self.files, self.model(data), self.words)


def words_to_label(config: Config) -> int:
    """How much auto-parsed text the run's parser trains on."""
    return config.read(AutoparseKeys).self_train if config.read(WeightKeys).auto > 0 else 0


def text_to_learn_from(config: Config, parser: ParserPlan) -> AutoParsing:
    if not parser.predicted:
        raise Impossible(
            "autoparse.self_train adds sentences with predicted tags, but data.tags=gold. Use "
            "data.tags=predicted."
        )
    return replace(AutoParsing.read(config), words=words_to_label(config))


def has_auto_classes(config: Config) -> bool:
    return "classes" in config.section(_FEATURES)


def auto_classes(config: Config) -> ClassesPlan:
    return ClassesPlan.read(config, f"{_FEATURES}.classes")
