"""Auto-parsed raw text: which text, how much of it, and by which parser."""

from __future__ import annotations

import math
from dataclasses import dataclass

from depx.decoding.chart import ORDERS
from depx.errors import one_of, within
from depx.pipeline.data.context import Context
from depx.pipeline.data.files import File, digests_of
from depx.pipeline.data.raw_text import ParsedText, raw_files
from depx.pipeline.plan import ParserPlan, helping_parser
from depx.pipeline.settings import Config, copy_keys, keys
from depx.pipeline.steps import Stage

copy_keys("autoparse.learner", of="learner")


@keys("autoparse")
@dataclass(frozen=True)
class AutoparseKeys:
    words: int | None = None
    order: str = "first"
    parser: str = "graph"

    def check(self) -> None:
        one_of("autoparse.order", self.order, ORDERS)
        within("autoparse", self, words=(1, math.inf))


@dataclass(frozen=True)
class AutoParsing:
    files: tuple[File, ...]
    parser: ParserPlan
    words: int | None
    called: str = "raw"  # in the run's data digests

    @staticmethod
    def read(config: Config) -> AutoParsing:
        """The run's own raw text, under the `autoparse` keys."""
        given = config.read(AutoparseKeys)
        parser = helping_parser(config, given.order, given.parser, "autoparse.parser")
        return AutoParsing(raw_files(config), parser, given.words)

    def digests(self) -> dict[str, str]:
        return {self.called: digests_of(self.files)}

    def trees(self, data: Context) -> Stage[ParsedText]:
        return data.auto_parsed(self.files, data.recipe(self.parser).model, self.words)
