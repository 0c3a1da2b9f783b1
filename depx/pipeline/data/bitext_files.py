"""From the config to the other language's treebank and parser, and to the bitext's files."""

from __future__ import annotations

import math
from dataclasses import dataclass

from depx.alignment.aligner import METHODS
from depx.corpus import bitext, catalogue
from depx.decoding.chart import ORDERS
from depx.errors import DepxError, one_of, within
from depx.pipeline.data.files import File, as_files, digests_of, grouped, listed, matching, one_file
from depx.pipeline.data.treebanks import TreebankFiles, source_treebank
from depx.pipeline.keys import DataKeys
from depx.pipeline.plan import ParserPlan, helping_parser
from depx.pipeline.settings import Config, keys

_DEFAULT = "default"  # among data.bitext: the named set's own


@keys("projection")
@dataclass(frozen=True)
class BitextKeys:
    links: str = "posterior"
    n_best: int = 10
    source_order: str = "grandchild"
    source_folds: int | None = None

    def check(self) -> None:
        one_of("projection.links", self.links, METHODS)
        one_of("projection.source_order", self.source_order, ORDERS)
        within("projection", self, n_best=(1, 100), source_folds=(2, math.inf))


@dataclass(frozen=True)
class SourcePlan:
    """The other language."""

    treebank: TreebankFiles
    parser: ParserPlan
    folds: int | None  # for jackknifed tags; by default as few as its size allows

    @staticmethod
    def read(config: Config) -> SourcePlan:
        given = config.read(BitextKeys)
        parser = helping_parser(config.first_replicate, given.source_order)
        return SourcePlan(source_treebank(config), parser, given.source_folds)

    def digests(self) -> dict[str, str]:
        return {"source": self.treebank.whole_split().train.digest}


@dataclass(frozen=True)
class BitextPlan:
    source: SourcePlan
    files: tuple[tuple[File, ...], ...]  # one with both sides, or the source's and the target's
    given_links: File | None
    spaced: bool  # whether spaces already separate the words
    linking: str
    n_best: int

    @staticmethod
    def read(config: Config) -> BitextPlan:
        data, given = config.read(DataKeys), config.read(BitextKeys)
        links = one_file(config, "data.links", data.links)
        return BitextPlan(
            SourcePlan.read(config),
            bitext_files(config),
            links,
            spaced=bool(links) or data.tokenised,
            linking="posterior" if links else given.links,
            n_best=given.n_best if given.links == "nbest" else 1,
        )

    def digests(self) -> dict[str, str]:
        files = [file for sides in self.files for file in sides]
        files += [self.given_links] if self.given_links else []
        return {"bitext": f"{digests_of(files)} {self.source.digests()['source']}"}


def bitext_files(config: Config) -> tuple[tuple[File, ...], ...]:
    paths = config.locate("data.bitext", lambda: _bitext_paths(config))
    return tuple(as_files(config, sides) for sides in paths)


def has_bitext(config: Config) -> bool:
    data = config.read(DataKeys)
    is_named = bool(data.bitext) or "data.bitext" in config.located
    return is_named or bool(catalogue.bitext_files(data.name, data.source_name))


def _bitext_paths(config: Config) -> list[list[str]]:
    data = config.read(DataKeys)
    entries = listed(data.bitext or _DEFAULT)
    if len(entries) == 2 and all(isinstance(e, str) and e != _DEFAULT for e in entries):
        first = grouped(config, "data.bitext", entries[0])[0]
        if len(first) == 1 and not bitext.has_both_sides(first[0], data.encoding):
            entries = [entries]
    paths: list[list[str]] = []
    for entry in entries:
        if entry == _DEFAULT:
            default = catalogue.bitext_files(data.name, data.source_name)
            if not default:
                raise DepxError(
                    f"data={data.name} has no bitext. Set 'data.bitext=[SOURCE,TARGET]', or "
                    "data.bitext to an OPUS zip or its URL."
                )
            paths += [list(map(str, sides)) for sides in default]
        elif not isinstance(entry, list | tuple):
            paths += grouped(config, "data.bitext", entry)
        elif len(sides := matching(config, "data.bitext", entry)) == 2:
            paths.append(sides)
        else:
            raise DepxError(
                f"data.bitext: {list(entry)} should be two files, the source's and the target's."
            )
    return paths
