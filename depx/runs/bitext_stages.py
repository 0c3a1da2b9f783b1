"""The cached stages that learn from a bitext: its words, links and source trees."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from depx.alignment import aligner
from depx.alignment.links import Alignment
from depx.corpus import bitext, conll, pharaoh, raw, tokens
from depx.corpus.bitext import Side
from depx.corpus.corpus import Corpus
from depx.corpus.pharaoh import Links
from depx.corpus.splits import Splitter, Treebank
from depx.errors import DepxError
from depx.models import store
from depx.models.segmenter import Segmenter
from depx.progress import log
from depx.runs import data
from depx.runs.cache import Stage
from depx.runs.raw_stages import RawText
from depx.runs.stages import Stages
from depx.runs.text_stages import TREES, Facts, words_only

SOURCE, TARGET, LINKS = "source.conllu.gz", "target.conllu.gz", "links.npz"
_WORD = re.compile(r"[^\s.,;:!?()\"]+(?:[.,:][^\s.,;:!?()\"]+)*|\S")


def tokenised(side: Side, segmenter: Segmenter | None, as_spaced: bool) -> list[bytes]:
    """Each sentence as CoNLL-U; empty for a blank line."""
    if isinstance(side, Corpus):
        return side.blocks()
    side = side if as_spaced else [line.strip() for line in side]
    if segmenter and not as_spaced:
        sentences = segmenter.segment(side, split=False)
    else:
        rows = bitext.words_of(side) if as_spaced else map(_WORD.findall, side)
        sentences = ([tokens.Token(word, ()) for word in row] for row in rows if row)
    blocks = iter(tokens.write(sentences).text.split(b"\n\n"))
    return [next(blocks) + b"\n\n" if line else b"" for line in side]


def _sizes(sentences: list[bytes]) -> np.ndarray:
    found = np.zeros(len(sentences), int)
    found[[bool(one) for one in sentences]] = Corpus(b"".join(sentences)).lengths
    return found


@dataclass(eq=False)
class Bitext:
    """`own` holds the target language's segmenter and tagger, if it has a training set for them."""

    own: Stages
    treebank: Treebank

    @property
    def config(self) -> Facts:
        return self.own.plan["bitext"]

    @cached_property
    def digests(self) -> list[str]:
        return data.file_digests(
            [
                path
                for files in (*self.config["files"], self.config["given_links"])
                for path in files
            ]
        )

    @cached_property
    def source(self) -> Stages:
        """The other language's parser, from plain text."""
        train, dev, _ = data.read(self.config["source"])
        (split,) = Splitter().splits(Treebank(train, dev, train))  # its test set is never used
        return self.own.helper(self.config["source_parser"], split)

    def source_text(self, files: list[str]) -> RawText:
        return RawText(self.source, data.read(self.config["source"]), files)

    @property
    def spaced(self) -> bool:
        return bool(self.config["given_links"]) or self.config["tokenised"]

    @cached_property
    def _cutters(self) -> dict[str, Stage]:
        if self.spaced:
            return {}
        return {"source": self.source.segmenter} | (
            {"target": self.own.segmenter} if len(self.own.split.train) else {}
        )

    def segmenters(self) -> list[Segmenter | None]:
        return [
            store.load(self._cutters[name].path) if name in self._cutters else None
            for name in ("source", "target")
        ]

    @cached_property
    def pairs(self) -> Stage:
        """The usable pairs as words, with the user's links if there are any."""
        config, encoding, spaced = self.config, self.own.plan["data"]["encoding"], self.spaced

        def build(folder: Path) -> Facts:
            loaded = self.segmenters()
            left: list[bytes] = []
            right: list[bytes] = []
            for files in config["files"]:
                for found, side, segmenter in zip(
                    (left, right), bitext.read(files, encoding), loaded, strict=True
                ):
                    found += tokenised(side, segmenter, spaced)
            sizes = np.stack([_sizes(left), _sizes(right)], axis=1)
            usable = np.flatnonzero(
                (sizes.min(axis=1) > 0) & (sizes.max(axis=1) <= aligner.MAX_WORDS)
            )
            known = raw.KnownSentences(self.treebank.everything)
            sentences = [
                sentence for _, sentence in tokens.read(Corpus(b"".join(right[p] for p in usable)))
            ]
            texts = ["".join(token.text for token in sentence) for sentence in sentences]
            unseen = set(known.without(texts))
            kept = [
                p
                for p, s, text in zip(usable, sentences, texts, strict=True)
                if text in unseen and not known.has(s)
            ]
            if len(kept) < 2:
                raise DepxError(
                    f"the bitext has {len(kept)} usable pairs that are not in the treebank."
                )
            log.info(
                "Kept %d of %d pairs; %d repeat the treebank, the rest are empty or too long",
                len(kept),
                len(left),
                len(usable) - len(kept),
            )
            for name, blocks in ((SOURCE, left), (TARGET, right)):
                conll.write(Corpus(b"".join(blocks[p] for p in kept)), folder / name)
            for path in config["given_links"]:
                sure, _ = pharaoh.read(path, sizes.tolist())
                np.savez(folder / LINKS, **Alignment.of([sure[p] for p in kept])._asdict())
            return {"bitext.pairs": len(kept), "bitext.dropped": len(usable) - len(kept)}

        files = [self.digests, [len(files) for files in config["files"]], encoding]
        return self.own.stage(
            "bitext",
            build,
            files=files,
            spaced=spaced,
            treebank=list(self.treebank),
            **self._cutters,
        )

    def side(self, name: str) -> Corpus:
        return conll.read(self.pairs.path / name, trees=False)

    def alignment(self, left: str) -> Alignment:
        """The links, with the side `left` as their source."""
        with np.load(self.links.path / LINKS) as arrays:
            found = Alignment(**arrays)
        return found if left == SOURCE else found.flipped()

    def linked(self, left: str, right: str) -> tuple[list[list[str]], list[list[str]], list[Links]]:
        words = self.side(left).sentences()
        return words, self.side(right).sentences(), self.alignment(left).hard(len(words))

    @cached_property
    def links(self) -> Stage:
        return self.pairs if self.config["given_links"] else self.aligner

    @cached_property
    def aligner(self) -> Stage:
        """The trained aligner, and its links for the bitext."""
        method, n = self.config["links"] or "posterior", self.config["n_best"]

        def build(folder: Path) -> None:
            model, found = aligner.learn(
                self.side(SOURCE).sentences(), self.side(TARGET).sentences(), method, n
            )
            store.save(model, folder)
            np.savez(folder / LINKS, **found._asdict())

        return self.own.stage("links", build, pairs=self.pairs, method=method, n=n)

    @cached_property
    def source_trees(self) -> Stage:
        def build(folder: Path) -> None:
            parser = store.load_parser(self.source.model.path / "model")
            conll.write(parser.annotate(words_only(self.side(SOURCE))), folder / TREES)

        return self.own.stage("source-trees", build, pairs=self.pairs, parser=self.source.model)
