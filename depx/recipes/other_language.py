"""The other language's treebank and parser, and the bitext as words, links and source trees."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from depx.alignment import aligner, pharaoh
from depx.alignment.aligner import Aligner, Linking
from depx.alignment.links import Alignment
from depx.corpus import bitext, catalogue, raw, tokens
from depx.corpus.bitext import Side
from depx.corpus.characters import visible
from depx.corpus.corpus import Corpus
from depx.corpus.splits import Split, Treebank
from depx.corpus.variants import folded
from depx.decoding.chart import Order
from depx.files.snapshots import File, digests_of
from depx.inputs import held_out
from depx.inputs.context import Context
from depx.inputs.held_out import Division, Pairs, Sides, TranslationSets
from depx.inputs.treebanks import TreebankFiles, source_treebank
from depx.inputs.user_files import as_files, grouped, listed, matching, one_file
from depx.kernels.arrays import Ints
from depx.model.parser import Parser
from depx.process.errors import DepxError
from depx.process.progress import log
from depx.recipes.family import helping_parser, recipe_for
from depx.recipes.parser_plan import ParserPlan
from depx.recipes.recipe import Recipe
from depx.recipes.saved_model import SavedModel
from depx.settings.common import DataKeys
from depx.settings.sections import Config, Folds, keys
from depx.stages.steps import Stage, report, step, view
from depx.text.segmenter.model import Segmenter
from depx.text.segmenter.plan import CrfSegmenter, learn_segmenter

_DEFAULT = "default"  # among data.bitext: the named set's own
Segmenters = Sequence[Segmenter | None]  # the source's and the target's


@keys("projection")
class BitextKeys:
    links: Linking = "posterior"
    n_best: Annotated[int, Field(ge=1, le=100)] = 10
    source_order: Order = "grandchild"
    source_folds: Folds | None = None


@dataclass(frozen=True)
class SourcePlan:
    """The other language, as a treebank and the parser that learns from it."""

    treebank: TreebankFiles
    parser: ParserPlan
    folds: int | None  # for jackknifed tags; by default as few as its size allows

    @staticmethod
    def read(config: Config, order: str | None = None) -> SourcePlan:
        settings = config.read(BitextKeys)
        parser = helping_parser(config.first_replicate, order or settings.source_order)
        return SourcePlan(source_treebank(config), parser, settings.source_folds)

    def digests(self) -> dict[str, str]:
        return {"source": self.treebank.whole_split().train.digest}

    def context(self, data: Context) -> Context:
        return data.source(self.treebank, self.folds)

    def recipe(self, data: Context) -> Recipe:
        return recipe_for(self.parser, self.context(data))

    def model(self, data: Context) -> Stage[Parser]:
        return self.recipe(data).model

    def segmenter(self, data: Context) -> Stage[Segmenter] | None:
        return self.recipe(data).segmenter

    def target_segmenter(self, data: Context) -> Stage[Segmenter] | None:
        """Give one for the run's language, if it has a training set."""
        return recipe_for(self.parser, data).segmenter


@dataclass(frozen=True)
class SavedSource:
    """The other language, as a saved model that parses it."""

    saved: SavedModel
    for_target: CrfSegmenter

    def digests(self) -> dict[str, str]:
        return {"source": self.saved.digest}

    def context(self, data: Context) -> Context:
        nothing = Corpus(b"")
        return Context(data.cache, Treebank(None, None, None), Split(nothing, nothing, nothing))

    def model(self, data: Context) -> Stage[Parser]:
        return self.saved.stage(data)

    def segmenter(self, data: Context) -> Stage[Segmenter]:
        return self.model(data).part("segmenter")

    def target_segmenter(self, data: Context) -> Stage[Segmenter] | None:
        train = data.split.train
        return learn_segmenter(self.for_target, train) if len(train) else None


Source = SourcePlan | SavedSource


def read_source(config: Config, order: str | None = None) -> Source:
    """Read `data.source` for a method that needs its parser, but none of its trees."""
    saved = SavedModel.in_place_of_trees(config, "data.source", config.read(DataKeys).source)
    if saved:
        return SavedSource(saved, CrfSegmenter.read(config.first_replicate))
    return SourcePlan.read(config, order)


@dataclass(frozen=True)
class BitextPlan:
    source: Source
    files: tuple[tuple[File, ...], ...]  # one with both sides, or the source's and the target's
    given_links: File | None
    spaced: bool  # whether spaces already separate the words
    linking: str
    n_best: int

    @staticmethod
    def read(config: Config) -> BitextPlan:
        data, settings = config.read(DataKeys), config.read(BitextKeys)
        links = one_file(config, "data.links", data.links)
        return BitextPlan(
            read_source(config),
            bitext_files(config),
            links,
            spaced=bool(links) or data.tokenised,
            linking="posterior" if links else settings.links,
            n_best=settings.n_best if settings.links == "nbest" else 1,
        )

    def digests(self) -> dict[str, str]:
        files = [file for sides in self.files for file in sides]
        files += [self.given_links] if self.given_links else []
        return {"bitext": f"{digests_of(files)} {self.source.digests()['source']}"}

    def open(self, data: Context) -> Bitext:
        source = self.source
        segmenters = source.segmenter(data), source.target_segmenter(data)
        return Bitext(self, source.model(data), *segmenters, data.treebank, data.kept_pairs)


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
                    "data.bitext to an OPUS zip or its URL. For a set of Universal Dependencies, "
                    "`depx data NAME --fetch` downloads one."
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


def _tokenised(side: Side, segmenter: Segmenter | None, spaced: bool) -> list[bytes]:
    """Each sentence as CoNLL-U; empty for a blank line."""
    if isinstance(side, Corpus):
        return side.blocks()
    side = side if spaced else [line.strip() if visible(folded(line)) else "" for line in side]
    if segmenter and not spaced:
        sentences = segmenter.segment(side, split=False)
    else:
        rows = bitext.words_of(side) if spaced else map(raw.rough_words, side)
        sentences = ([tokens.Token(word, ()) for word in row] for row in rows if row)
    blocks = iter(tokens.write(sentences).text.split(b"\n\n"))
    return [next(blocks) + b"\n\n" if line else b"" for line in side]


def _read(files: Sequence[File], segmenters: Segmenters, spaced: bool) -> list[list[bytes]]:
    sides = bitext.read(files, files[0].encoding)
    return [_tokenised(*each, spaced) for each in zip(sides, segmenters, strict=True)]


def _lengths(sentences: list[bytes]) -> Ints:
    lengths = np.zeros(len(sentences), int)
    lengths[list(map(bool, sentences))] = Corpus(b"".join(sentences)).lengths
    return lengths


class Usable(NamedTuple):
    sides: Sides
    given_links: Alignment | None


@step("bitext")
def usable_pairs(
    bitexts: Sequence[Sequence[File]],
    links: File | None,
    segmenters: Segmenters,
    spaced: bool,
    treebank: Treebank,
) -> Usable:
    """The pairs that are neither empty, nor too long, nor sentences of the treebank."""
    source: list[bytes] = []
    target: list[bytes] = []
    for files in bitexts:
        more_source, more_target = _read(files, segmenters, spaced)
        source += more_source
        target += more_target
    lengths = np.stack([_lengths(source), _lengths(target)], axis=1)
    usable = np.flatnonzero((lengths.min(axis=1) > 0) & (lengths.max(axis=1) <= aligner.MAX_WORDS))
    is_new = held_out.not_in_treebank(Corpus(b"".join(target[p] for p in usable)), treebank)
    kept = usable[np.array(is_new, bool)]
    if len(kept) < 2:
        raise DepxError(f"the bitext has {len(kept)} usable pairs that are not in the treebank.")
    dropped = len(usable) - len(kept)
    log.info(
        "Kept %d of %d pairs; %d repeat the treebank, the rest are empty or too long",
        len(kept),
        len(source),
        dropped,
    )
    report({"bitext.pairs": len(kept), "bitext.dropped": dropped})
    sides = Sides(*(Corpus(b"".join(side[p] for p in kept)) for side in (source, target)))
    if not links:
        return Usable(sides, None)
    sure, _ = pharaoh.read(links, lengths.tolist())
    return Usable(sides, Alignment.of([sure[p] for p in kept]))


@view
def given_pairs(files: Sequence[File], segmenters: Segmenters, spaced: bool, key: str) -> Sides:
    pairs = [pair for pair in zip(*_read(files, segmenters, spaced), strict=True) if all(pair)]
    if not pairs:
        raise DepxError(f"{key} has no pair with words on both sides.")
    return Sides(*(Corpus(b"".join(side)) for side in zip(*pairs, strict=True)))


class Aligned(NamedTuple):
    aligner: Aligner
    links: Alignment


@step("links")
def align_pairs(sides: Sides, linking: str, n_best: int) -> Aligned:
    return Aligned(
        *aligner.learn(sides.source.sentences(), sides.target.sentences(), linking, n_best)
    )


@step("source-trees")
def parse_source(sides: Sides, parser: Parser) -> Corpus:
    return parser.annotate(sides.source.untagged())


@view
def linked_pairs(sides: Sides, links: Alignment, source_trees: Corpus | None = None) -> Pairs:
    return Pairs(source_trees or sides.source, sides.target, links)


@dataclass(frozen=True, eq=False)
class Bitext:
    """Links and source trees are made for every pair, as no tree of the run's language goes in."""

    plan: BitextPlan
    source_parser: Stage[Parser]
    source_segmenter: Stage[Segmenter] | None
    target_segmenter: Stage[Segmenter] | None  # None for a language with no training set
    treebank: Treebank
    kept: Stage[Ints] | None  # the pairs that may be trained on, if any are held out

    @property
    def _segmenters(self) -> list[Stage[Segmenter] | None]:
        if self.plan.spaced:
            return [None, None]
        return [self.source_segmenter, self.target_segmenter]

    @cached_property
    def _usable(self) -> Stage[Usable]:
        plan = self.plan
        return usable_pairs(
            plan.files, plan.given_links, self._segmenters, plan.spaced, self.treebank
        )

    @cached_property
    def sides(self) -> Stage[Sides]:
        """Every usable pair. Its metrics count them."""
        return self._usable.part("sides")

    @cached_property
    def _aligned(self) -> Stage[Aligned]:
        return align_pairs(self.sides, self.plan.linking, self.plan.n_best)

    @property
    def aligner(self) -> Stage[Aligner]:
        return self._aligned.part("aligner")

    def _every_pair(self, parsed: bool) -> Stage[Pairs]:
        has_links = self.plan.given_links
        links = self._usable.part("given_links") if has_links else self._aligned.part("links")
        trees = parse_source(self.sides, self.source_parser) if parsed else None
        return linked_pairs(self.sides, links, trees)

    def pairs(self, parsed: bool = False) -> Stage[Pairs]:
        """The pairs to train on; if `parsed`, with trees on the source side."""
        every_pair = self._every_pair(parsed)
        return view(Pairs.take)(every_pair, self.kept) if self.kept else every_pair

    @cached_property
    def stand_ins(self) -> Stage[Division]:
        return held_out.choose_stand_ins(self.sides.part("target"))

    @property
    def stand_in_pairs(self) -> Stage[Pairs]:
        return view(Pairs.take)(self._every_pair(True), self.stand_ins.part("held_out"))

    def translation_sets(self, dev: Sequence[File], test: Sequence[File]) -> Stage[TranslationSets]:
        from_files = [
            given_pairs(files, self._segmenters, self.plan.spaced, key) if files else None
            for key, files in (("translation.dev", dev), ("translation.test", test))
        ]
        return held_out.choose_translation_sets(self.sides, *from_files)

    def share_of(self, sets: Stage[TranslationSets], share: float) -> Stage[Pairs]:
        """A share of the pairs that a translator may train on."""
        chosen = _first_share(sets.part("shuffled"), share)
        return view(Pairs.take)(self._every_pair(False), chosen)

    def source_side(self, chosen: Stage[Ints]) -> Stage[Corpus]:
        return view(Corpus.take)(self.sides.part("source"), chosen)

    def sample(self, size: int) -> tuple[Stage[Pairs], Stage[Pairs]]:
        """Give up to `size` pairs to train on, and others to measure on."""
        pairs = self.pairs()
        chosen = held_out.choose_sample(pairs, size)
        training = view(Pairs.take)(pairs, chosen.part("training"))
        return training, view(Pairs.take)(pairs, chosen.part("held_out"))


@view
def _first_share(shuffled: Ints, share: float) -> Ints:
    return np.sort(shuffled[: max(1, round(share * len(shuffled)))])
