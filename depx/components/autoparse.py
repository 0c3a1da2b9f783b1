"""Auto-parsed raw text: which text, how much of it, and by which parser."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from depx.components.word_classes import ClassesPlan
from depx.decoding.chart import ORDERS
from depx.errors import DepxError, one_of, within
from depx.pipeline import feature_sets
from depx.pipeline.data.context import Context
from depx.pipeline.data.files import File, digests_of
from depx.pipeline.data.raw_text import ParsedText, raw_files
from depx.pipeline.frozen import FrozenDict
from depx.pipeline.plan import ParserPlan, helping_parser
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

    def check(self) -> None:
        one_of("autoparse.order", self.order, ["auto", *ORDERS])
        within("autoparse", self, words=(1, math.inf))


@dataclass(frozen=True)
class AutoParsing:
    files: tuple[File, ...]
    parser: ParserPlan
    words: int | None
    called: str = "raw"  # in the run's data digests
    classes: ClassesPlan | None = None  # if the parser reads any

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
            return AutoParsing(raw_files(config), parser, given.words)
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

    def trees(self, data: Context) -> Stage[ParsedText]:
        if self.classes:
            data = replace(data, extras=self.classes.extras(data))
        return data.auto_parsed(self.files, data.recipe(self.parser).model, self.words)


def has_auto_classes(config: Config) -> bool:
    return "classes" in config.section(_FEATURES)


def auto_classes(config: Config) -> ClassesPlan:
    return ClassesPlan.read(config, f"{_FEATURES}.classes")
