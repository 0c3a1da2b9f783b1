"""The cached stages that give a split guide trees, for the transfer classifier."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from depx.arrays import ranges
from depx.corpus.corpus import Corpus
from depx.corpus.splits import Splitter, Treebank
from depx.errors import DepxError
from depx.features.guide import Paths, guide_arrays
from depx.models import store
from depx.models.aids import Guide
from depx.runs import data
from depx.runs.cache import Stage
from depx.runs.stages import Aid, Stages, save_arrays
from depx.runs.text_stages import Facts, words_only


def _texts(corpus: Corpus) -> list[str]:
    return list(map("\t".join, corpus.sentences()))


def _trees(own: Stages, make: Callable[[], Corpus], **inputs: object) -> Stage:
    return own.stage(
        "guide-trees", lambda folder: save_arrays(guide_arrays(make()), folder), **inputs
    )


def _parsed(own: Stages, model: Stage, corpus: Corpus) -> Stage:
    def parse() -> Corpus:
        return store.load_parser(model.path / "model").annotate(words_only(corpus))

    return _trees(own, parse, model=model, corpus=corpus)


def _guide(own: Stages, model: Stage | None, train: Stage, dev: Stage, test: Stage) -> None:
    def build(folder: Path) -> None:
        store.save(Guide(store.load_parser(model.path / "model") if model else None), folder)

    own.aids["guide"] = Aid(own.stage("guide", build, model=model), train, dev, test)
    own.resources["guide"] = own.stage("guide", lambda folder: store.save(Paths(), folder))


def guide_by_parser(own: Stages, model: Stage) -> None:
    """For a parser that never saw the training trees, but whose tagger is `own`'s."""

    def parse() -> Corpus:
        parser = store.load_parser(model.path / "model")
        return replace(parser, tagger=None, reads=[]).annotate(own.tagged_train)

    train = _trees(own, parse, model=model, corpus=own.split.train, tags=own.plan["tagger"])
    _guide(own, model, train, *(_parsed(own, model, part) for part in own.split[1:]))


def _given(own: Stages, other: Corpus, corpus: Corpus) -> Stage:
    def matched() -> Corpus:
        number = {text: s for s, text in enumerate(_texts(other))}
        for text in (text for text in _texts(corpus) if text not in number):
            shown = text.replace("\t", " ")[:60]
            raise DepxError(
                f"features.guide.given is set, but data.guide lacks the sentence {shown!r}."
            )
        return other.take(number[text] for text in _texts(corpus))

    return _trees(own, matched, other=other, corpus=corpus)


def guide_by_treebank(own: Stages, config: Facts) -> str:
    """Returns the guide treebank's digest.

    A guide parser sees no dev or test sentence, and is jackknifed on the training sentences it has.
    """
    other = data.read(config["treebank"])
    if config["given"]:
        _guide(own, None, *(_given(own, other.everything, part) for part in own.split))
        return other.everything.digest
    pool = other.train or other.everything
    theirs, ours = _texts(pool), np.array(_texts(own.split.train), object)
    unseen = {text for part in own.split[1:] for text in _texts(part)}

    def parser_without(texts: set[str]) -> Stage:
        if not (kept := [s for s, text in enumerate(theirs) if text not in texts]):
            raise DepxError("data.guide has no sentence left to train a guide parser on.")
        (split,) = Splitter().splits(Treebank(pool.take(kept), other.dev, pool))
        return own.helper(config["parser"], split).model

    model, shared = parser_without(unseen), np.fromiter(map(set(theirs).__contains__, ours), bool)
    folds = [np.flatnonzero(~shared), *np.array_split(np.flatnonzero(shared), config["folds"])]
    pieces = {
        f"fold{i}": (
            fold,
            _parsed(
                own,
                parser_without(unseen | set(ours[fold])) if i else model,
                own.split.train.take(fold),
            ),
        )
        for i, fold in enumerate(folds)
        if len(fold)
    }

    def gather(folder: Path) -> None:
        train, arrays = own.split.train, dict[str, np.ndarray]()
        for fold, stage in pieces.values():
            for file in stage.path.glob("*.npy"):
                array = arrays.setdefault(file.stem, np.zeros(train.words, np.int32))
                array[ranges(train.offsets[fold], train.lengths[fold])] = np.load(file)
        save_arrays(arrays, folder)

    stages = {name: stage for name, (_, stage) in pieces.items()}
    train = own.stage("guide-trees", gather, corpus=own.split.train, **stages)
    _guide(own, model, train, *(_parsed(own, model, part) for part in own.split[1:]))
    return pool.digest
