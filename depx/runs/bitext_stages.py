"""The cached stages that learn from a bitext: its words, links, source trees and projections."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from depx.alignment import aligner
from depx.alignment.links import Alignment
from depx.bilingual.projection import Projection, best_covered
from depx.corpus import bitext, conll, pharaoh, raw, tokens
from depx.corpus.bitext import Side
from depx.corpus.corpus import Corpus
from depx.corpus.pharaoh import Links
from depx.corpus.splits import Splitter, Treebank
from depx.errors import DepxError
from depx.features.nodes import Nodes
from depx.learning.learner import Learner
from depx.learning.maxent import train_classifier
from depx.learning.tagger import train_tagger
from depx.models import store
from depx.models.graph import tree_of
from depx.models.linear import Linear, informative
from depx.models.segmenter import Segmenter
from depx.progress import log
from depx.runs import data
from depx.runs.cache import Stage
from depx.runs.raw_stages import RawText
from depx.runs.stages import Stages
from depx.runs.text_stages import TREES, Facts, words_only

SOURCE, TARGET, LINKS, HELD_OUT = (
    "source.conllu.gz",
    "target.conllu.gz",
    "links.npz",
    "held-out.conllu.gz",
)
_MOST_HELD_OUT = 1000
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

    def _projection(self, target: Corpus) -> Projection:
        return Projection(
            conll.read(self.source_trees.path / TREES), target, self.alignment(SOURCE)
        )

    @cached_property
    def tagger(self) -> Stage:
        if self.config["tags"] == "own":
            return self.own.tagger
        config, words = self.own.plan["tagger"], self.config["words"]

        def build(folder: Path) -> None:
            target = words_only(self.side(TARGET))
            tags, linked = self._projection(target).tags()
            train = best_covered(target.replace(upos=tags), linked, words)
            store.save(
                train_tagger(
                    Linear({"tag": config["templates"]}),
                    train,
                    Learner(**config["learner"]),
                    config["bits"],
                ),
                folder,
            )

        return self.own.stage(
            "projected-tagger",
            build,
            config=config,
            words=words,
            trees=self.source_trees,
            links=self.links,
        )

    @cached_property
    def target(self) -> Stage:
        def build(folder: Path) -> None:
            conll.write(
                store.load(self.tagger.path).tag(words_only(self.side(TARGET))), folder / TARGET
            )

        return self.own.stage("target-tags", build, pairs=self.pairs, tagger=self.tagger)

    @property
    def _inputs(self) -> Facts:
        return {
            "target": self.target,
            "trees": self.source_trees,
            "links": self.links,
            "held_out": self.config["held_out"],
        }

    def held_out(self) -> int:
        """The first pairs stand in for a missing dev or test set, and are not trained on."""
        return (
            max(2, min(_MOST_HELD_OUT, self.pairs.facts["bitext.pairs"] // 5))
            if self.config["held_out"]
            else 0
        )

    @cached_property
    def trees(self) -> Stage:
        """Directly projected trees: the best supported, for the labeller and `parser=direct`."""

        def build(folder: Path) -> None:
            trees, held = (
                self._projection(conll.read(self.target.path / TARGET, trees=False)).trees(),
                self.held_out(),
            )
            conll.write(trees.take(range(held)), folder / HELD_OUT)
            trees = trees.take(range(held, len(trees)))
            conll.write(
                best_covered(trees, trees.column("deprel").strings() != "_", self.config["words"]),
                folder / TREES,
            )

        return self.own.stage("projected-trees", build, words=self.config["words"], **self._inputs)

    @cached_property
    def classifier(self) -> Stage:
        config = {key: self.config[key] for key in ("b", "scale", "positives", "classifier")}
        own, seed = config["classifier"], self.config["seed"]

        def build(folder: Path) -> Facts:
            target = conll.read(self.target.path / TARGET, trees=False)
            projection = self._projection(target)
            pairs, answers = projection.instances(
                config["b"], config["scale"], own["negative_ratio"], seed
            )
            trained = pairs[1] >= projection.nodes.starts[self.held_out()]
            passed = int(answers[trained].sum())
            trained &= (
                np.random.default_rng(seed).random(len(answers)) * passed < config["positives"]
            )
            pairs, answers = pairs[:, trained], answers[trained]
            metrics = {key: self.pairs.facts[key] for key in ("bitext.pairs", "bitext.dropped")}
            metrics |= {
                "projection.passed": passed,
                "projection.positive": int(answers.sum()),
                "projection.negative": int((~answers).sum()),
            }
            metrics |= _precision(target, projection.nodes, pairs, answers)
            log.info(", ".join(f"{key} {round(value, 2):,}" for key, value in metrics.items()))
            linear = Linear(informative({"arc": own["templates"]}, target))
            linear, curve = train_classifier(
                linear, target, pairs, answers, own["epochs"], own["variance"], own["bits"]
            )
            store.save(linear, folder)
            return {"curve": curve, "metrics": metrics}

        return self.own.stage("classifier", build, config=config, seed=seed, **self._inputs)


def _precision(target: Corpus, nodes: Nodes, pairs: np.ndarray, answers: np.ndarray) -> Facts:
    """Against the target side's own trees, where it came with any. Nothing trains on those."""
    known = np.zeros(nodes.starts[-1] + 1, bool)
    known[nodes.words] = target.heads >= 0
    right, found = (tree_of(nodes, target.heads)[pairs[1]] == pairs[0]) == answers, {}
    for name, chosen in (("precision", answers), ("negative_precision", ~answers)):
        if (judged := chosen & known[pairs[1]]).any():
            found[f"projection.{name}"] = 100 * float(right[judged].mean())
    return found
