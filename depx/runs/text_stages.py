"""The cached stages that cut and tag the text of one split of a treebank."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from depx.corpus import conll
from depx.corpus.corpus import Column, Corpus
from depx.corpus.splits import Split
from depx.errors import DepxError
from depx.learning.learner import Learner
from depx.learning.segmenter import train_segmenter
from depx.learning.tagger import train_tagger
from depx.models import store
from depx.models.linear import Linear
from depx.runs.cache import Cache, Stage
from depx.runs.parallel import in_parallel
from depx.runs.plan import Plan, plugins_of
from depx.runs.versions import VERSIONS

Facts = dict[str, Any]
TREES = "trees.conllu.gz"


def words_only(corpus: Corpus) -> Corpus:
    return corpus.replace(
        **dict.fromkeys(("lemma", "upos", "xpos", "feats"), Column.blank(corpus.words))
    )


def _train_tagger(config: dict[str, Any], train: Corpus) -> Any:
    return train_tagger(
        Linear({"tag": config["templates"]}), train, Learner(**config["learner"]), config["bits"]
    )


def _tag_held_out(config: dict[str, Any], train: bytes, held: bytes) -> bytes:
    return _train_tagger(config, Corpus(train)).tag(words_only(Corpus(held))).text


@dataclass(eq=False)
class TextStages:
    cache: Cache
    plan: Plan
    split: Split
    workers: int | None = None
    origin: Self | None = None  # set when retraining on trees that its parser made and tagged

    def stage(self, name: str, build: Callable[[Path], Facts | None], **inputs: Any) -> Stage:
        return self.cache.stage(
            name, build, version=VERSIONS[name], plugins=self._plugins, **inputs
        )

    @cached_property
    def _plugins(self) -> dict[str, str]:
        return plugins_of(self.plan)

    @property
    def predicted(self) -> bool:
        return self.plan["tags"] == "predicted"

    @cached_property
    def tagger(self) -> Stage:
        if self.origin:
            return self.origin.tagger
        config = {key: value for key, value in self.plan["tagger"].items() if key != "folds"}

        def build(folder: Path) -> None:
            store.save(_train_tagger(config, self.split.train), folder)

        return self.stage("tagger", build, config=config, train=self.split.train)

    @cached_property
    def segmenter(self) -> Stage:
        if self.origin:
            return self.origin.segmenter
        config, train = self.plan["segmenter"], self.split.train

        def build(folder: Path) -> None:
            linear = Linear({"segment": config["templates"]})
            store.save(
                train_segmenter(linear, train, Learner(**config["learner"]), config["bits"]), folder
            )

        return self.stage("segmenter", build, config=config, train=train)

    @cached_property
    def _train(self) -> Stage | Corpus:
        """The training set, with tags as good as those the parser will meet: jackknifed ones."""
        config, train = self.plan["tagger"], self.split.train

        def build(folder: Path) -> None:
            if len(train) < 2:
                raise DepxError("predicted tags need at least two training sentences.")
            folds = np.array_split(np.arange(len(train)), min(config["folds"], len(train)))
            rests = (np.setdiff1d(np.arange(len(train)), held) for held in folds)
            jobs = (
                (config, train.take(r).text, train.take(h).text)
                for r, h in zip(rests, folds, strict=True)
            )
            workers = self.workers if train.words > 20_000 else 1  # a worker takes seconds to start
            tagged = in_parallel(_tag_held_out, jobs, workers, "jackknife", len(folds))
            conll.write(Corpus(b"".join(tagged)), folder / TREES)

        if self.origin or not self.predicted:
            return train
        return self.stage("jackknife", build, config=config, train=train)

    @property
    def tagged_train(self) -> Corpus:
        return (
            conll.read(self._train.path / TREES) if isinstance(self._train, Stage) else self._train
        )
