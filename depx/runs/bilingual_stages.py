"""The cached stages of the auto-generated bilingual treebank, and of what verifies it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from depx.alignment.links import Alignment
from depx.corpus import bitext as bitexts
from depx.corpus import conll, pharaoh
from depx.corpus.bitext import Side
from depx.corpus.corpus import Corpus
from depx.corpus.splits import Treebank
from depx.errors import DepxError
from depx.features.constraints import LINKS, Constraints, count_bilingual
from depx.features.nodes import cut
from depx.models import store
from depx.models.aids import Bilingual, linked_arrays
from depx.runs import data
from depx.runs.bitext_stages import TARGET, Bitext
from depx.runs.cache import Stage, digest
from depx.runs.stages import Aid, Stages, save_arrays
from depx.runs.text_stages import TREES, Facts, words_only
from depx.runs.translation_stages import Translation

TRANSLATION, TRANSLATION_LINKS = "translation.conllu", "translation.links"
_WORDS_AT_ONCE = 1 << 17


@dataclass(eq=False)
class BilingualTreebank:
    own: Stages
    treebank: Treebank
    bitext: Bitext  # whose own side may be cut and parsed by another treebank's models
    config: Facts

    @cached_property
    def translation(self) -> Translation | None:
        return (
            Translation(self.bitext, self.config["translation"])
            if self.config["translation"]
            else None
        )

    @cached_property
    def digests(self) -> list[str]:
        given = [path for key in ("given", "links") for path in self.config[key].values()]
        return data.file_digests(given) + (self.translation.digests if self.translation else [])

    @cached_property
    def component(self) -> Stage:
        pieces = {"parser": self.own.helper(self.config["parser"], self.bitext.source.split).model}
        pieces |= {"aligner": self.bitext.aligner} if self.bitext.config["files"] else {}
        if self.translation:
            pieces |= {
                "translator": self.translation.translator,
                "baseline": self.translation.word_by_word,
            }

        def build(folder: Path) -> Facts:
            translator, aligner = (
                store.load(pieces[n].path) if n in pieces else None
                for n in ("translator", "aligner")
            )
            store.save(
                Bilingual(
                    store.load_parser(pieces["parser"].path / "model"),
                    translator,
                    aligner,
                    self.config["drop"],
                ),
                folder,
            )
            scored = [
                pieces[name].facts["metrics"]
                for name in ("translator", "baseline")
                if name in pieces
            ]
            return {"metrics": {key: value for one in scored for key, value in one.items()}}

        return self.own.stage("bilingual", build, drop=self.config["drop"], **pieces)

    def _given(self, model: Bilingual, corpus: Corpus) -> tuple[list[list[str]], Alignment]:
        """The user's translations of a split's sentences. Any trees in them are ignored."""
        found: dict[bytes, tuple[list[str], pharaoh.Links | None]] = {}
        for part, path in self.config["given"].items():
            whole, linked = getattr(self.treebank, part), self.config["links"].get(part)
            side: Side = bitexts.read_side(path, self.own.plan["data"]["encoding"], len(whole))
            if len(side) != len(whole):
                raise DepxError(
                    f"{path} has {len(side):,} translations, but data.{part} has "
                    f"{len(whole):,} sentences."
                )
            words = model.words_of(side, bool(linked) or self.bitext.config["tokenised"])
            lengths = list(zip(whole.lengths.tolist(), map(len, words), strict=True))
            links = pharaoh.read(linked, lengths)[0] if linked else [None] * len(words)
            found |= zip(whole.blocks(), zip(words, links, strict=True), strict=True)
        if not found.keys() >= set(corpus.blocks()):
            raise DepxError(
                "data.translation lacks a part of the treebank. Give all, or use "
                "features.bilingual.train=machine."
            )
        chosen = [found[block] for block in corpus.blocks()]
        words, given = (
            [own for own, _ in chosen],
            [links for _, links in chosen if links is not None],
        )
        return words, Alignment.of(given) if len(given) == len(words) else model.link(corpus, words)

    def _translated(self, corpus: Corpus, given: bool) -> Stage:
        def build(folder: Path) -> Facts:
            model = store.load(self.component.path)
            words, links = self._given(model, corpus) if given else model.translate(corpus)
            target = model.parsed(words)
            arrays = model.beside(corpus, target, list(map(len, words)), links)
            save_arrays(arrays, folder)
            conll.write(target, folder / TRANSLATION)
            pharaoh.write(links.hard(len(corpus)), folder / TRANSLATION_LINKS)
            return {"metrics": {"translation.linked": 100 * float((arrays[LINKS] > 0).mean())}}

        files = (
            [corpus, self.digests, self.bitext.config["tokenised"]]
            if given
            else digest(corpus.sentences())
        )
        return self.own.stage("translations", build, model=self.component, source=files)

    @cached_property
    def aid(self) -> Aid:
        train, test = (self.config[key] == "given" for key in ("train", "test"))
        return Aid(self.component, *map(self._translated, self.own.split, (train, test, test)))

    @cached_property
    def _bilingual_subtrees(self) -> Stage:
        bitext, drop = self.bitext, self.config["drop"]
        parser = bitext.own.helper(self.config["auto_parser"], bitext.own.split).model

        def linked() -> Iterator[Corpus]:
            ours, theirs = (
                words_only(bitext.side(TARGET)),
                conll.read(bitext.source_trees.path / TREES),
            )
            model, links = store.load_parser(parser.path / "model"), bitext.alignment(TARGET)
            for pairs in cut(np.arange(len(ours)), ours.lengths, _WORDS_AT_ONCE):
                parsed = model.annotate(ours.take(pairs))
                yield parsed.attach(
                    linked_arrays(parsed, theirs.take(pairs), links.take(pairs), drop)
                )

        return self.own.stage(
            "bilingual-subtrees",
            lambda folder: store.save(count_bilingual(linked()), folder),
            parser=parser,
            trees=bitext.source_trees,
            links=bitext.links,
            drop=drop,
        )

    @cached_property
    def constraints(self) -> Stage:
        lists = {}
        if self.config["verified"]:
            text = self.bitext.source_text(self.config["raw"])
            text = replace(text, parser=self.config["auto_parser"])
            lists = {
                "target": text.subtrees(self.config["words"]),
                "bilingual": self._bilingual_subtrees,
            }

        def build(folder: Path) -> Facts:
            loaded = {name: store.load(stage.path) for name, stage in lists.items()}
            store.save(Constraints(**loaded), folder)
            return {"metrics": {f"subtrees.{name}": len(one.keys) for name, one in loaded.items()}}

        return self.own.stage("constraints", build, **lists)
