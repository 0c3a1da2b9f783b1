"""Abbreviations for the segmenter, from raw text and from a user's list."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from depx.files.snapshots import File, digests_of
from depx.inputs.context import Context, ExternalResources
from depx.inputs.raw_text import raw_files
from depx.inputs.user_files import one_file
from depx.process.errors import Impossible
from depx.recipes.method import Method, method
from depx.recipes.parser_plan import ParserPlan
from depx.recipes.recipe import Recipe
from depx.settings.common import DataKeys
from depx.settings.sections import Config, keys
from depx.stages.steps import step
from depx.text.abbreviations.listed import in_list, read_list
from depx.text.abbreviations.train import Found, in_raw_text

_RAW_CHARACTERS = 30_000_000


@keys("data")
class AbbreviationData:
    abbreviations: str | None = None


@step("abbreviations")
def find_abbreviations(shards: Iterable[str], listed: File | None) -> Found:
    entries = read_list(listed, listed.encoding) if listed else []
    sure, also_words = in_raw_text(shards)
    return Found(np.union1d(sure, in_list(entries)), also_words)


@method("data.abbreviations")
class MoreAbbreviations(Method):
    joins_any = True

    raw: Sequence[File]
    listed: File | None

    @classmethod
    def wanted(cls, config: Config) -> bool:
        if config.read(AbbreviationData).abbreviations:
            return True
        return config.read(DataKeys).predicts_tags and bool(raw_files(config, optional=True))

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        if not parser.predicted:
            raise Impossible(
                "data.abbreviations serves the segmenter, but data.tags=gold. Use "
                "data.tags=predicted."
            )
        listed = one_file(config, "data.abbreviations", config.read(AbbreviationData).abbreviations)
        return cls(raw_files(config, optional=True), listed)

    @property
    def reads_tags(self) -> bool:
        return False

    def digests(self) -> dict[str, str]:
        digests = {"raw": digests_of(self.raw)} if self.raw else {}
        return digests | ({"abbreviations": self.listed.digest} if self.listed else {})

    def external_resources(self, data: Context) -> ExternalResources:
        found = find_abbreviations(data.raw_shards(self.raw, _RAW_CHARACTERS), self.listed)
        return replace(data.external, abbreviations=found)

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        return recipe
