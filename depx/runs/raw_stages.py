"""The cached stages that learn from raw text: auto-parsing, the DLM, and self-training."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import islice
from pathlib import Path

import numpy as np

from depx.corpus import conll, raw, tokens
from depx.corpus.corpus import Corpus
from depx.corpus.splits import Treebank
from depx.errors import DepxError
from depx.features import dlm
from depx.features.nodes import Nodes
from depx.features.subtrees import Subtrees
from depx.models import store
from depx.models.graph import tree_of
from depx.models.parser import Parser
from depx.models.segmenter import Segmenter
from depx.progress import log
from depx.runs.cache import Stage
from depx.runs.data import file_digests
from depx.runs.neural_stages import NeuralStages
from depx.runs.parallel import cores, in_parallel
from depx.runs.stages import Stages
from depx.runs.text_stages import TREES, Facts
from depx.runs.versions import VERSIONS

_COUNTED_ORDERS = 4  # at least; a sweep over N up to this counts once
_MAX_RAW_SENTENCE = 150  # words; longer ones are lists and tables, and cost cubic time


@lru_cache(maxsize=1)
def _tools(model: Path, treebank: bytes) -> tuple[Parser, raw.KnownSentences]:
    return store.load_parser(model), raw.KnownSentences(Corpus(treebank))


def _new_sentences(
    segmenter: Segmenter, known: raw.KnownSentences, text: str
) -> tuple[list[list[tokens.Token]], int]:
    """A shard's sentences, and how many passages were dropped for repeating the treebank."""
    paragraphs = text.split("\n")
    unseen = known.without(paragraphs)
    sentences = list(segmenter.segment(unseen))
    new = [sentence for sentence in sentences if not known.has(sentence)]
    dropped = len(paragraphs) - len(unseen) + len(sentences) - len(new)
    return [sentence for sentence in new if len(sentence) <= _MAX_RAW_SENTENCE], dropped


def _parse_shard(model: Path, treebank: bytes, text: str, folder: Path) -> Facts:
    parser, known = _tools(model, treebank)
    assert parser.segmenter
    sentences, dropped = _new_sentences(parser.segmenter, known, text)
    parsed = parser.annotate(tokens.write(sentences))
    conll.write(parsed, folder / TREES)
    return {"words": parsed.words, "dropped": dropped}


def _finish(stage: Stage) -> tuple[Path, Facts]:
    return stage.path, stage.facts


@dataclass(eq=False)
class RawText:
    """`main` is the run that will use the text. Its split limits the auto-parser too."""

    main: Stages
    treebank: Treebank
    files: list[str]
    parser: Facts | None = None  # the auto-parser's plan

    @cached_property
    def auto_parser(self) -> Stage:
        assert self.parser
        kind = NeuralStages if "neural" in self.parser else Stages
        return self.main.helper(self.parser, self.main.split, kind).model

    @cached_property
    def digests(self) -> list[str]:
        return file_digests(self.files)

    def sentences(self, words: int) -> Iterator[list[str]]:
        """The first sentences as words, unparsed."""
        segmenter, known = (
            store.load(self.main.segmenter.path),
            raw.KnownSentences(self.treebank.everything),
        )
        for text in raw.shards(self.files, self.main.plan["data"]["encoding"]):
            for sentence in _new_sentences(segmenter, known, text)[0]:
                yield (own := tokens.words_of(sentence))
                if (words := words - len(own)) <= 0:
                    return

    def _inputs(self, words: int | None) -> Facts:
        encoding = self.main.plan["data"]["encoding"]
        text = [self.digests, encoding, words, VERSIONS["shard"], list(self.treebank)]
        return {"auto_parser": self.auto_parser, "text": text}

    def parsed(self, words: int | None, facts: Facts) -> Iterator[Corpus]:
        """Auto-parsed shards, up to a number of words.

        Each is a stage, so a stopped run resumes.
        """
        plan, everything, cache = self.main.plan, self.treebank.everything, self.main.cache
        model, key = (
            self.auto_parser.path / "model",
            [self.auto_parser, everything, VERSIONS["shard"]],
        )
        shards = (
            cache.stage(
                "shard", partial(_parse_shard, model, everything.text, text), key=key, text=text
            )
            for text in raw.shards(self.files, plan["data"]["encoding"])
        )
        facts |= {"raw.words": 0, "raw.dropped": 0}
        # Waves keep memory bounded, and stop soon after enough words.
        while wave := list(islice(shards, cores(self.main.workers) * (1 if words else 4))):
            missing = [(stage,) for stage in wave if not stage.folder.exists()]
            list(in_parallel(_finish, missing, self.main.workers, "auto-parsing", len(missing)))
            for stage in wave:
                facts["raw.dropped"] += stage.facts["dropped"]
                if not stage.facts["words"]:
                    continue
                corpus = conll.read(stage.path / TREES, trees=False)
                if words and facts["raw.words"] + corpus.words >= words:
                    corpus = corpus.take(
                        range(np.searchsorted(corpus.offsets, words - facts["raw.words"]))
                    )
                facts["raw.words"] += corpus.words
                yield corpus
                if words and facts["raw.words"] >= words:
                    break
            log.info(
                "Auto-parsed %s words; dropped %d passages that repeat the treebank",
                f"{facts['raw.words']:,}",
                facts["raw.dropped"],
            )
            if words and facts["raw.words"] >= words:
                return
        if not facts["raw.words"]:
            raise DepxError("the raw text has no sentence that is not in the treebank.")
        if words:
            log.warning(
                "%s words of raw text were asked for, but there are only %s.",
                words,
                facts["raw.words"],
            )

    @cached_property
    def counts(self) -> Stage:
        unit, words = self.main.plan["dlm"]["unit"], self.main.plan["autoparse"]["words"]
        depth = max(self.main.plan["dlm"]["n"], _COUNTED_ORDERS)

        def build(folder: Path) -> Facts:
            facts: Facts = {}
            nodes = (
                (c, Nodes.build(c, c.offsets, dlm.unit_columns(unit)))
                for c in self.parsed(words, facts)
            )
            trees = (
                (dlm.units_of(table, unit), tree_of(table, corpus.heads)) for corpus, table in nodes
            )
            for order, rows in enumerate(dlm.count(trees, depth), 1):
                np.save(folder / f"{order}.npy", rows)
            return {"metrics": facts}

        return self.main.stage("dlm-counts", build, unit=unit, depth=depth, **self._inputs(words))

    @cached_property
    def dlm(self) -> Stage:
        config = self.main.plan["dlm"]

        def build(folder: Path) -> Facts:
            counts = [
                np.load(self.counts.path / f"{n + 1}.npy", mmap_mode="r")
                for n in range(config["n"])
            ]
            model = dlm.build(counts, **config)
            store.save(model, folder)
            sizes = {
                "dlm.entries": int(np.count_nonzero(model.table)),
                "dlm.bytes": model.table.nbytes,
            }
            return {"metrics": self.counts.facts["metrics"] | sizes}

        return self.main.stage("dlm", build, config=config, counts=self.counts)

    @cached_property
    def self_training(self) -> Stage:
        words = self.main.plan["autoparse"]["self_train"]

        def build(folder: Path) -> None:
            conll.write(Corpus.join(self.parsed(words, {})), folder / TREES)

        return self.main.stage("self-training", build, **self._inputs(words))

    def subtrees(self, words: int | None) -> Stage:
        def build(folder: Path) -> Facts:
            facts: Facts = {}
            store.save(found := Subtrees.count(self.parsed(words, facts)), folder)
            return {"metrics": facts | {"subtrees.source": len(found.keys)}}

        return self.main.stage("subtrees", build, **self._inputs(words))
