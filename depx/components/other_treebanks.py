"""Further treebanks, in any languages, that a network trains on beside the run's own."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from depx.errors import DepxError, within
from depx.pipeline.data.context import Context
from depx.pipeline.data.files import digests_of
from depx.pipeline.data.treebanks import TreebankFiles, other_treebank, source_treebank
from depx.pipeline.material import OtherTreebank
from depx.pipeline.settings import Config, keys

_BORROWED = 2.0  # words that the others give an epoch, for each word of the run's own


@keys("neural")
@dataclass(frozen=True)
class TreebankKeys:
    with_source: bool = False
    treebanks: tuple[Any, ...] = ()  # each a name, a path, a glob or a list of paths
    sampling: tuple[float, ...] | None = None
    own_last: float = 0.2

    def check(self) -> None:
        within("neural", self, own_last=(0, 1))
        count = len(self.treebanks) + self.with_source
        if self.sampling is None:
            return
        if len(self.sampling) != count or not all(0 < weight <= 100 for weight in self.sampling):
            raise DepxError(
                f"neural.sampling should be {count} numbers above 0 and up to 100: one for each "
                "of neural.treebanks, and last one for data.source if neural.with_source is true."
            )


@dataclass(frozen=True)
class OtherTreebanks:
    files: tuple[TreebankFiles, ...]
    sampling: tuple[float, ...] | None
    own_last: float

    @staticmethod
    def read(config: Config) -> OtherTreebanks | None:
        given = config.read(TreebankKeys)
        files = [
            other_treebank(config, f"neural.treebanks[{i}]", each)
            for i, each in enumerate(given.treebanks)
        ]
        if given.with_source:
            files.append(source_treebank(config))
        return OtherTreebanks(tuple(files), given.sampling, given.own_last) if files else None

    def digests(self) -> dict[str, str]:
        return {"treebanks": digests_of([f for each in self.files for f in each.files["train"]])}

    def sampled(self, data: Context) -> tuple[OtherTreebank, ...]:
        """By default they give an epoch equal numbers of words, and none is passed over twice."""
        others, share = [], _BORROWED * data.split.train.words / len(self.files)
        for i, files in enumerate(self.files):
            trees, left_out = data.other_treebank(files)
            weight = self.sampling[i] if self.sampling else min(share / trees.words, 1.0)
            others.append(OtherTreebank(i + 1, trees, left_out, weight))
        return tuple(others)
